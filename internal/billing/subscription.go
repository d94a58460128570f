package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Status is how a subscription stands.
type Status string

// The statuses of a subscription.
const (
	Trialing Status = "trialing"
	Active   Status = "active"
	PastDue  Status = "past_due"
)

// Payer is who pays for a subscription.
type Payer string

// An external payer pays outside Regrade.
const (
	CustomerPays Payer = "customer"
	ExternalPays Payer = "external"
	PartnerPays  Payer = "partner"
)

// Terms are a price as it was when it was bought. Later edits of the catalog do not reach them.
type Terms struct {
	Plan           string          `json:"plan"`
	Price          string          `json:"price"`
	Currency       money.Currency  `json:"currency"`
	Amount         money.Amount    `json:"amount"`
	IncludedSeats  int             `json:"included_seats"`
	SeatAmount     *money.Amount   `json:"seat_amount,omitempty"`
	IntervalMonths int             `json:"interval_months"`
	Billing        catalog.Billing `json:"billing"`
}

// TermsOf is what a buyer gets today.
func TermsOf(offer catalog.Offer) Terms {
	p := offer.Price
	return Terms{offer.Plan.ID, p.ID, p.Currency, p.Amount, p.Seats, p.SeatAmount, p.IntervalMonths, p.Billing}
}

func (t Terms) forLife() bool   { return t.IntervalMonths == 0 }
func (t Terms) fixedTerm() bool { return t.Billing == catalog.OneTime && !t.forLife() }

func (t Terms) sameCadence(other Terms) bool {
	return t.IntervalMonths == other.IntervalMonths && t.Billing == other.Billing
}

// seatsFor is how many seats the terms give to someone who wants so many.
func (t Terms) seatsFor(wanted int) int {
	if t.SeatAmount == nil {
		return t.IncludedSeats
	}
	return max(wanted, t.IncludedSeats)
}

// checkSeats reports whether listValue can be computed for so many seats.
func (t Terms) checkSeats(seats int) error {
	if t.SeatAmount == nil {
		return nil
	}
	further, err := t.SeatAmount.Times(int64(t.seatsFor(seats) - t.IncludedSeats))
	if err == nil {
		_, err = money.Sum(t.Amount, further)
	}
	return err
}

// listValue is a period's value before any discount, for seats that passed checkSeats.
func (t Terms) listValue(seats int) money.Amount {
	if t.SeatAmount == nil {
		return t.Amount
	}
	return t.Amount + *t.SeatAmount*money.Amount(t.seatsFor(seats)-t.IncludedSeats)
}

// Subscription is the price that an account is on.
type Subscription struct {
	Terms  Terms  `json:"terms"`
	Seats  int    `json:"seats"`
	Status Status `json:"status"`
	Payer  Payer  `json:"payer"`
	Change string `json:"change,omitempty"` // the change that brought this price; "" on the default price
	// AwaitsCollection says that it was imported, and is external only until the operator has Regrade collect it.
	AwaitsCollection bool `json:"awaits_collection,omitempty"`

	Anchor     time.Time       `json:"anchor"`
	Period     calendar.Period `json:"period"`
	Value      money.Amount    `json:"value"`                // of a whole period, after the discount
	Extensions []money.Amount  `json:"extensions,omitempty"` // the values of further fixed terms, already paid
	Discount   *Discount       `json:"discount,omitempty"`
	Packages   []string        `json:"packages,omitempty"` // credit packages that came with a change in this period

	Tax         catalog.Tax `json:"tax,omitzero"`         // the rate at which the period was billed
	PaidSince   int64       `json:"paid_since,omitempty"` // the invoices after this serial paid for it
	Deductions  []Deduction `json:"deductions,omitempty"`
	TrialEnding bool        `json:"trial_ending,omitempty"` // that has been announced

	CancelAtPeriodEnd bool    `json:"cancel_at_period_end,omitempty"`
	Scheduled         *Change `json:"scheduled,omitempty"`
	Move              *Move   `json:"move,omitempty"`
	Unpaid            *Unpaid `json:"unpaid,omitempty"`
}

// Free reports whether the list value is zero, further seats included.
func (s *Subscription) Free() bool { return s.Terms.listValue(s.Seats) == 0 }

// paid reports whether a period that was paid for is running.
func (s *Subscription) paid() bool {
	return s != nil && s.Status == Active && s.Unpaid == nil && !s.Free()
}

func (s *Subscription) trialing() bool { return s != nil && s.Status == Trialing }

// Ends is when the running period ends, with any further terms bought. It is zero for life.
func (s *Subscription) Ends() time.Time {
	if len(s.Extensions) == 0 {
		return s.Period.End
	}
	return s.termStart(len(s.Extensions) + 1)
}

// termStart is when the nth period after the running one starts.
func (s *Subscription) termStart(n int) time.Time {
	return calendar.Boundary(s.Anchor, calendar.MonthsSince(s.Anchor, s.Period.End)+(n-1)*s.Terms.IntervalMonths)
}

// cost is the value of a period that starts at start, and the discount that it is net of.
func (s *Subscription) cost(start time.Time) (value, discount money.Amount) {
	list := s.Terms.listValue(s.Seats)
	discount = s.Discount.off(list, s.Terms, s.Anchor, start)
	return list - discount, discount
}

