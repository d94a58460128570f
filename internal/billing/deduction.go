package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/money"
)

// Deduction is value that was billed for a stretch of the subscription and is
// not in the seller's hands. No credit line may give it back a second time.
type Deduction struct {
	Source string          `json:"source"` // the refund, the dispute or the waived invoice
	Amount money.Amount    `json:"amount"` // before tax
	Period calendar.Period `json:"period"`
}

// after is the part that lies after now. For life, that is all of it.
func (d Deduction) after(now time.Time) money.Amount {
	if d.Period.End.IsZero() {
		return d.Amount
	}
	return d.Amount.Share(d.Period.SecondsLeft(now), max(d.Period.Seconds(), 1))
}

// lessDeductions is what is left of an unused value at now.
func (s *Subscription) lessDeductions(value money.Amount, now time.Time) money.Amount {
	for _, d := range s.Deductions {
		value = max(0, value-d.after(now))
	}
	return value
}

// fundedBy reports whether an invoice paid for time that is still running: by itself, or through a credit line of a later one.
func (s *Subscription) fundedBy(inv *Invoice) bool {
	_, serial := SplitID(inv.ID)
	return s.paid() && inv.Reason != ForCredits && serial > s.PaidSince && (inv.PeriodEnd == nil || inv.PeriodEnd.After(s.Period.Start))
}

// deduct follows money that has gone back. It voids a waiting change, whose credit line counted on that money.
func (b *Book) deduct(inv *Invoice, source string, total money.Amount) {
	s := b.Subscription
	if !s.fundedBy(inv) {
		return
	}
	d := Deduction{source, total - inv.taxOn(total), calendar.Period{Start: inv.PeriodStart}}
	if inv.PeriodEnd != nil {
		d.Period.End = *inv.PeriodEnd
	}
	if d.Period.Start.Before(s.Period.Start) && !s.Terms.fixedTerm() {
		d.Amount, d.Period = d.after(s.Period.Start), s.Period // what was unused of it went towards this period
	}
	s.Deductions = append(s.Deductions, d)
	b.Revision++
	switch w := b.Waiting; {
	case w == nil || !slices.ContainsFunc(w.Change.Quote.Lines, func(l Line) bool { return l.Kind == Credit }):
	case w.Payment.processing():
		w.Uncounted = append(w.Uncounted, d)
	default:
		b.dropWaiting(Void)
	}
}

// forfeitPeriod leaves the subscription worth only its further terms.
func (s *Subscription) forfeitPeriod(source string, now time.Time) {
	var further money.Amount
	for _, term := range s.Extensions {
		further += term
	}
	further = s.lessDeductions(further, s.Period.End)
	s.Deductions = nil
	s.Deductions = []Deduction{{Source: source, Amount: s.unusedValue(now) - further}}
}

func (b *Book) undeduct(source string) {
	its := func(d Deduction) bool { return d.Source == source }
	if s := b.Subscription; s != nil {
		s.Deductions = slices.DeleteFunc(s.Deductions, its)
	}
	if w := b.Waiting; w != nil {
		w.Uncounted = slices.DeleteFunc(w.Uncounted, its)
	}
}
