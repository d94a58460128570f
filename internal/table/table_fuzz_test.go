package table_test

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"io"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/table"
)

var awkwardCells = []string{"", "plain", "a,b", `say "hi"`, "two\nlines", "=1+1", `="007"`, "'", "'=", "é 日本語 🍰", "<&>", "_x0041_", "sep=;", `{"a"`, "PK\x03\x04"}

// kept reports whether a cell keeps the text as it is. It drops what cannot be seen from both ends, and has one kind of line end.
func kept(text string) bool {
	unseen := func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) }
	return utf8.ValidString(text) && !strings.ContainsAny(text, "\x00\r") && strings.TrimFunc(text, unseen) == text
}

func FuzzCSVReadsWhatEncodingCSVWrites(f *testing.F) {
	for i, cell := range awkwardCells {
		f.Add(cell, awkwardCells[len(awkwardCells)-1-i], i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, first, second string, crlf bool) {
		if !kept(first) || !kept(second) {
			return
		}
		var file strings.Builder
		w := csv.NewWriter(&file)
		w.UseCRLF = crlf
		if err := w.WriteAll([][]string{{"name", "note"}, {table.Guard(first), table.Guard(second), "end"}}); err != nil {
			t.Fatal(err)
		}
		wantRows(t, file.String(), "1|name|note", "2|"+first+"|"+second+"|end")
	})
}

func FuzzJSONLinesReadsWhatEncodingJSONWrites(f *testing.F) {
	for i, cell := range awkwardCells {
		f.Add(cell, " "+cell+"\r\x00", int64(i)<<58)
	}
	f.Fuzz(func(t *testing.T, name, text string, n int64) {
		if !utf8.ValidString(name) || !utf8.ValidString(text) {
			return
		}
		line, err := json.Marshal(map[string]any{"a" + name: text, "b": n})
		digits, _ := json.Marshal(n)
		if err != nil {
			t.Fatal(err)
		}
		wantRows(t, string(line)+"\n\n"+`{"c": true}`, "0|a"+name+"|b|c", "1|"+text+"|"+string(digits)+"|", "3|||true")
	})
}

func FuzzAWorkbookReadsWhatEncodingXMLWrites(f *testing.F) {
	for _, cell := range awkwardCells {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var escaped strings.Builder
		if err := xml.EscapeText(&escaped, []byte(strings.ReplaceAll(table.Guard(text), "_", "_x005F_"))); err != nil {
			t.Fatal(err)
		}
		if kept(text) && !strings.Contains(escaped.String(), "\ufffd") { // which stands for what XML cannot hold
			wantRows(t, workbook(t, `<row r="7"><c t="inlineStr"><is><t>`+escaped.String()+`</t></is></c><c r="C7"><v>1</v></c></row>`), "7|"+text+"||1")
		}
	})
}

// Any bytes, as a file or as a workbook's sheet, are the caller's fault or give rows in order, of valid text, within the bounds.
func FuzzRowsAreBounded(f *testing.F) {
	for _, data := range []string{"a,b\r\n\"c\nd\",e", "sep=;\na;b", "\xff\xfea\x00,\x00b\x00", "caf\xe9", `{"a": [1], "b": 1e400}`,
		`<row r="2"><c r="XFD2" t="s"><v>1</v></c></row><row r="1"><c s="2"><v>1e9</v></c><c t="e"><v>#N/A</v></c><c><f/></c></row>`} {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data string) {
		for _, file := range []string{data, workbook(t, data)} {
			if err := checkRows(t, file); err != nil && !fault.Is(err, fault.Invalid) && !fault.Is(err, fault.TooLarge) {
				t.Errorf("%q fails with %v, which is no fault of the file", data, err)
			}
		}
	})
}

func checkRows(t *testing.T, data string) error {
	file, err := table.Open(io.NewSectionReader(strings.NewReader(data), 0, int64(len(data))), "")
	if err != nil {
		return err
	}
	defer file.Close()
	for _, reading := range file.Readings {
		line := -1
		for row, err := range reading.Rows {
			if err != nil {
				return err
			}
			size, valid := 0, true
			for _, cell := range row.Cells {
				size, valid = size+len(cell.Text), valid && utf8.ValidString(cell.Text)
			}
			if row.Line < line || len(row.Cells) > 16384 || size == 0 || size > 1<<20 || !valid {
				t.Errorf("after line %d comes line %d, of %d cells and %d bytes: %.200v", line, row.Line, len(row.Cells), size, row.Cells[:min(len(row.Cells), 9)])
			}
			line = row.Line
		}
	}
	return nil
}
