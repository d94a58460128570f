// Package exporter writes accounts, invoices, statements and the credit ledger as
// CSV or JSON Lines, a row at a time. The columns of accounts are the importer's.
package exporter

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/table"
)

// Writer writes one file. Flush it.
type Writer struct {
	header []string
	out    *bufio.Writer // which keeps its first error
	csv    *csv.Writer   // nil for JSON Lines
}

// New starts a file with these columns, as CSV unless the format is table.JSONLines.
func New(to io.Writer, format table.Format, header []string) *Writer {
	w := &Writer{header: header, out: bufio.NewWriterSize(to, 64<<10)}
	if format != table.JSONLines {
		w.csv = csv.NewWriter(w.out) // it shares the buffer
		_ = w.csv.Write(header)
	}
	return w
}

// Flush writes what is left.
func (w *Writer) Flush() error { return w.out.Flush() }

// Account writes a row under importer.Header.
func (w *Writer) Account(r *importer.Record) error { return w.row(r.Cells()...) }

func (w *Writer) row(cells ...any) error {
	if w.csv == nil {
		return w.object(cells)
	}
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = text(cell)
	}
	return w.csv.Write(texts)
}

// text guards only what came as text: a negative number must stay a number.
func text(cell any) string {
	switch value := cell.(type) {
	case nil:
		return ""
	case importer.Money:
		return value.Currency.Decimal(value.Amount)
	case time.Time:
		return value.Format(time.RFC3339)
	case *time.Time:
		if value == nil {
			return ""
		}
		return text(*value)
	case int, int64:
		return fmt.Sprint(value)
	}
	return table.Guard(fmt.Sprint(cell))
}

// object keeps the order of the columns, and leaves out the empty ones.
func (w *Writer) object(cells []any) error {
	line := []byte{'{'}
	for i, cell := range cells {
		if money, ok := cell.(importer.Money); ok {
			cell = money.Amount
		}
		value, err := json.Marshal(cell)
		if err != nil {
			return err
		}
		if string(value) == "null" || string(value) == `""` {
			continue
		}
		if len(line) > 1 {
			line = append(line, ',')
		}
		line = fmt.Appendf(line, "%q:%s", w.header[i], value)
	}
	_, err := w.out.Write(append(line, '}', '\n'))
	return err
}
