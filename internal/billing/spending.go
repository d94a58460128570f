package billing

import (
	"reflect"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

func checkMark(field string, n *int64) error {
	if n != nil && (*n < 0 || *n > catalog.MaxCount) {
		return fault.BadField(field, "must be from 0 to %d", int64(catalog.MaxCount))
	}
	return nil
}

// SetSpendingCap limits what the account may spend in a refill cycle, on an unlimited
// plan too, or with nil lifts the limit. What it has spent so far in this cycle counts.
func (b *Book) SetSpendingCap(limit *int64) error {
	c := &b.Credits
	if err := checkMark("spending_cap", limit); err != nil || reflect.DeepEqual(c.SpendingCap, limit) {
		return err
	}
	if c.SpendingCap = limit; c.Cycle.End.IsZero() && limit != nil {
		c.Spent = 0
		b.cycleForCap()
	}
	b.emit(AccountUpdated, facts{"fields": []string{"spending_cap"}, "spending_cap": limit})
	return nil
}

// cycleForCap gives a capped account with no subscription monthly cycles of its own.
func (b *Book) cycleForCap() {
	if c := &b.Credits; c.SpendingCap != nil {
		c.Anchor, c.Cycle = b.now, calendar.PeriodAt(b.now, 1, b.now)
	}
}

// SetLowBalance sets the balance at or below which the account is low on credits, or with nil takes its package's.
func (b *Book) SetLowBalance(mark *int64) error {
	if err := checkMark("low_balance", mark); err != nil || reflect.DeepEqual(b.Credits.LowBalance, mark) {
		return err
	}
	b.Credits.LowBalance = mark
	b.emit(AccountUpdated, facts{"fields": []string{"low_balance"}, "low_balance": mark})
	return nil
}

// LowBalance is the balance at or below which the account is low on credits. Zero is no mark.
func (a *Account) LowBalance(c *catalog.Catalog) int64 {
	if a.Credits.LowBalance != nil {
		return *a.Credits.LowBalance
	}
	if pack := c.PlanCredits(a.Plan()); pack != nil {
		return pack.LowBalance
	}
	return 0
}

// warnIfLow raises one event if the credits have run out since they were
// before, or else have crossed the low mark. Held credits count as the
// account's still, so that holding and releasing does not raise it again and again.
func (b *Book) warnIfLow(before int64) {
	after, mark := b.Credits.owned(), b.LowBalance(b.env.Catalog)
	switch {
	case b.UnlimitedCredits(b.env.Catalog):
	case before > 0 && after == 0:
		b.emit(CreditsDepleted, facts{"available": 0})
	case before > mark && after <= mark:
		b.emit(CreditsLow, facts{"available": b.Credits.Available(), "low_balance": mark})
	}
}
