package model

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

const badInput = "invalid_input"

// The types of a change.
const (
	none      = "none"
	fresh     = "new"
	upgrade   = "upgrade"
	downgrade = "downgrade"
)

// Request asks for a change.
type Request struct {
	Price  string // "" keeps the price
	Seats  int    // zero leaves them out
	Coupon string
	Trial  bool
	Link   bool   // pay by link, not with the saved card
	When   string // an admin's now or period_end
	Packs  int64  // of extra credits, in place of a price
}

func (r Request) String() string {
	return fmt.Sprintf("change price=%q seats=%d coupon=%q trial=%t link=%t when=%q packs=%d", r.Price, r.Seats, r.Coupon, r.Trial, r.Link, r.When, r.Packs)
}

type effect int

const (
	nothing    effect = iota
	inPeriod          // the period runs on
	newPeriod         // a period starts
	trial             // a trial starts
	atRenewal         // it is scheduled
	addCredits        // packs are bought
)

// change is a request as it was priced.
type change struct {
	Request
	kind     string
	effect   effect
	to       terms
	coupon   *Coupon
	value    int64
	credits  int64 // in its packs
	bill     Invoice
	billed   bool     // it has an invoice
	prorated bool     // which credits the running period
	refunds  []refund // made while it was being paid for
	payment  *payment
	expires  time.Time
}

func (c *change) reserves(code string) bool {
	return c != nil && c.coupon != nil && c.coupon.Code == code
}

// MayTry reports whether the account could start a trial.
func (a *Account) MayTry() bool { return !a.hadTrial && !a.paidRunning() }

func (a *Account) paidRunning() bool { return a.status == active && a.unpaid == nil && !a.free() }

// quote prices a request, and lists the causes for which it is refused.
func (a *Account) quote(r Request) (*change, []string) {
	if r.Packs > 0 {
		return a.quotePacks(r)
	}
	c := &change{Request: r, to: a.terms}
	if r.Price != "" && r.Price != a.ID {
		c.to = terms{Price: a.world.Catalog.price(r.Price)}.with(len(a.members))
	}
	standing := a.standing(r)
	if r.Seats > c.to.Seats && c.to.SeatAmount == 0 && (standing == nil || standing.to.SeatAmount == 0) {
		return nil, []string{badInput}
	}
	if r.Seats > 0 {
		c.to = c.to.with(r.Seats)
	}
	c.kind = a.classify(c.to)
	c.effect = a.effectOf(c)
	joins := standing != nil && c.effect == atRenewal
	if coupon := a.usable(r.Coupon, c.to); coupon != nil && c.kind != none && !standing.reserves(r.Coupon) && (!joins || coupon.fits(standing.to)) {
		c.coupon = coupon
	}
	causes := a.causes(c)
	if joins {
		c.to, c.coupon = standing.to.with(r.Seats), cmp.Or(c.coupon, standing.coupon)
	}
	a.price(c)
	return c, causes
}

// standing is the scheduled change of price that a request for seats alone leaves in place, and passes its seats to.
func (a *Account) standing(r Request) *change {
	if r.Price != "" || a.scheduled == nil || a.scheduled.to.ID == a.ID {
		return nil
	}
	return a.scheduled
}

func (a *Account) quotePacks(r Request) (*change, []string) {
	var causes []string
	amount := a.world.Catalog.price(a.ID).PackAmount
	if a.Processing() {
		causes = append(causes, "payment_processing")
	}
	if amount == 0 || a.unpaid != nil {
		causes = append(causes, "extra_credits_not_available")
	}
	return &change{Request: r, kind: none, effect: addCredits, to: a.terms, credits: r.Packs * a.Plan.Credits, bill: a.bill(0, r.Packs*amount)}, causes
}

func (a *Account) classify(to terms) string {
	var higher bool
	switch {
	case to.ID == a.ID && to.seats == a.seats:
		return none
	case a.free(), a.unpaid != nil, a.status == trialing && to.TrialDays == 0:
		return fresh
	case to.Plan != a.Plan:
		higher = to.Plan.Rank > a.Plan.Rank
	case to.Months != a.Months:
		higher = to.Months > a.Months
	default:
		higher = to.list() >= a.list()
	}
	if higher {
		return upgrade
	}
	return downgrade
}

