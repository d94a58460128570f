package table

import (
	"encoding/xml"
	"errors"
	"strconv"
)

// sheetReader is a worksheet being read.
type sheetReader struct {
	*workbook
	row  Row
	size int // of the row's texts

	// of the cell that is open
	column          int
	kind            string
	style           style
	formula, stored bool
	value           richText
}

func (w *workbook) readSheet(part string, emit func(Row) bool) error {
	s := sheetReader{workbook: w}
	return w.walk(part, func(token xml.Token) (err error) {
		switch e := token.(type) {
		case xml.StartElement:
			err = s.open(e)
		case xml.EndElement:
			if e.Name.Local == "c" {
				err = s.closeCell()
			} else if e.Name.Local == "row" && !emit(s.row) {
				err = errEnough
			}
		}
		if err != nil {
			return err
		}
		return s.value.read(token)
	})
}

func (s *sheetReader) open(e xml.StartElement) error {
	switch e.Name.Local {
	case "row":
		number, _ := strconv.Atoi(attribute(e, "r"))
		s.row, s.size = Row{Line: max(min(number, 1<<30), s.row.Line+1), Cells: s.row.Cells[:0]}, 0
	case "c":
		s.value.take()
		s.kind, s.style, s.formula, s.stored = attribute(e, "t"), style{}, false, false
		if i, err := strconv.Atoi(attribute(e, "s")); err == nil && i >= 0 && i < len(s.styles) {
			s.style = s.styles[i]
		}
		if s.column = columnOf(attribute(e, "r")); s.column < 0 {
			s.column = len(s.row.Cells)
		}
		if s.column >= maxColumns {
			return errors.New("a cell lies beyond the last column")
		}
	case "f":
		s.formula = true
	case "v":
		s.stored = true
	}
	return nil
}

// columnOf counts from zero the column of a reference such as AB12, or is -1 if there is none.
func columnOf(reference string) (column int) {
	for _, letter := range []byte(reference) {
		if letter < 'A' || letter > 'Z' || column > maxColumns {
			break
		}
		column = column*26 + int(letter-'A') + 1
	}
	return column - 1
}

func (s *sheetReader) closeCell() (err error) {
	cell := Cell{Text: s.value.take()}
	switch {
	case s.formula && cell.Text == "" && (!s.stored || s.kind != "str"):
		cell = Cell{"is a formula that was never worked out; open the workbook in a spreadsheet and save it", Broken}
	case cell.Text == "":
	case s.kind == "s":
		cell.Text, err = s.strings.at(cell.Text)
	case s.kind == "b":
		cell.Text = strconv.FormatBool(cell.Text != "0")
	case s.kind == "e":
		cell = Cell{"holds the spreadsheet's error " + strconv.Quote(cell.Text[:min(len(cell.Text), 20)]), Broken}
	case s.kind == "" || s.kind == "n":
		cell = s.number(cell.Text, s.style)
	}
	if s.size += len(cell.Text); s.size > maxRow {
		return errLongCell
	}
	for len(s.row.Cells) <= s.column {
		s.row.Cells = append(s.row.Cells, Cell{})
	}
	cell.Text = unguard(trim(cell.Text))
	s.row.Cells[s.column] = cell
	return err
}
