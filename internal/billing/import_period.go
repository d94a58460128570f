package billing

import (
	"cmp"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// never is the year from which an end is other systems' way to say that there is none.
const never = 2099

func (a *arrival) undated() bool {
	return a.Start.IsZero() && a.End.IsZero() && a.Anchor.IsZero() && a.AnchorDay == 0 && a.Began.IsZero()
}

// settleTrial finds out whether a trial is running. One that has ended has become the first paid period, unless it was canceled.
func (a *arrival) settleTrial() (ended bool) {
	if a.Status == "" && !a.TrialEnd.IsZero() && (a.TrialEnd.After(a.now) || a.End.IsZero()) {
		a.Status = Trialing
	}
	if a.Status != Trialing {
		return false
	}
	if a.End = cmp.Or(a.TrialEnd, a.End); a.End.IsZero() || a.End.After(a.now) {
		return false
	}
	a.Status, a.Start, a.Anchor, a.AnchorDay, a.End, a.rolled = Active, a.End, a.End, 0, time.Time{}, true
	return a.CancelAtPeriodEnd
}

// place gives the subscription its anchor and the period that holds now, and reports whether it is still running.
func (a *arrival) place(s *Subscription) (running bool, err error) {
	switch {
	case !a.Start.IsZero() && !a.End.IsZero() && !a.End.After(a.Start):
		return false, fault.BadField("period_end", "%s is not after the period's start, %s", stamp(a.End), stamp(a.Start))
	case a.Start.After(a.now):
		return false, fault.BadField("period_start", "%s has not come yet (it is %s); give the period that is running, or import the row once it has begun", stamp(a.Start), stamp(a.now))
	case a.Status == Trialing && s.Terms.Billing != catalog.Recurring:
		return false, fault.BadField("status", "only a recurring price can be on trial, and %q is not one", s.Terms.Price)
	case a.Status == Trialing && a.End.IsZero():
		return false, fault.BadField("period_end", "is needed for a trial, unless trial_end is given")
	case a.Status == Trialing:
		s.Status, s.Anchor = Trialing, cmp.Or(a.Start, a.now)
		s.Period = calendar.Period{Start: s.Anchor, End: a.End}
		return true, nil
	case s.Terms.forLife() && !a.End.IsZero() && a.End.Year() < never:
		return false, fault.BadField("period_end", "must be empty, since %q is for life", s.Terms.Price)
	case s.Terms.forLife():
		s.startPeriod(cmp.Or(a.Start, a.now))
		return true, nil
	}

	months := s.Terms.IntervalMonths
	end := cmp.Or(a.End, a.impliedEnd(months))
	if ahead := calendar.MonthsSince(a.now, end); ahead/months > maxExtensions {
		return false, fault.BadField("period_end", "%s is more than %d periods ahead", stamp(end), maxExtensions)
	}
	if s.Anchor, err = a.anchor(end, months); err != nil {
		return false, err
	}
	if s.Period = calendar.PeriodAt(s.Anchor, months, a.now); !end.After(a.now) {
		if a.CancelAtPeriodEnd || s.Terms.fixedTerm() {
			return false, nil
		}
		a.rolled = true
	} else {
		a.keepPeriod(s, end)
	}
	switch {
	case s.Free():
	case a.rolled:
		a.remarks = append(a.remarks, RolledForward)
	case a.undated():
		a.remarks = append(a.remarks, StartsNow)
	}
	return true, nil
}

// keepPeriod takes a period of any length as it is, unless it is two or more: then the later ones are paid ahead.
func (a *arrival) keepPeriod(s *Subscription, end time.Time) {
	months, regular := s.Terms.IntervalMonths, s.Period
	last := calendar.MonthsSince(s.Anchor, end)
	if !a.Start.IsZero() && (a.Start.After(calendar.Boundary(s.Anchor, last-2*months)) || s.Free()) {
		s.Period = calendar.Period{Start: a.Start, End: end}
	} else if a.further = (last - calendar.MonthsSince(s.Anchor, regular.End)) / months; a.Start.After(regular.Start) {
		s.Period.Start = a.Start
	}
	if !s.Free() && (a.further > 0 || s.Period != regular || !a.Start.IsZero() && !a.Start.Equal(regular.Start)) {
		a.remarks = append(a.remarks, IrregularPeriod)
	}
}

// impliedEnd is the end of a row that gives none: that of the period which starts at its start, or else of the one that holds now.
func (a *arrival) impliedEnd(months int) time.Time {
	from, anchor := cmp.Or(a.Start, a.now), cmp.Or(a.Anchor, a.Start, a.Began, a.now)
	if a.AnchorDay > 0 {
		january := time.Date(from.Year()-1, time.January, a.AnchorDay, 0, 0, 0, 0, time.UTC)
		if !a.Start.IsZero() {
			january = january.Add(a.Start.Sub(a.Start.Truncate(calendar.Day)))
		}
		return calendar.Boundary(january, calendar.MonthsSince(january, from)+months)
	}
	if anchor.After(from) {
		return anchor // it is the next renewal
	}
	return calendar.PeriodAt(anchor, months, from).End
}

// anchor is a time no later than now from which whole periods lead to end, on the day of the month that the row means.
func (a *arrival) anchor(end time.Time, months int) (time.Time, error) {
	by := calendar.Earliest(a.Start, a.now)
	leads := func(t time.Time) bool {
		n := calendar.MonthsSince(t, end)
		return !t.IsZero() && !t.After(by) && n >= 0 && n%months == 0 && calendar.Boundary(t, n).Equal(end)
	}
	day := a.AnchorDay
	switch {
	case leads(a.Anchor):
		return a.Anchor, nil
	case !a.Anchor.IsZero():
		day = a.Anchor.Day()
	case day > 0:
	case leads(a.Began):
		return a.Began, nil
	case leads(a.Start):
		return a.Start, nil
	default:
		day = end.Day()
	}
	const leapCycle = 48 // tries, within which every month that has the day comes round
	first := max(0, calendar.MonthsSince(by, end)/months)
	for n := first; n <= first+leapCycle; n++ {
		t := time.Date(end.Year(), end.Month()-time.Month(n*months), day, end.Hour(), end.Minute(), end.Second(), 0, time.UTC)
		if t.Day() == day && t.Year() > 1 && leads(t) {
			return t, nil
		}
	}
	return time.Time{}, fault.BadField("anchor", "renewals on day %d of the month do not lead to the period's end, %s", day, stamp(end))
}

func stamp(t time.Time) string { return t.Format(time.RFC3339) }