func (a *Account) effectOf(c *change) effect {
	switch {
	case c.kind == none:
		return nothing
	case c.When == "period_end" && a.unpaid == nil:
		return atRenewal
	case c.kind == fresh && c.Trial:
		return trial
	case c.kind == fresh:
		return newPeriod
	case a.status == trialing:
		return inPeriod
	case c.kind == downgrade && c.When == "" && a.world.Catalog.Downgrade != "now":
		return atRenewal
	case c.to.Months != a.Months:
		return newPeriod
	}
	return inPeriod
}

// usable is the coupon that a code names, or nil if the account cannot use it for these terms.
func (a *Account) usable(code string, to terms) *Coupon {
	w := a.world
	i := slices.IndexFunc(w.Catalog.Coupons, func(c *Coupon) bool { return c.Code == code })
	if i < 0 {
		return nil
	}
	c, others := *w.Catalog.Coupons[i], w.CouponUses(code)
	if a.waiting.reserves(code) || a.scheduled.reserves(code) {
		others--
	}
	if c.MaxUses > 0 && others >= c.MaxUses {
		a.saw("coupon used up")
		return nil
	}
	if a.used[code] || !c.fits(to) || !c.Until.IsZero() && !w.Now.Before(c.Until) {
		return nil
	}
	return &c
}

// discountAfter is the discount that holds once a change has applied.
func (a *Account) discountAfter(c *change) *discount {
	switch d := a.discount; {
	case c.coupon != nil:
		return &discount{Coupon: *c.coupon}
	case d != nil && (c.to.ID == a.ID || d.Duration != "once" && d.fits(c.to)):
		return d
	}
	return nil
}

func (a *Account) price(c *change) {
	now, d := a.world.Now, a.discountAfter(c)
	switch {
	case c.effect == trial:
		end := now.Add(time.Duration(c.to.TrialDays) * day)
		c.value = c.to.value(d, end, end)
	case c.effect == newPeriod:
		c.value = c.to.value(d, now, now)
		c.bill, c.prorated = a.bill(a.unused(), c.value), a.paidRunning()
		c.billed = c.prorated || !c.to.free()
	case c.effect == inPeriod && a.status == trialing:
		c.value = c.to.value(d, a.period.end, a.period.end)
	case c.effect == inPeriod:
		c.value = c.to.value(d, a.anchor, a.period.start)
		c.bill, c.prorated, c.billed = a.bill(a.unused(), round(times(c.value, a.period.ahead(now)))), true, true
	}
}

// unused is what the rest of a paid period is worth, less the share of each refund that lies ahead.
func (a *Account) unused() int64 {
	if !a.paidRunning() {
		return 0
	}
	worth := round(times(a.value, a.period.ahead(a.world.Now)))
	for _, r := range a.refunds {
		worth -= round(times(r.amount, r.over.ahead(a.world.Now)))
	}
	return max(worth, 0)
}

func (a *Account) causes(c *change) (causes []string) {
	refuse := func(cause string, when bool) {
		if when {
			causes = append(causes, cause)
		}
	}
	seats := c.to.seats
	if c.Seats > 0 {
		seats = min(seats, c.Seats)
	}
	staysInTrial := a.status == trialing && c.kind != fresh
	refuse("plan_inactive", c.to.Plan.Inactive && c.to.ID != a.ID)
	refuse("downgrade_refused", c.kind == downgrade && a.status == active && c.When == "" && a.world.Catalog.Downgrade == "refuse")
	refuse("too_few_seats", (c.kind != none || seats < c.to.seats) && seats < len(a.members))
	refuse("coupon_invalid", c.kind != none && c.Coupon != "" && c.coupon == nil)
	refuse("trial_not_available", c.Trial && !staysInTrial && (a.hadTrial || c.to.TrialDays == 0 || c.kind != fresh))
	refuse("payment_processing", a.Processing())
	return causes
}
