package billing_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

func boardCatalog(t *testing.T) *catalog.Catalog {
	t.Helper()
	price := func(id, currency string, amount, months, seats int) string {
		return fmt.Sprintf(`{"id": %q, "currency": %q, "amount": %d, "interval_months": %d, "seats": %d, "billing": "recurring", "status": "active"}`, id, currency, amount, months, seats)
	}
	plan := func(id, more string, prices ...string) string {
		return fmt.Sprintf(`{"id": %q, "status": "active", "visible": true, %s "prices": [%s]}`, id, more, strings.Join(prices, ","))
	}
	plans := []string{
		plan("dear", "", price("dear", "USD", 90000, 12, 1)),
		plan("cheap", "", price("cheap", "USD", 500, 1, 1)),
		plan("pro", `"rank": 2,`, price("pro-life", "USD", 149900, 0, 5), price("pro-year", "USD", 49900, 12, 5), price("pro-year-big", "USD", 59000, 12, 9),
			price("pro", "USD", 4990, 1, 5), price("pro-eur", "EUR", 4500, 1, 5)),
		plan("basic", `"rank": 1,`, price("basic", "USD", 1000, 1, 1), price("basic-year", "USD", 9000, 12, 1)),
		plan("free", `"rank": 0,`, price("free", "GBP", 0, 1, 1)),
	}
	c := new(catalog.Catalog)
	if err := c.UnmarshalJSON([]byte(`{"plans": [` + strings.Join(plans, ",") + `]}`)); err != nil {
		t.Fatal(err)
	}
	return c
}

func sketch(b billing.Board) string {
	text := fmt.Sprint(b.Currency, b.Currencies, b.Months, b.Intervals)
	for _, tile := range b.Tiles {
		text += fmt.Sprintf(" | %s %s %d/%d/%d+%d", tile.Terms.Price, tile.Terms.Currency, tile.Terms.Amount, tile.Monthly, tile.Saved, len(tile.Others))
	}
	return text
}

func TestABoardShowsEachPlanAtItsClosestPriceWithWhatThatSaves(t *testing.T) {
	shelf := billing.NewShelf(boardCatalog(t), nil, time.Time{})
	for _, c := range []struct {
		currencies []money.Currency
		months     *int
		want       string
	}{
		{nil, new(12), "USD[USD EUR] 12 [{1 0 0} {12 0 25} {0 0 0}] | free USD 0/0/0+0 | basic-year USD 9000/750/3000+0 | pro-year USD 49900/4158/9980+1 | cheap USD 500/500/0+0 | dear USD 90000/7500/0+0"},
		{[]money.Currency{"CHF", "EUR"}, new(12), "EUR[USD EUR] 1 [{1 0 0}] | free EUR 0/0/0+0 | basic USD 1000/1000/0+0 | pro-eur EUR 4500/4500/0+0 | cheap USD 500/500/0+0 | dear USD 90000/7500/0+0"},
		{nil, new(0), "USD[USD EUR] 0 [{1 0 0} {12 0 25} {0 0 0}] | free USD 0/0/0+0 | basic USD 1000/1000/0+0 | pro-life USD 149900/0/0+0 | cheap USD 500/500/0+0 | dear USD 90000/7500/0+0"},
	} {
		if got := sketch(shelf.Board(c.currencies, c.months)); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestABoardShowsASubscriberItsOwnIntervalAndTerms(t *testing.T) {
	bought := billing.Terms{Plan: "basic", Price: "basic-year", Currency: "USD", Amount: 6000, IncludedSeats: 1, IntervalMonths: 12}
	account := &billing.Account{Subscription: &billing.Subscription{Terms: bought, Seats: 1}}
	tile := billing.NewShelf(boardCatalog(t), account, time.Time{}).Board(nil, nil).Tiles[1]
	if !tile.Held || tile.Terms != bought || tile.Saved != 6000 {
		t.Errorf("the tile is %+v", tile)
	}
}
