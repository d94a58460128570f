// Package importer owns the accounts file: which columns it has, under
// Regrade's, Stripe's or Chargebee's names, and how their values may be spelled.
// It turns rows into records, and leaves what they do to an account to billing.
package importer

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/table"
)

// Options say what a file does not. Each may be left empty.
type Options struct {
	Map           map[string]string   `json:"map,omitempty"` // from the file's plan ids to prices
	DateOrder     DateOrder           `json:"date_order,omitempty"`
	Decimal       DecimalMark         `json:"decimal,omitempty"`
	Amounts       billing.AmountBasis `json:"amounts,omitempty"`
	TimeZone      string              `json:"time_zone,omitempty"` // of times that name none; by default UTC
	Encoding      string              `json:"encoding,omitempty"`
	Sheet         string              `json:"sheet,omitempty"`
	AccountColumn string              `json:"account_column,omitempty"`
}

// File is an opened accounts file. Close it.
type File struct {
	*header
	Format table.Format
	Source Source
	Sheet  string
	// OtherSheets also have accounts, and are not read.
	OtherSheets []string
	// Assumed is the encoding that was taken for text that names none and is not UTF-8.
	Assumed string
	// Rows counts those under the header.
	Rows int

	table   *table.File
	reading table.Reading
	catalog *catalog.Catalog
	options Options
	zone    *time.Location
	order   DateOrder
	mark    DecimalMark
	total   int // the line of a last row that only adds up the others, or zero
}

// Open finds the header, and reads the file once to see how it spells dates and
// numbers. progress hears of each row.
func Open(ctx context.Context, data *io.SectionReader, c *catalog.Catalog, options Options, progress func(rows int)) (_ *File, err error) {
	f := &File{catalog: c, options: options}
	if err := f.checkOptions(); err != nil {
		return nil, err
	}
	if f.table, err = table.Open(data, options.Encoding); err != nil {
		return nil, err
	}
	f.Format, f.Assumed = f.table.Format, f.table.Assumed
	if err = f.findHeader(); err == nil {
		err = f.survey(ctx, progress)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close removes what was kept on disk.
func (f *File) Close() { f.table.Close() }

func (f *File) checkOptions() (err error) {
	if f.zone, err = time.LoadLocation(f.options.TimeZone); err != nil || f.options.TimeZone == "Local" {
		return fault.BadField("time_zone", "%s is not a time zone, such as Europe/Berlin", quote(f.options.TimeZone))
	}
	for _, id := range slices.Sorted(maps.Keys(f.options.Map)) {
		if _, ok := f.catalog.Offer(f.options.Map[id]); !ok {
			return fault.BadField("map", "%s is mapped to %s, which is no price in the catalog", quote(id), quote(f.options.Map[id]))
		}
	}
	return nil
}

// findHeader takes the sheet or the separator under which the most columns are known.
func (f *File) findHeader() error {
	var sheets []string
	var failure error
	for _, reading := range f.table.Readings {
		if sheets = append(sheets, quote(reading.Sheet)); f.options.Sheet != "" && !strings.EqualFold(reading.Sheet, f.options.Sheet) {
			continue
		}
		h, err := bestHeader(reading, f.options.AccountColumn)
		if failure = cmp.Or(failure, err); h == nil {
			continue
		}
		if h.place("account") >= 0 && reading.Sheet != "" {
			f.OtherSheets = append(f.OtherSheets, reading.Sheet)
		}
		if f.header == nil || h.known > f.known {
			f.header, f.reading = h, reading
		}
	}
	switch {
	case failure != nil && (f.header == nil || f.place("account") < 0):
		return failure
	case f.header == nil && f.options.Sheet != "" && f.Format == table.Workbook:
		return fault.BadField("sheet", "the workbook has no sheet %s with anything in it; it has %.500s", quote(f.options.Sheet), strings.Join(sheets, ", "))
	case f.header == nil && f.options.Sheet != "":
		return fault.BadField("sheet", "goes only with a workbook")
	case f.header == nil:
		return fault.BadField("file", "is empty")
	case f.place("account") < 0:
		return fault.BadInput(fault.Field{Path: "file", Line: f.line, Message: "no header names the column " + quote(cmp.Or(f.options.AccountColumn, "account")) +
			" (the row has " + quote(strings.Join(f.names, ", ")) + "); add it, or name the column of the accounts' ids with --account-column (account_column= in the API)"})
	}
	f.Source, f.Sheet = f.source, f.reading.Sheet
	f.OtherSheets = slices.DeleteFunc(f.OtherSheets, func(name string) bool { return name == f.Sheet })
	return f.twice
}

// eachRow hands over the rows under the header.
func (f *File) eachRow(ctx context.Context, use func(table.Row) error) error {
	for row, err := range f.reading.Rows {
		if err = cmp.Or(err, ctx.Err()); err == nil && row.Line > f.line && !f.repeats(row) {
			err = use(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// survey takes a spelling as the file's only if some cells show it and none show the other.
func (f *File) survey(ctx context.Context, progress func(rows int)) error {
	orders, marks := map[DateOrder]bool{}, map[DecimalMark]bool{}
	account, price := f.place("account"), f.place("price")
	err := f.eachRow(ctx, func(row table.Row) error {
		for i, c := range columns {
			switch cell := cellAt(row, f.places[i]); {
			case cell.Kind != table.Text || cell.Text == "":
			case c.spelling == asDate:
				orders[orderShown(cell.Text)] = true
			case c.spelling == asNumber:
				marks[markShown(cell.Text)] = true
			}
		}
		if f.total = 0; cellAt(row, price).Text == "" && (isTotal(cellAt(row, account)) || cellAt(row, account).Text == "" && isTotal(row.Cells[0])) {
			f.total = row.Line
		}
		f.Rows++
		progress(f.Rows)
		return nil
	})
	f.order, f.mark = cmp.Or(f.options.DateOrder, only(orders)), cmp.Or(f.options.Decimal, only(marks))
	return err
}

func isTotal(cell table.Cell) bool {
	switch strings.TrimSuffix(cell.Text, ":") {
	case "Total", "TOTAL", "Totals", "Grand Total", "Grand total", "Sum", "Summe":
		return true
	}
	return false
}

func only[T ~string](shown map[T]bool) T {
	if delete(shown, ""); len(shown) == 1 {
		for one := range shown {
			return one
		}
	}
	return ""
}

func cellAt(row table.Row, place int) table.Cell {
	if place < 0 || place >= len(row.Cells) {
		return table.Cell{}
	}
	return row.Cells[place]
}
