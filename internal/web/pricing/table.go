package pricing

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/web/page"
)

// Part defines the template "pricing-table", which draws a Table.
var Part = page.Part{Files: files, Template: "table.html", Style: "table.css"}

// Table is a shelf as the reader of one request asked to see it.
type Table struct {
	billing.Board
	Taxed bool
	// Buy is the address at which a price is bought.
	Buy func(price string) string
	// InPortal words the buttons for someone who already has an account.
	InPortal bool

	query url.Values
}

// NewTable takes the interval and the currency from the request's query. Without
// one there, the currency is the usual one unless that is "", and then that of the reader's country.
func NewTable(r *http.Request, shelf billing.Shelf, usual money.Currency, buy func(price string) string) Table {
	query := r.URL.Query()
	var months *int
	if n, err := strconv.Atoi(query.Get("interval")); err == nil {
		months = &n
	}
	currencies := []money.Currency{money.Currency(strings.ToUpper(query.Get("currency"))), usual}
	if r.Header.Get("Accept-Language") != "" {
		country, _ := page.Language(r).Region()
		currencies = append(currencies, money.CurrencyOf(country.String()))
	}
	return Table{Board: shelf.Board(currencies, months), Buy: buy, query: query}
}

// With is the address of the same page with one parameter changed.
func (t Table) With(name string, value any) string {
	query := maps.Clone(t.query)
	switch value := value.(type) {
	case int:
		query.Set(name, strconv.Itoa(value))
	case money.Currency:
		query.Set(name, string(value))
	}
	return "?" + query.Encode()
}

// IntervalName labels the switch.
func (Table) IntervalName(months int) string {
	return cmp.Or(map[int]string{0: "Lifetime", 1: "Monthly", 3: "Quarterly", 12: "Yearly"}[months], page.Every(months))
}
