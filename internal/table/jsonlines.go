package table

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"
)

// openJSONLines reads the file once for its names, which become a header on line 0.
func openJSONLines(t text) (*File, error) {
	var header []Cell
	places, size := map[string]int{}, 0
	err := eachObject(t, func(_ int, object map[string]json.RawMessage) bool {
		for _, name := range slices.Sorted(maps.Keys(object)) {
			if _, known := places[name]; !known {
				places[name], header, size = len(header), append(header, Cell{Text: name}), size+len(name)
			}
		}
		return len(header) <= maxColumns && size <= maxRow
	})
	if err != nil {
		return nil, err
	}
	if len(header) > maxColumns || size > maxRow {
		return nil, unreadable(0, "its objects have too many different names to be the rows of one table")
	}
	rows := rowsOf(func(emit func(Row) bool) error {
		if !emit(Row{Cells: header}) {
			return nil
		}
		cells := make([]Cell, len(header))
		return eachObject(t, func(line int, object map[string]json.RawMessage) bool {
			clear(cells)
			for name, value := range object {
				cells[places[name]] = jsonCell(value)
			}
			return emit(Row{Line: line, Cells: cells})
		})
	})
	return &File{Format: JSONLines, Assumed: t.assumed, Readings: []Reading{{Rows: rows}}}, nil
}

func eachObject(t text, use func(line int, object map[string]json.RawMessage) bool) error {
	lines, line := bufio.NewScanner(t.open()), 1
	for lines.Buffer(nil, maxRow); lines.Scan(); line++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var object map[string]json.RawMessage
		if json.Unmarshal(lines.Bytes(), &object) != nil {
			return unreadable(line, "JSON Lines has one whole object on each line, and this line does not")
		}
		if !use(line, object) {
			return nil
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return unreadable(line, "the line is longer than %d MiB; JSON Lines has one object on each", maxRow>>20)
	}
	return lines.Err()
}

// jsonCell keeps a string exactly, spaces included.
func jsonCell(value json.RawMessage) (cell Cell) {
	switch value[0] {
	case 'n':
	case 't', 'f':
		cell.Text = string(value)
	case '"':
		_ = json.Unmarshal(value, &cell.Text) // the line has been parsed
	case '{', '[':
		cell = Cell{"must be one value, not a list or an object", Broken}
	default:
		cell = Cell{string(value), Number}
	}
	return cell
}
