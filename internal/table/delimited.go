package table

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
)

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([,;\t|:^~])"?[,; \t]*(\r|\n|$)`)

func openDelimited(t text) *File {
	file, separators := &File{Format: CSV, Assumed: t.assumed}, ",;\t|"
	head, _ := t.open().Peek(512)
	declared := separatorLine.FindSubmatch(head)
	if declared != nil {
		separators = string(declared[1])
	}
	for _, separator := range []byte(separators) {
		file.Readings = append(file.Readings, Reading{Rows: rowsOf(func(emit func(Row) bool) error {
			s := splitter{in: t.open(), separator: separator, line: 1}
			for {
				row, more, err := s.row()
				if err != nil {
					return err
				}
				if (declared == nil || row.Line > 1) && !emit(row) || !more {
					return nil
				}
			}
		})})
	}
	return file
}

// splitter does what encoding/csv does not: it takes a lone CR as a line end
// and spaces around quotes, and it bounds a row whose quote is never closed.
type splitter struct {
	in        *bufio.Reader
	separator byte
	line      int
	start     int // the line of the row being read
	size      int // of that row so far
	cells     []Cell
	cell      []byte
	err       error
}

// end is what next gives at the end of the text, or after an error.
const end = -1

// next is the next byte, with every line end as \n.
func (s *splitter) next() int {
	c, err := s.in.ReadByte()
	if s.size++; err == nil && s.size > maxRow {
		err = unreadable(s.start, "the row is longer than %d MiB; look for a quote that is never closed", maxRow>>20)
	}
	if err != nil {
		if !errors.Is(err, io.EOF) {
			s.err = err
		}
		return end
	}
	if c == '\r' {
		if following, _ := s.in.Peek(1); string(following) == "\n" {
			_, _ = s.in.Discard(1) // it has just been seen
		}
		c = '\n'
	}
	if c == '\n' {
		s.line++
	}
	return int(c)
}

func (s *splitter) ends(c int) bool { return c == end || c == '\n' || c == int(s.separator) }

func (s *splitter) row() (row Row, more bool, err error) {
	s.start, s.size, s.cells = s.line, 0, s.cells[:0]
	for {
		last := s.readCell()
		if s.err != nil {
			return row, false, s.err
		}
		if s.cells = append(s.cells, Cell{Text: unguard(trim(string(s.cell)))}); len(s.cells) > maxColumns {
			return row, false, unreadable(s.start, "the row has more than %d cells", maxColumns)
		}
		if last != int(s.separator) {
			return Row{Line: s.start, Cells: s.cells, Open: last == end}, last != end, nil
		}
	}
}

// readCell fills s.cell and returns what ended it.
func (s *splitter) readCell() int {
	s.cell = s.cell[:0]
	c := s.next()
	for !s.ends(c) && (c == ' ' || c == '\t') {
		c = s.next()
	}
	opened, closed := s.line, -1
	if c == '"' {
		c = s.readQuoted()
		closed = len(s.cell)
	}
	for ; !s.ends(c); c = s.next() {
		s.cell = append(s.cell, byte(c))
	}
	if closed >= 0 && trim(string(s.cell[closed:])) != "" {
		// The quotes were part of the text, as in "Big" Joe, unless they reach into another row.
		quoted := string(s.cell[:closed])
		if strings.Contains(quoted, "\n") {
			s.err = unreadable(opened, "a quote opens here and is not closed at the end of its cell")
		}
		s.cell = []byte(`"` + quoted + `"` + string(s.cell[closed:]))
	}
	return c
}

// readQuoted reads up to the closing quote and returns what follows it.
func (s *splitter) readQuoted() int {
	for opened := s.line; ; {
		c := s.next()
		if c == end {
			if s.err == nil {
				s.err = unreadable(opened, "a quote opens here and is never closed")
			}
			return end
		}
		if c == '"' {
			if c = s.next(); c != '"' {
				return c
			}
		}
		s.cell = append(s.cell, byte(c))
	}
}
