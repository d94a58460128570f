package model

import (
	"math/big"
	"slices"
	"time"
)

// Catalog is what is for sale. Its first price is the free one, on which accounts start and end.
type Catalog struct {
	Plans   []*Plan
	Prices  []*Price
	Coupons []*Coupon

	Downgrade   string // period_end, now or refuse
	FullCredits bool   // an upgrade brings the whole difference
	GraceDays   int
	Minimum     int64 // that the provider collects
}

// Plan has one switch and one limit for features, and credits that refill every month.
type Plan struct {
	ID       string
	Rank     int
	Inactive bool
	Export   bool
	Projects int64

	Credits, Bonus, Rollover int64
	Unlimited                bool
}

// Price is recurring.
type Price struct {
	ID         string
	Plan       *Plan
	Amount     int64
	Months     int
	Seats      int
	SeatAmount int64 // zero if no further seats are sold
	TrialDays  int
	PackAmount int64 // zero if no extra credits are sold
}

// Coupon takes off a percentage or an amount.
type Coupon struct {
	Code        string
	Thousandths int64 // of a percent
	Amount      int64
	Duration    string // once, repeating or forever
	Months      int
	Plan        string    // "" for all
	MaxUses     int       // zero for any number
	Until       time.Time // zero for good
}

func (c *Catalog) price(id string) Price {
	return *c.Prices[slices.IndexFunc(c.Prices, func(p *Price) bool { return p.ID == id })]
}

func (p *Plan) allowance() int64 {
	if p.Unlimited {
		return 0
	}
	return p.Credits + p.Bonus
}

// terms are a price as it stood when it was bought, and the seats bought with it.
type terms struct {
	Price
	seats int
}

func (t terms) list() int64 { return t.Amount + int64(t.seats-t.Seats)*t.SeatAmount }

// with is the terms with so many seats, as far as the price sells them.
func (t terms) with(seats int) terms {
	if t.seats = t.Seats; t.SeatAmount > 0 {
		t.seats = max(t.Seats, seats)
	}
	return t
}

func (t terms) free() bool { return t.list() == 0 }

// discount is a coupon as it stood when it was used.
type discount struct {
	Coupon
	runs span // from its first period, for its months; zero until then
}

func (c *Coupon) fits(t terms) bool { return !t.free() && (c.Plan == "" || c.Plan == t.Plan.ID) }

// begun is the discount with its first period, which unless it has had one starts at start.
func (d *discount) begun(anchor, start time.Time) *discount {
	if d == nil || !d.runs.start.IsZero() {
		return d
	}
	end := start
	for range d.Months {
		end = spanAt(anchor, 1, end).end
	}
	return &discount{d.Coupon, span{start, end}}
}

// value is what a period costs that starts at start, with months counted from anchor.
func (t terms) value(d *discount, anchor, start time.Time) int64 {
	if d = d.begun(anchor, start); d == nil || d.Duration == "once" && !d.runs.start.Equal(start) {
		return t.list()
	}
	off := big.NewRat(d.Amount*100_000+t.list()*d.Thousandths, 100_000)
	if d.Duration == "repeating" {
		off.Mul(off, covered(anchor, start, t.Months, d.runs.end))
	}
	return max(t.list()-round(off), 0)
}

// covered is the share of a period that lies before until. Each of its months weighs the same.
func covered(anchor, start time.Time, months int, until time.Time) *big.Rat {
	sum := new(big.Rat)
	for range months {
		month := spanAt(anchor, 1, start)
		if start = month.end; until.After(month.start) {
			sum.Add(sum, new(big.Rat).Sub(big.NewRat(1, 1), month.ahead(until)))
		}
	}
	return sum.Quo(sum, big.NewRat(int64(months), 1))
}
