// Package calendar owns anchors and periods. It works in UTC, to the second,
// and never reads a clock.
package calendar

import "time"

// Day is 24 hours, which in UTC every day is.
const Day = 24 * time.Hour

// Instant is t as Regrade keeps it: in UTC, with no fraction of a second.
func Instant(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

// Boundary is the anchor plus a number of months, clamped to the month's last
// day. Count from the anchor, not from the boundary before: a step from
// 28 February has forgotten that the anchor was the 31st.
func Boundary(anchor time.Time, months int) time.Time {
	anchor = anchor.UTC()
	year, month, day := anchor.Date()
	month += time.Month(months)
	lastDay := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return time.Date(year, month, min(day, lastDay), anchor.Hour(), anchor.Minute(), anchor.Second(), 0, time.UTC)
}

// MonthsSince counts the whole months from the anchor to t.
func MonthsSince(anchor, t time.Time) int {
	anchor, t = anchor.UTC(), t.UTC()
	months := (t.Year()-anchor.Year())*12 + int(t.Month()-anchor.Month())
	if Boundary(anchor, months).After(t) {
		months--
	}
	return months
}

// MonthsUntil measures the time from a boundary of the anchor to until, in the
// anchor's months, as the fraction n ÷ per. A month that has only begun counts by its seconds.
func MonthsUntil(anchor, boundary, until time.Time) (n, per int64) {
	last := PeriodAt(anchor, 1, until)
	whole := int64(MonthsSince(anchor, until) - MonthsSince(anchor, boundary))
	return (whole+1)*last.Seconds() - last.SecondsLeft(until), last.Seconds()
}

// Period includes its start and excludes its end. One with a zero End is for life.
type Period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end,omitzero"`
}

// PeriodAt is the period that holds t, which must not be before the anchor.
// An interval of zero months is for life.
func PeriodAt(anchor time.Time, months int, t time.Time) Period {
	if months == 0 {
		return Period{Start: anchor}
	}
	first := MonthsSince(anchor, t) / months * months
	return Period{Start: Boundary(anchor, first), End: Boundary(anchor, first+months)}
}

// Seconds is the length of a period that ends.
func (p Period) Seconds() int64 { return p.End.Unix() - p.Start.Unix() }

// SecondsLeft is how much of a period that ends lies after t.
func (p Period) SecondsLeft(t time.Time) int64 {
	return min(max(p.End.Unix()-t.Unix(), 0), p.Seconds())
}

// Earliest is the first of the times that are set, or zero if none is.
func Earliest(times ...time.Time) time.Time {
	var first time.Time
	for _, t := range times {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}

// Optional is nil for the zero time, which JSON then shows as null.
func Optional(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}
