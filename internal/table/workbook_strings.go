package table

import (
	"bufio"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/scratch"
)

// sharedStrings keeps a workbook's texts on disk: one file of them all, and one of where each starts.
type sharedStrings struct {
	texts, offsets *scratch.File
	count          int
}

func (s *sharedStrings) discard() {
	s.texts.Discard()
	s.offsets.Discard()
}

func (w *workbook) readStrings(part string) (err error) {
	s := &w.strings
	if part == "" {
		return nil
	}
	if s.texts, err = scratch.New(); err != nil {
		return err
	}
	if s.offsets, err = scratch.New(); err != nil {
		return err
	}
	texts, offsets := bufio.NewWriter(s.texts), bufio.NewWriter(s.offsets)
	var item richText
	var offset uint32
	_, _ = offsets.Write(make([]byte, 4)) // a writer keeps its first error for Flush
	err = w.walk(part, func(token xml.Token) error {
		if e, ok := token.(xml.EndElement); ok && e.Name.Local == "si" {
			n, _ := texts.WriteString(item.take())
			offset, s.count = offset+uint32(n), s.count+1
			_, _ = offsets.Write(binary.LittleEndian.AppendUint32(offsets.AvailableBuffer(), offset))
		}
		return item.read(token)
	})
	if err != nil {
		return err
	}
	return errors.Join(texts.Flush(), offsets.Flush())
}

func (s *sharedStrings) at(index string) (string, error) {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= s.count {
		return "", errors.New("a cell refers to a text that is not there")
	}
	var span [8]byte
	if _, err := s.offsets.ReadAt(span[:], int64(i)*4); err != nil {
		return "", err
	}
	start := binary.LittleEndian.Uint32(span[:])
	text := make([]byte, binary.LittleEndian.Uint32(span[4:])-start)
	_, err = s.texts.ReadAt(text, int64(start))
	return string(text), err
}

// richText gathers a value from its runs, without the phonetic guides among them.
type richText struct {
	text             []byte
	inside, phonetic bool
}

func (r *richText) read(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		r.inside, r.phonetic = t.Name.Local == "t" || t.Name.Local == "v", r.phonetic || t.Name.Local == "rPh"
	case xml.EndElement:
		r.inside, r.phonetic = false, r.phonetic && t.Name.Local != "rPh"
	case xml.CharData:
		if r.inside && !r.phonetic {
			r.text = append(r.text, t...)
		}
	}
	if len(r.text) > maxRow {
		return errLongCell
	}
	return nil
}

// escaped is how a workbook writes a character that XML cannot hold.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (r *richText) take() string {
	text := string(r.text)
	if r.text = r.text[:0]; !strings.Contains(text, "_x") {
		return text
	}
	return strings.ReplaceAll(escaped.ReplaceAllStringFunc(text, func(code string) string {
		char, _ := strconv.ParseUint(code[2:6], 16, 16)
		return string(rune(char))
	}), "\r\n", "\n")
}