// startPeriod anchors the subscription at t.
func (s *Subscription) startPeriod(t time.Time) {
	s.Anchor, s.Period = t, calendar.PeriodAt(t, s.Terms.IntervalMonths, t)
}

// after is the subscription as a change leaves it at now. s may be nil. Quotes
// and changes both go through it, so they cannot disagree.
func (s *Subscription) after(c *Change, now time.Time) *Subscription {
	var next Subscription
	if s != nil {
		next = *s
	}
	switch c.Effect {
	case keeps:
	case schedules:
		next.Scheduled = c
	case extends:
		next.Payer, next.Discount = c.Target.Payer, c.Target.discount(s).startedAt(next.Anchor, next.Ends())
		next.Extensions = append(slices.Clone(next.Extensions), c.Value)
		if c.Tax.Percent < next.Tax.Percent {
			next.Tax = c.Tax // one rate serves every term, and must not give back more than was taken
		}
	case continues:
		next.take(c)
		next.keepPeriod(s.Terms, now)
		next.Value, next.Extensions, next.Tax, next.Deductions = c.Value, c.Extensions, c.Tax, nil
	case restarts, tries:
		next = Subscription{Terms: next.Terms, Discount: next.Discount, Scheduled: next.Scheduled, Move: next.Move, Seats: next.Seats, Status: Active,
			Value: c.Value, Tax: c.Tax, PaidSince: next.PaidSince, AwaitsCollection: next.AwaitsCollection}
		next.take(c)
		next.Change = c.ID
		if next.startPeriod(now); c.Effect == tries {
			next.Status, next.Period.End = Trialing, now.Add(time.Duration(c.TrialDays)*calendar.Day)
		}
	}
	if next.Status != Trialing && (c.Effect == continues || c.Effect == restarts) {
		next.Discount = next.Discount.startedAt(next.Anchor, next.Period.Start)
	}
	if c.Request.Price != "" || c.Effect == extends {
		next.CancelAtPeriodEnd = false
	}
	if c.Effect != schedules {
		next.Scheduled = next.Scheduled.survives(c)
	}
	if c.Effect == extends && next.Scheduled != nil {
		later := *next.Scheduled
		later.Quote.EffectiveAt, later.Quote.PeriodEnd = next.Ends(), new(next.Ends())
		next.Scheduled = &later
	}
	return &next
}

// take moves the subscription to a change's target.
func (s *Subscription) take(c *Change) {
	t := c.Target
	if t.Terms.Price != s.Terms.Price {
		s.Change = c.ID
	}
	s.Move = s.Move.survives(s, t)
	s.become(t)
}

func (s *Subscription) become(t Target) {
	s.Discount = t.discount(s)
	s.Terms, s.Seats, s.Payer = t.Terms, t.Seats, t.Payer
}

// keepPeriod lets the running period stand under another interval, which only
// a move between free prices asks of it. A period for life cannot be kept.
func (s *Subscription) keepPeriod(old Terms, now time.Time) {
	switch {
	case s.Status == Trialing || s.Terms.IntervalMonths == old.IntervalMonths:
	case s.Terms.forLife() || old.forLife():
		s.startPeriod(now)
	default:
		s.Anchor = s.Period.End
	}
}

// moves reports whether the pending move lands at the next renewal, rather than giving way to the customer's own change.
func (s *Subscription) moves() bool {
	return s.Move != nil && (s.Scheduled == nil || s.Move.survives(s, s.Scheduled.Target) != nil)
}

// renewed is the subscription of an account with so many members in its next period, or nil if it has none.
func (s *Subscription) renewed(members int) *Subscription {
	start := s.Ends()
	if start.IsZero() || s.CancelAtPeriodEnd || s.Scheduled == nil && s.Terms.Billing == catalog.OneTime {
		return nil
	}
	next := Subscription{Terms: s.Terms, Seats: s.Seats, Status: Active, Payer: s.Payer, Change: s.Change, AwaitsCollection: s.AwaitsCollection, Anchor: s.Anchor, Discount: s.Discount}
	if s.Scheduled != nil {
		next.take(s.Scheduled)
	}
	if s.moves() {
		next.become(Target{Terms: s.Move.Terms, Seats: next.seatsAfterMove(s.Move.Terms, members), Payer: next.Payer})
	}
	if s.Status == Trialing || !next.Terms.sameCadence(s.Terms) {
		next.Anchor = start
	}
	next.Period = calendar.PeriodAt(next.Anchor, next.Terms.IntervalMonths, start)
	if next.Discount = next.Discount.startedAt(next.Anchor, start); !next.Discount.covers(start) {
		next.Discount = nil
	}
	next.Value, _ = next.cost(start)
	return &next
}

// nextAmount is what the next period costs, or nil if there is none.
func (s *Subscription) nextAmount(members int) *money.Amount {
	if next := s.renewed(members); next != nil {
		return &next.Value
	}
	return nil
}

// outline is what an event says of the terms that a subscription had before.
func (s *Subscription) outline() facts {
	return facts{"plan": s.Terms.Plan, "price": s.Terms.Price, "seats": s.Seats,
		"currency": s.Terms.Currency, "amount": s.Value, "interval_months": s.Terms.IntervalMonths, "period_end": calendar.Optional(s.Ends())}
}

func (s *Subscription) facts() facts {
	data := s.outline()
	data["status"], data["payer"], data["period_start"] = s.Status, s.Payer, s.Period.Start
	return data
}
