package table

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/regrade/regrade/internal/fault"
)

// Bounds on what is held in memory of a workbook.
const (
	maxDirectory = 4 << 20 // bytes of the archive's list of parts
	maxSheets    = 1000
	maxDepth     = 64 // of XML elements
)

// workbook streams an xlsx file. Libraries for the format hold its shared
// strings' index and its other parts in memory, and pass over damaged XML in silence.
type workbook struct {
	parts    map[string]*zip.File
	from1904 bool
	styles   []style
	strings  sharedStrings
}

func openWorkbook(data *io.SectionReader) (_ *File, err error) {
	w := &workbook{parts: map[string]*zip.File{}}
	defer func() {
		if err != nil {
			w.strings.discard()
		}
	}()
	if err := w.list(data); err != nil {
		return nil, err
	}
	root, err := w.relations("")
	if err != nil {
		return nil, err
	}
	main := root.ofType("officeDocument")
	if !strings.HasSuffix(main, ".xml") {
		return nil, unreadable(0, "it is an archive, but not an .xlsx workbook; save it as .xlsx or CSV, or from Chargebee's export unpack Subscriptions.csv")
	}
	related, err := w.relations(main)
	if err != nil {
		return nil, err
	}
	file := &File{Format: Workbook, close: w.strings.discard}
	err = w.eachElement(main, func(e xml.StartElement) {
		switch e.Name.Local {
		case "workbookPr":
			w.from1904 = attribute(e, "date1904") == "1" || attribute(e, "date1904") == "true"
		case "sheet":
			if state := attribute(e, "state"); (state == "" || state == "visible") && len(file.Readings) < maxSheets {
				part := related[attribute(e, "id")].target
				file.Readings = append(file.Readings, Reading{attribute(e, "name"), rowsOf(func(emit func(Row) bool) error { return w.readSheet(part, emit) })})
			}
		}
	})
	if err == nil {
		err = w.readStyles(related.ofType("styles"))
	}
	if err == nil {
		err = w.readStrings(related.ofType("sharedStrings"))
	}
	return file, err
}

// rationed fails once more than so many bytes have been read.
type rationed struct {
	io.ReaderAt
	left int64
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errors.New("it has too many parts")
	}
	return r.ReaderAt.ReadAt(p, offset)
}

// list trusts the sizes that the archive declares, since archive/zip refuses a part that goes beyond its own.
func (w *workbook) list(data *io.SectionReader) error {
	source := &rationed{data, maxDirectory}
	archive, err := zip.NewReader(source, data.Size())
	if err != nil {
		return damaged(err)
	}
	source.left = 1 << 62
	var unpacked uint64
	for _, part := range archive.File {
		if unpacked += min(part.UncompressedSize64, MaxUnpacked+1); unpacked > MaxUnpacked {
			return fault.New(fault.TooLarge, "file_too_large", "The workbook unpacks to more than %d GiB. Save the sheet as CSV, or split it.", MaxUnpacked>>30)
		}
		w.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	return nil
}

func damaged(err error) error {
	if _, ours := errors.AsType[*fs.PathError](err); ours || err == nil || fault.Code(err) != "" {
		return err
	}
	return unreadable(0, "the workbook is damaged or cut short (%.200s); save it again", err.Error())
}

type relation struct{ kind, target string }

// relations are the parts that a part refers to, by id.
type relations map[string]relation

func (r relations) ofType(kind string) string {
	for _, related := range r {
		if related.kind == kind {
			return related.target
		}
	}
	return ""
}

func (w *workbook) relations(of string) (relations, error) {
	dir, name := path.Split(of)
	found, part := relations{}, dir+"_rels/"+name+".rels"
	if file := w.parts[part]; file == nil || file.UncompressedSize64 > maxDirectory {
		return found, nil
	}
	return found, w.eachElement(part, func(e xml.StartElement) {
		target := strings.ToLower(attribute(e, "Target"))
		if !strings.HasPrefix(target, "/") {
			target = dir + target
		}
		found[attribute(e, "Id")] = relation{path.Base(attribute(e, "Type")), strings.TrimPrefix(path.Clean(target), "/")}
	})
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// tokenSource bounds the one token that an xml.Decoder holds in memory.
type tokenSource struct {
	*bufio.Reader
	taken int
}

var errLongCell = errors.New("a row or a cell is longer than 1 MiB")

func (s *tokenSource) ReadByte() (byte, error) {
	if s.taken++; s.taken > maxRow {
		return 0, errLongCell
	}
	return s.Reader.ReadByte()
}

// errEnough ends a walk early.
var errEnough = errors.New("no more is wanted")

// walk hands over each token of a part. An EndElement always matches a StartElement.
func (w *workbook) walk(name string, visit func(xml.Token) error) error {
	part := w.parts[name]
	if part == nil {
		return damaged(errors.New("a part is missing"))
	}
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = content.Close() }() // it was only read
	source := &tokenSource{Reader: bufio.NewReaderSize(content, 64<<10)}
	for decoder, depth := xml.NewDecoder(source), 0; ; source.taken = 0 {
		token, err := decoder.Token()
		switch token.(type) {
		case xml.StartElement:
			if depth++; depth > maxDepth {
				err = errors.New("its XML is nested too deeply")
			}
		case xml.EndElement:
			depth--
		}
		if err == nil {
			err = visit(token)
		}
		if errors.Is(err, errEnough) || err == io.EOF { //nolint:errorlint // a wrapped EOF is a part that was cut short
			return nil
		} else if err != nil {
			return damaged(err)
		}
	}
}

func (w *workbook) eachElement(part string, visit func(xml.StartElement)) error {
	return w.walk(part, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok {
			visit(e)
		}
		return nil
	})
}
