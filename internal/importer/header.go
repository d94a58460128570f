package importer

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/table"
)

// Source is the system whose columns a file has.
type Source string

// The systems whose columns are recognised.
const (
	Regrade   Source = "regrade"
	Stripe    Source = "stripe"
	Chargebee Source = "chargebee"
)

// Title is the system's name as people write it.
func (s Source) Title() string {
	return map[Source]string{Regrade: "Regrade", Stripe: "Stripe", Chargebee: "Chargebee"}[s]
}

// otherNames are the headers that stand for a column where its own name is absent, best first.
var otherNames = map[Source]map[string][]string{
	Regrade: {
		"account": {"account id", "customer id", "id"}, "name": {"account name", "customer name", "company"}, "email": {"email address", "customer email"},
		"price": {"price id", "plan id", "plan"}, "seats": {"quantity"}, "anchor": {"anchor day", "billing anchor", "billing cycle anchor"},
		"period_start": {"current period start"}, "period_end": {"current period end", "paid through", "paid until", "renewal date"},
		"tax_id": {"vat number", "vat id"}, "stripe_customer": {"stripe customer id"},
	},
	Stripe: {
		"account": {"customer id"}, "stripe_customer": {"customer id"}, "name": {"customer name", "customer description"}, "email": {"customer email"},
		"price": {"plan"}, "seats": {"quantity"}, "period_start": {"current period start"}, "period_end": {"current period end"}, "started_at": {"start date"},
	},
	Chargebee: {
		"account": {"customers.id", "subscriptions.customer_id"}, "name": {"customers.company"}, "email": {"customers.email"},
		"first_name": {"customers.first_name"}, "last_name": {"customers.last_name"}, "tax_id": {"customers.vat_number"},
		"price": {"subscriptions.plan_id"}, "seats": {"subscriptions.plan_quantity"}, "status": {"subscriptions.status"},
		"amount": {"subscriptions.plan_amount", "subscriptions.plan_unit_price"}, "currency": {"subscriptions.currency_code"},
		"period_start": {"subscriptions.current_term_start"}, "period_end": {"subscriptions.current_term_end"},
		"trial_end": {"subscriptions.trial_end"}, "started_at": {"subscriptions.started_at"}, "interval": {"subscriptions.billing_period_unit"},
	},
}

// squash is the form in which headers and words are compared: letters and digits only, in lower case.
func squash(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, width.Fold.String(text))
}

// header is a row taken as the names of the columns.
type header struct {
	line   int
	source Source
	names  []string // as the file has them
	places []int    // of each of columns, or -1
	utc    []bool   // of each of columns: its name says that its times are UTC
	known  int
	twice  error
}

// headerOf reads a row as a header. account names the column of the accounts' ids, or is "".
func headerOf(row table.Row, account string) *header {
	h := &header{line: row.Line, source: Regrade, places: make([]int, len(columns)), utc: make([]bool, len(columns))}
	found := map[string][]int{}
	for i, cell := range row.Cells {
		name := strings.TrimSuffix(squash(cell.Text), "utc")
		h.names, found[name] = append(h.names, cell.Text), append(found[name], i)
	}
	switch has := func(name string) bool { return found[name] != nil }; {
	case has("subscriptionsplanid"):
		h.source = Chargebee
	case has("customerid") && has("plan") && has("currentperiodend") && (has("id") || has("interval")):
		h.source = Stripe
	}
	for i, c := range columns {
		names := append([]string{c.name}, otherNames[h.source][c.name]...)
		if c.name == "account" && account != "" {
			names = []string{account}
		}
		if h.source != Regrade && c.name == "tax_percent" {
			names = nil // Stripe's is the subscription's own, and would replace the catalog's rate for good
		}
		h.places[i] = -1
		if at := slices.IndexFunc(names, func(name string) bool { return found[squash(name)] != nil }); at >= 0 {
			places := found[squash(names[at])]
			h.places[i], h.utc[i], h.known = places[0], strings.HasSuffix(squash(h.names[places[0]]), "utc"), h.known+1
			if len(places) > 1 {
				h.twice = fault.BadInput(fault.Field{Path: h.names[places[0]], Line: row.Line,
					Message: fmt.Sprintf("is the name of columns %d and %d; remove or rename one", places[0]+1, places[1]+1)})
			}
		}
	}
	return h
}

func (h *header) place(name string) int {
	if i := slices.IndexFunc(columns, func(c column) bool { return c.name == name }); i >= 0 {
		return h.places[i]
	}
	return -1
}

// HidesCancellations reports whether the file is one of Stripe's that does not say who has cancelled.
func (h *header) HidesCancellations() bool {
	return h.source == Stripe && h.place("cancel_at_period_end") < 0
}

// Label is the file's name for one of Regrade's columns.
func (h *header) Label(column string) string {
	if place := h.place(column); place >= 0 {
		return fmt.Sprintf("%.80s", h.names[place])
	}
	return column
}

// Ignored lists the first of the file's columns that mean nothing here.
func (h *header) Ignored() []string {
	const most = 100
	names := []string{}
	for place, name := range h.names {
		if name != "" && !slices.Contains(h.places, place) && len(names) < most {
			names = append(names, fmt.Sprintf("%.80s", name))
		}
	}
	return names
}

// repeats reports whether a row is the header again, as it is in files that were joined.
func (h *header) repeats(row table.Row) bool {
	return h.known > 1 && slices.EqualFunc(h.names, row.Cells, func(name string, cell table.Cell) bool { return name == cell.Text })
}

// headerWithin is how many rows of title and notes may stand above the header.
const headerWithin = 50

// bestHeader is the first of the rows that name the most columns, or nil if there is no row.
func bestHeader(reading table.Reading, account string) (best *header, err error) {
	seen := 0
	for row, err := range reading.Rows {
		if err != nil {
			return best, err
		}
		if h := headerOf(row, account); best == nil || h.known > best.known {
			best = h
		}
		if seen++; seen == headerWithin {
			break
		}
	}
	return best, nil
}
