package billing

import (
	"cmp"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// ChangeType is how a change compares with the current subscription.
type ChangeType string

// The types of change.
const (
	None      ChangeType = "none"
	New       ChangeType = "new"
	Upgrade   ChangeType = "upgrade"
	Downgrade ChangeType = "downgrade"
)

// effect is what a change does to the period.
type effect string

const (
	keeps     effect = "keeps"     // the terms stay as they are
	continues effect = "continues" // other terms, within the running period
	restarts  effect = "restarts"  // other terms and a new period
	tries     effect = "tries"     // a trial starts
	extends   effect = "extends"   // one more fixed term
	schedules effect = "schedules" // other terms from the next period
)

// maxExtensions bounds how many fixed terms an account can hold in advance.
const maxExtensions = 60

func (d *decision) classify() ChangeType {
	s, t := d.current, d.Target
	switch {
	case d.samePrice() && t.Seats == s.Seats:
		return None
	case !s.paid() && !d.staysInTrial():
		return New
	case d.compare() < 0:
		return Downgrade
	default:
		return Upgrade
	}
}

func (d *decision) staysInTrial() bool {
	return d.current.trialing() && (d.samePrice() || d.offer.Price.TrialDays > 0)
}

// compare is negative if the target is lower than the current subscription.
func (d *decision) compare() int {
	from, to := d.current.Terms, d.Target.Terms
	switch {
	case from.Plan != to.Plan:
		return cmp.Or(d.compareRanks(), compareMonthly(to, from))
	case from.IntervalMonths != to.IntervalMonths:
		return cmp.Or(compareForLife(to, from), cmp.Compare(to.IntervalMonths, from.IntervalMonths))
	case from.Currency != to.Currency:
		return 0
	default:
		return cmp.Compare(to.listValue(d.Target.Seats), from.listValue(d.current.Seats))
	}
}

// compareRanks is zero when the ranks are equal or one is missing.
func (d *decision) compareRanks() int {
	from, to := d.env.Catalog.Plan(d.current.Terms.Plan), d.offer.Plan
	if from == nil || from.Rank == nil || to.Rank == nil {
		return 0
	}
	return cmp.Compare(*to.Rank, *from.Rank)
}

// compareMonthly compares list amounts per month. For life is the dearest,
// unless it is free. Amounts in two currencies are a tie, unless one is zero.
func compareMonthly(a, b Terms) int {
	switch {
	case a.Amount == 0 || b.Amount == 0:
		return cmp.Compare(a.Amount, b.Amount)
	case a.forLife() != b.forLife():
		return compareForLife(a, b)
	case a.Currency != b.Currency:
		return 0
	default:
		return money.CompareRates(a.Amount, max(a.IntervalMonths, 1), b.Amount, max(b.IntervalMonths, 1))
	}
}

func compareForLife(a, b Terms) int {
	return cmp.Compare(min(b.IntervalMonths, 1), min(a.IntervalMonths, 1))
}

func (d *decision) downgradePolicy() catalog.DowngradePolicy {
	return cmp.Or(d.Request.Downgrade, d.env.Catalog.Policy.Downgrade)
}

func (d *decision) effect() (effect, error) {
	r, s, t, kind := d.Request, d.current, d.Target, d.Quote.Type
	switch {
	case r.Extend && !t.Terms.fixedTerm():
		return "", fault.BadField("extend", "only a fixed term can be extended, and %q is not one", t.Terms.Price)
	case r.Extend && d.samePrice() && kind != None:
		return "", fault.BadField("extend", "cannot go with a change of seats; make them two requests")
	case r.Extend && kind == None && len(s.Extensions) >= maxExtensions:
		return "", fault.BadField("extend", "at most %d terms can be bought in advance", maxExtensions)
	case r.Extend && kind == None && s.paid():
		return extends, nil
	case kind == None:
		return keeps, nil
	case r.Trial && kind == New:
		d.TrialDays = d.offer.Price.TrialDays
		return tries, nil
	case d.waitsForPeriodEnd():
		return schedules, nil
	case d.staysInTrial(), s.paid() && t.Terms.sameCadence(s.Terms), s != nil && s.Free() && t.Terms.listValue(t.Seats) == 0:
		return continues, nil
	default:
		return restarts, nil
	}
}

func (d *decision) waitsForPeriodEnd() bool {
	s := d.current
	switch {
	case s == nil || s.Unpaid != nil || s.Ends().IsZero():
		return false
	case d.Request.When != "":
		return d.Request.When == PeriodEnd
	default:
		return d.Quote.Type == Downgrade && !s.trialing() && d.downgradePolicy() != catalog.DowngradeNow
	}
}
