package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/regrade/regrade/internal/fault"
)

const nameTheEncoding = "save it as UTF-8, or name its encoding with --encoding (encoding= in the API), such as windows-1251"

// text is a file of characters.
type text struct {
	data     *io.SectionReader
	encoding encoding.Encoding // nil for UTF-8
	assumed  string
}

// open reads the text from its start as UTF-8, without a byte-order mark.
func (t text) open() *bufio.Reader {
	var source io.Reader = io.NewSectionReader(t.data, 0, t.data.Size())
	if t.encoding != nil {
		source = t.encoding.NewDecoder().Reader(source)
	}
	r := bufio.NewReaderSize(source, 64<<10)
	for mark, _ := r.Peek(3); string(mark) == "\ufeff"; mark, _ = r.Peek(3) {
		_, _ = r.Discard(3) // they have just been seen
	}
	return r
}

var jsonStart = regexp.MustCompile(`^\s*(\[\s*)?\{\s*"`)

func (t text) holdsJSON() bool {
	head, _ := t.open().Peek(512)
	return jsonStart.Match(head)
}

// decode believes a byte-order mark first, then the name that was given, then the bytes.
func decode(data *io.SectionReader, head []byte, name string) (text, error) {
	t := text{data: data, encoding: wide(head)}
	marked := t.encoding != nil || bytes.HasPrefix(head, []byte("\ufeff"))
	if name != "" {
		named, err := htmlindex.Get(name)
		if err != nil {
			return t, fault.BadField("encoding", "%q is not an encoding, such as utf-8 or windows-1250", name)
		}
		if !marked && named != unicode.UTF8 {
			t.encoding = named
		}
	}
	c, err := t.count()
	switch {
	case err != nil:
		return t, err
	case c.nul > 0:
		return t, unreadable(c.nul, "it holds a NUL character, so it is neither text nor an .xlsx workbook")
	case c.invalid == 0:
		return t, nil
	case marked || name != "" || c.valid >= c.invalid:
		return t, unreadable(c.firstInvalid, "the text is damaged here, or mixes two encodings; save it again as UTF-8")
	case c.foreign > 0:
		return t, unreadable(c.foreign, "the text is neither UTF-8 nor Western European; "+nameTheEncoding)
	}
	t.encoding, t.assumed = charmap.Windows1252, "Windows-1252"
	return t, nil
}

// wide recognises UTF-16 and UTF-32 by their mark, or by the zeros in the first two characters.
func wide(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	switch start := string(head[:4]); {
	case start == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case start[:2] == "\xff\xfe", head[0] != 0 && head[1] == 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[:2] == "\xfe\xff", head[0] == 0 && head[1] != 0 && head[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// census is what the characters beyond ASCII say of an encoding.
type census struct {
	valid, invalid             int
	firstInvalid, foreign, nul int // lines, or zero
}

// foreignRun is more accented letters in a row than a Western European word has.
const foreignRun = 4

func (t text) count() (c census, err error) {
	line, run, previous := 1, 0, rune(0)
	for r := t.open(); c.nul == 0; {
		char, size, err := r.ReadRune()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return c, err
		}
		switch {
		case char == 0:
			c.nul = line
		case char == '\r', char == '\n' && previous != '\r':
			line++
		case char == utf8.RuneError && (size == 1 || t.encoding != nil):
			if c.invalid++; c.firstInvalid == 0 {
				c.firstInvalid = line
			}
		case size > 1:
			c.valid++
		}
		if run++; char < utf8.RuneSelf {
			run = 0
		} else if run >= foreignRun && c.foreign == 0 {
			c.foreign = line
		}
		previous = char
	}
	return c, nil
}
