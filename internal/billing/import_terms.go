package billing

import (
	"cmp"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// arrival is a file's subscription being worked out.
type arrival struct {
	Running
	catalog *catalog.Catalog
	now     time.Time
	rolled  bool // the file's period is over, and a later one is running
	further int  // whole periods that are paid for after the running one
	remarks []Remark
}

// subscription is nil for one that has ended by now.
func (a *arrival) subscription() (*Subscription, error) {
	if ended := a.settleTrial(); ended {
		return nil, nil
	}
	if err := a.landSchedule(); err != nil {
		return nil, err
	}
	s, err := a.terms()
	if err != nil {
		return nil, err
	}
	if running, err := a.place(s); err != nil || !running {
		return nil, err
	}
	if err := a.discount(s); err != nil {
		return nil, err
	}
	if err := a.value(s); err != nil {
		return nil, err
	}
	for range a.further {
		s.Extensions = append(s.Extensions, s.Value)
	}
	if a.Status == PastDue && !s.Free() {
		s.Deductions = []Deduction{{Source: "import", Amount: s.Value, Period: s.Period}}
		a.remarks = append(a.remarks, WasPastDue)
	}
	return s, nil
}

// matches reports whether an account already has what the row says.
func (a *arrival) matches(s, held *Subscription) bool {
	if held.Terms.Price != s.Terms.Price || held.Seats != s.Seats || held.Free() != s.Free() {
		return false
	}
	return held.Free() || held.CancelAtPeriodEnd == s.CancelAtPeriodEnd &&
		(a.Amount == nil || held.Value == s.Value) && (a.undated() || held.Ends().Equal(s.Ends()))
}

func (a *arrival) offer(column, price string) (catalog.Offer, error) {
	offer, ok := a.catalog.Offer(price)
	if !ok {
		return offer, fault.BadField(column, "there is no price %q", price)
	}
	return offer, nil
}

// landSchedule applies a scheduled change whose time has passed.
func (a *arrival) landSchedule() error {
	if a.ScheduledPrice == "" && a.ScheduledSeats == 0 || a.End.IsZero() || a.End.After(a.now) || a.CancelAtPeriodEnd {
		return nil
	}
	from, _ := a.catalog.Offer(a.Price)
	to, err := a.offer("scheduled_price", cmp.Or(a.ScheduledPrice, a.Price))
	if err != nil {
		return err
	}
	next := Running{Price: to.Price.ID, End: a.End, ScheduledSeats: a.ScheduledSeats, Coupon: a.Coupon, CouponStart: a.CouponStart}
	switch {
	case to.Price == from.Price:
		a.Amount = nil
	case from.Price != nil && from.Price.IntervalMonths == to.Price.IntervalMonths:
		next.Anchor = a.Anchor
		fallthrough
	default:
		a.Running = next
	}
	a.Seats, a.ScheduledPrice, a.ScheduledSeats = cmp.Or(a.ScheduledSeats, a.Seats), "", 0
	a.Start, a.End, a.rolled = a.End, time.Time{}, true
	return nil
}

func (a *arrival) terms() (*Subscription, error) {
	offer, err := a.offer("price", a.Price)
	if err != nil {
		return nil, err
	}
	t := TermsOf(offer)
	if a.BaseAmount != nil {
		t.Amount, t.IncludedSeats = *a.BaseAmount, replaced(t.IncludedSeats, a.IncludedSeats)
		if a.SeatAmount != nil || a.IncludedSeats != nil {
			t.SeatAmount = a.SeatAmount
		}
	}
	if a.Seats > t.seatsFor(a.Seats) {
		return nil, fault.BadField("seats", "is %d, but the price %q has %d and sells no further seats", a.Seats, t.Price, t.IncludedSeats)
	}
	if err := t.checkSeats(a.Seats); err != nil {
		return nil, fault.BadField("seats", "with %d seats %v", a.Seats, err)
	}
	return &Subscription{Terms: t, Seats: t.seatsFor(a.Seats), Status: Active, CancelAtPeriodEnd: a.CancelAtPeriodEnd && !t.forLife()}, nil
}

func (a *arrival) discount(s *Subscription) error {
	if a.Coupon == "" {
		return nil
	}
	coupon := a.catalog.Coupon(a.Coupon)
	if coupon == nil {
		return fault.BadField("coupon", "the catalog has no coupon %q", a.Coupon)
	}
	if !coupon.AppliesTo(s.Terms.Plan, s.Terms.Currency) || s.Terms.forLife() && coupon.Duration == catalog.Repeating {
		if a.rolled {
			return nil // it did not follow the scheduled change
		}
		return fault.BadField("coupon", "%q does not apply to %q", a.Coupon, s.Terms.Price)
	}
	d := &Discount{Code: coupon.Code, Reduction: coupon.Reduction}
	if !s.trialing() {
		since := s.Period.Start
		if !a.CouponStart.IsZero() && a.CouponStart.Before(since) {
			since = a.CouponStart
		}
		if d = d.startedAt(s.Anchor, since); !d.covers(s.Period.Start) {
			return nil
		}
	}
	s.Discount = d
	return nil
}

// value makes an amount that no coupon or base amount explains the subscriber's own terms, so that renewals cost the same.
func (a *arrival) value(s *Subscription) error {
	list := s.Terms.listValue(s.Seats)
	amount, err := a.total(list, s.Terms.Currency)
	if err != nil {
		return err
	}
	explained := a.BaseAmount != nil || a.Coupon != ""
	if amount != nil && *amount == 0 && s.trialing() && !explained {
		amount = nil // it is the trial that is free
	}
	if amount != nil && *amount != list && !explained {
		if *amount > list && a.further > 0 {
			return fault.BadField("amount", "is more than the price's %s for a period of %s, and the row's period is longer than that; is %q the right price?",
				s.Terms.Currency.Format(list), count(s.Terms.IntervalMonths, "month"), s.Terms.Price)
		}
		s.Terms, a.remarks = s.Terms.costing(*amount, s.Seats), append(a.remarks, OwnAmount)
	}
	priced := *s
	if s.trialing() {
		priced.Anchor, priced.Period.Start = s.Period.End, s.Period.End
	}
	if s.Value, _ = priced.cost(priced.Period.Start); amount != nil && !a.rolled {
		s.Value = *amount
	}
	return nil
}

// total is the row's amount for all its seats, or nil if it has none.
func (a *arrival) total(list money.Amount, currency money.Currency) (*money.Amount, error) {
	if a.Amount == nil || a.Seats <= 1 || a.Basis == "" || a.Basis == ForAllSeats {
		return a.Amount, nil
	}
	all, err := a.Amount.Times(int64(a.Seats))
	switch {
	case a.Basis == UnknownBasis && *a.Amount == list:
		return a.Amount, nil
	case err != nil:
		return nil, fault.BadField("amount", "with %d seats %v", a.Seats, err)
	case a.Basis == ForEachSeat || all == list || all == 0:
		return &all, nil
	}
	return nil, fault.BadField("amount", "%s may be for each of the %d seats or for all, and neither is the catalog's %s; say which with --amounts per_seat or total (amounts= in the API)",
		currency.Format(*a.Amount), a.Seats, currency.Format(list))
}

// costing is the terms under which so many seats cost an amount. Further seats keep their price if the amount covers them.
func (t Terms) costing(amount money.Amount, seats int) Terms {
	if t.listValue(seats)-t.Amount > amount {
		t.SeatAmount = new(amount / money.Amount(seats))
	}
	t.Amount += amount - t.listValue(seats)
	return t
}
