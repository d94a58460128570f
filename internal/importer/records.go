package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/table"
)

// Each hands over every row in turn, with what is wrong with it. It may be
// called again, and stops at the first error of the file as a whole, or of use.
func (f *File) Each(ctx context.Context, use func(*Record, []fault.Field) error) error {
	return f.eachRow(ctx, func(row table.Row) error { return use(f.read(row)) })
}

// nothing is how databases and people write that there is no value.
var nothing = []string{"null", `\n`, "n/a", "na", "nan", "none", "nil", "-", "–", "—"}

// sheetError is what a spreadsheet saves for a formula that failed, or a column too narrow for its value.
var sheetError = regexp.MustCompile(`^#(N/A|REF!|VALUE!|NAME\?|NUM!|DIV/0!|##+)$`)

func (f *File) read(row table.Row) (*Record, []fault.Field) {
	r := rowReader{Record: &Record{Line: row.Line}, file: f, named: cellAt(row, f.place("name")).Text != ""}
	if r.Aside = row.Line == f.total || f.known > 1 && isRemark(row); r.Aside {
		return r.Record, nil
	}
	if problem := f.checkShape(row); problem != "" {
		return r.Record, []fault.Field{{Path: "row", Line: row.Line, Message: problem}}
	}
	var faults []fault.Field
	for i, c := range columns {
		r.cell, r.zone = cellAt(row, f.places[i]), f.zone
		if r.cell.Text == "" || c.spelling != asText && len(r.cell.Text) <= 4 && slices.Contains(nothing, strings.ToLower(r.cell.Text)) {
			continue
		}
		if f.utc[i] {
			r.zone = time.UTC
		}
		var err error
		switch {
		case r.cell.Kind == table.Broken:
			err = errors.New(r.cell.Text)
		case r.cell.Text[0] == '#' && (c.spelling != asText || c.name == "account") && sheetError.MatchString(r.cell.Text):
			err = fmt.Errorf("holds the spreadsheet's error %s", quote(r.cell.Text))
		default:
			err = c.read(&r)
		}
		if err != nil {
			cause, _ := errors.AsType[unsettled](err)
			faults = append(faults, fault.Field{Path: f.Label(c.name), Line: row.Line, Code: cause.code, Message: err.Error()})
		}
	}
	if r.Ended {
		r.Running, r.Unmapped = billing.Running{}, ""
		if r.Ended = f.Source != Regrade; r.Ended {
			return r.Record, nil
		}
		faults = slices.DeleteFunc(faults, func(field fault.Field) bool { return field.Code == UnmappedPrice })
	} else if r.Running.Price == "" && faults == nil {
		faults = f.checkPriceless(r.Record)
	}
	if cellAt(row, f.place("account")).Text == "" && (r.Partner == "" || r.ExternalID == "") {
		faults = append(faults, f.Fault(r.Record, "account", "is empty"))
	}
	return r.Record, append(faults, f.finish(r.Record)...)
}

// isRemark reports whether a row is only a comment, a sentence or the end of a pasted block.
func isRemark(row table.Row) bool {
	text := row.Cells[0].Text
	return (strings.HasPrefix(text, "# ") || strings.HasPrefix(text, "```") || strings.Count(text, " ") >= 2) &&
		!slices.ContainsFunc(row.Cells[1:], func(c table.Cell) bool { return c.Text != "" })
}

// Fault is one in a row, under the file's name for the column.
func (f *File) Fault(r *Record, column, message string) fault.Field {
	return fault.Field{Path: f.Label(column), Line: r.Line, Message: message}
}

// checkShape catches a row whose cells do not lie under their headers.
func (f *File) checkShape(row table.Row) string {
	width := len(f.names)
	switch {
	case f.Format != table.CSV:
	case len(row.Cells) > width && slices.ContainsFunc(row.Cells[width:], func(c table.Cell) bool { return c.Text != "" }):
		return fmt.Sprintf("has %d cells under a header of %d; put quotes around a value that holds the separator", len(row.Cells), width)
	case row.Open && len(row.Cells) <= slices.Max(f.places):
		return fmt.Sprintf("has %d cells under a header of %d, and the file ends in it; if it is not cut short, add a line end", len(row.Cells), width)
	}
	return ""
}

// checkPriceless keeps a subscriber from arriving as a free account because its price was not found.
func (f *File) checkPriceless(r *Record) []fault.Field {
	s := r.Running
	if r.Running = (billing.Running{}); !s.End.IsZero() || s.Status == billing.Trialing || s.Status == billing.PastDue || f.Source != Regrade {
		return []fault.Field{f.Fault(r, "price", "is needed for a row with a period or a trial")}
	}
	return nil
}

// finish fills in what follows from several cells, or from the file.
func (f *File) finish(r *Record) []fault.Field {
	switch {
	case f.options.Amounts != "":
		r.Running.Basis = f.options.Amounts
	case f.Source == Stripe:
		r.Running.Basis = billing.UnknownBasis
	case strings.HasSuffix(squash(f.Label("amount")), "unitprice"):
		r.Running.Basis = billing.ForEachSeat
	}
	if r.Running.Amount == nil || r.Running.Seats <= 1 {
		r.Running.Basis = ""
	}
	if r.Running.Price == "" {
		r.Running = billing.Running{}
	}
	if r.Tax.Exempt && r.Tax.Rate != nil {
		return []fault.Field{f.Fault(r, "tax_exempt", "cannot go with a tax_percent")}
	}
	if m := r.Method; m.Token == "" {
		if r.Method = (billing.Method{}); m.Provider == "" || m.Provider == string(Stripe) {
			r.StripeCustomer = cmp.Or(r.StripeCustomer, m.Customer)
		}
	} else if m.Provider == "" {
		return []fault.Field{f.Fault(r, "payment_provider", "is needed with a payment_token")}
	}
	return nil
}
