package billing

import (
	"cmp"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Board is a shelf laid out as a pricing table: each plan at one currency and interval.
type Board struct {
	Currency   money.Currency
	Currencies []money.Currency // that something costs money in, in the catalog's order
	Months     int
	Intervals  []Interval // of the currency, shortest first and for life last
	Tiles      []Tile     // lowest plan first
}

// Interval is one that a board can be shown at.
type Interval struct {
	Months int
	// LeastSaved and MostSaved are the percentages that the plans which have the interval save by it.
	LeastSaved, MostSaved int
}

// Tile is a plan at the price that comes closest to the board's currency and interval.
type Tile struct {
	Plan      *catalog.Plan
	Terms     Terms
	Held      bool // the shopper is on this price, and Terms are the ones that it bought
	TrialDays int
	Credits   *catalog.CreditPackage // or nil
	Monthly   money.Amount           // what a month comes to, or zero for life
	Saved     money.Amount           // in one interval, against paying monthly
	Others    []Terms                // the plan's further prices in the same currency and interval
}

// Board lays the shelf out. It takes the first of the wanted currencies that it has, or else its own
// first, and likewise the interval. With nil for months it takes the interval that the shopper pays at.
func (s Shelf) Board(currencies []money.Currency, months *int) (b Board) {
	var paid []Terms
	plans, held := s.Plans(), s.account.Subscription
	for _, plan := range plans {
		paid = append(paid, slices.DeleteFunc(s.terms(plan), func(t Terms) bool { return t.Amount == 0 && t.SeatAmount == nil })...)
	}
	for _, t := range paid {
		if !slices.Contains(b.Currencies, t.Currency) {
			b.Currencies = append(b.Currencies, t.Currency)
		}
	}
	for _, wanted := range slices.Concat(currencies, b.Currencies) {
		if b.Currency == "" && slices.Contains(b.Currencies, wanted) {
			b.Currency = wanted
		}
	}

	paid = slices.DeleteFunc(paid, func(t Terms) bool { return t.Currency != b.Currency })
	slices.SortStableFunc(paid, byInterval)
	b.Intervals = s.intervals(paid)
	if months == nil && held != nil && !held.Free() {
		months = &held.Terms.IntervalMonths
	}
	for i, interval := range b.Intervals {
		if i == 0 || months != nil && interval.Months == *months {
			b.Months = interval.Months
		}
	}

	for _, plan := range plans {
		b.Tiles = append(b.Tiles, s.tile(plan, b.Currency, b.Months))
	}
	slices.SortStableFunc(b.Tiles, byRank)
	return b
}

// terms are a plan's prices that are on sale, and the shopper's own as it was bought.
func (s Shelf) terms(plan *catalog.Plan) (terms []Terms) {
	for _, price := range s.Prices(plan) {
		if price.Price == s.account.Price() {
			price.Terms = s.account.Subscription.Terms
		}
		terms = append(terms, price.Terms)
	}
	return terms
}

func (s Shelf) intervals(sorted []Terms) (intervals []Interval) {
	for _, t := range sorted {
		_, percent := t.saving(s.terms(s.catalog.Plan(t.Plan)))
		if len(intervals) == 0 || intervals[len(intervals)-1].Months != t.IntervalMonths {
			intervals = append(intervals, Interval{t.IntervalMonths, percent, percent})
		}
		last := &intervals[len(intervals)-1]
		last.LeastSaved, last.MostSaved = min(last.LeastSaved, percent), max(last.MostSaved, percent)
	}
	return intervals
}

func (s Shelf) tile(plan *catalog.Plan, currency money.Currency, months int) Tile {
	terms := s.terms(plan)
	slices.SortStableFunc(terms, func(a, b Terms) int {
		return cmp.Or(trueFirst(a.Currency == currency, b.Currency == currency), trueFirst(a.IntervalMonths == months, b.IntervalMonths == months),
			byInterval(a, b), trueFirst(a.Price == s.account.Price(), b.Price == s.account.Price()))
	})
	t := Tile{Plan: plan, Terms: terms[0], Held: terms[0].Price == s.account.Price(), Credits: s.catalog.PlanCredits(plan.ID)}
	if offer, _ := s.catalog.Offer(t.Terms.Price); !s.account.TrialUsed && t.Terms.Amount > 0 && !s.account.Subscription.paid() {
		t.TrialDays = offer.Price.TrialDays
	}
	if !t.Terms.forLife() {
		t.Monthly = t.Terms.Amount.Share(1, int64(t.Terms.IntervalMonths))
	}
	t.Saved, _ = t.Terms.saving(terms)
	for _, other := range terms[1:] {
		if other.Currency == t.Terms.Currency && other.IntervalMonths == t.Terms.IntervalMonths {
			t.Others = append(t.Others, other)
		}
	}
	if t.Terms.Amount == 0 && t.Terms.SeatAmount == nil {
		t.Terms.Currency = cmp.Or(currency, t.Terms.Currency) // nothing is the same in every currency
	}
	return t
}

// saving is what the terms cost less than the cheapest monthly price for as many
// seats over the same time. The percentage is rounded down, so that it never overstates.
func (t Terms) saving(among []Terms) (saved money.Amount, percent int) {
	among = slices.DeleteFunc(slices.Clone(among), func(m Terms) bool {
		return m.IntervalMonths != 1 || m.Currency != t.Currency || m.IncludedSeats != t.IncludedSeats
	})
	if len(among) == 0 || t.IntervalMonths <= 1 {
		return 0, 0
	}
	monthly := slices.MinFunc(among, func(a, b Terms) int { return cmp.Compare(a.Amount, b.Amount) })
	full, err := monthly.Amount.Times(int64(t.IntervalMonths))
	if err != nil || full <= t.Amount {
		return 0, 0
	}
	return full - t.Amount, int((full - t.Amount) * 100 / full)
}

func byInterval(a, b Terms) int {
	return cmp.Or(compareForLife(a, b), cmp.Compare(a.IntervalMonths, b.IntervalMonths))
}

// byRank puts the plans that have no rank last, and orders equals by their amount per month.
func byRank(a, b Tile) int {
	if a.Plan.Rank != nil && b.Plan.Rank != nil && *a.Plan.Rank != *b.Plan.Rank {
		return cmp.Compare(*a.Plan.Rank, *b.Plan.Rank)
	}
	return cmp.Or(trueFirst(a.Plan.Rank != nil, b.Plan.Rank != nil), compareMonthly(a.Terms, b.Terms))
}
