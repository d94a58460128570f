// Package table reads rows of cells from CSV, TSV, xlsx and JSON Lines as
// people save them, in memory that does not grow with the file, and writes CSV
// that a spreadsheet will not run. It does not know what the columns mean.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/regrade/regrade/internal/fault"
)

// Bounds on a file, in bytes.
const (
	MaxFile     = 256 << 20
	MaxUnpacked = 1 << 30 // all the parts of a workbook
	maxRow      = 1 << 20
)

// maxColumns is as many as a worksheet can have.
const maxColumns = 16384

// Format is a kind of file.
type Format string

// CSV stands for any text with a separator.
const (
	CSV       Format = "csv"
	Workbook  Format = "xlsx"
	JSONLines Format = "jsonl"
)

// Kind is how a file stored a cell.
type Kind int

// The kinds of cell.
const (
	Text   Kind = iota // also a workbook's date, in ISO form
	Number             // with a decimal point and no separators, whatever the writer's language
	Broken             // its Text says why it has no value
)

// Cell is a value without the spaces around it.
type Cell struct {
	Text string
	Kind Kind
}

// Row is a row that is not empty. Its cells are good until the next is read.
type Row struct {
	Line  int // on which it starts, or its number in a worksheet
	Cells []Cell
	Open  bool // the file ends in it, with no line end
}

// Reading is one way to find rows in a file: a worksheet, or the text split at one separator.
type Reading struct {
	Sheet string
	Rows  iter.Seq2[Row, error] // starts again each time, and stops at its first error
}

// File is an opened file. Close it.
type File struct {
	Format   Format
	Readings []Reading
	// Assumed is the encoding that was taken for text that names none and is not UTF-8.
	Assumed string

	close func()
}

// ErrTooLarge refuses a file above MaxFile.
var ErrTooLarge = fault.New(fault.TooLarge, "file_too_large", "The file is larger than %d MiB. Split it, and import the parts one after another.", MaxFile>>20)

// others are files that people mistake for tables, by the bytes that they start with.
var others = map[string]string{
	"\xd0\xcf\x11\xe0": "it is an .xls workbook, or one with a password; save it as .xlsx with no password, or as CSV",
	"\x1f\x8b":         "it is compressed with gzip; unpack it first",
	"%PDF-":            "it is a PDF; export the list as CSV or .xlsx",
	"{\\rtf":           "it is rich text; save it as plain text",
}

// Open finds out what a file is. encoding names that of text, or is "" to have it found.
func Open(data *io.SectionReader, encoding string) (*File, error) {
	if data.Size() > MaxFile {
		return nil, ErrTooLarge
	}
	head := make([]byte, 512)
	n, err := data.ReadAt(head, 0)
	if head = head[:n]; err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for magic, cause := range others {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, unreadable(0, "%s", cause)
		}
	}
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		return openWorkbook(data)
	}
	text, err := decode(data, head, encoding)
	if err != nil {
		return nil, err
	}
	if text.holdsJSON() {
		return openJSONLines(text)
	}
	return openDelimited(text), nil
}

// Close removes what was kept on disk.
func (f *File) Close() {
	if f.close != nil {
		f.close()
	}
}

func unreadable(line int, format string, args ...any) error {
	return fault.BadInput(fault.Field{Path: "file", Line: line, Message: fmt.Sprintf(format, args...)})
}

// rowsOf turns a function that reads rows until it is told to stop into a sequence without the empty ones.
func rowsOf(read func(emit func(Row) bool) error) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := read(func(row Row) bool {
			for _, cell := range row.Cells {
				if cell.Text != "" {
					return yield(row, nil)
				}
			}
			return true
		})
		if err != nil {
			yield(Row{}, err)
		}
	}
}
