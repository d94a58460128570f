package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// RetryCameBetween reports whether one of the renewal's retry days lies after since, and no later than now.
func (u *Unpaid) RetryCameBetween(since, now time.Time) bool {
	return slices.ContainsFunc(retryDays, func(days time.Duration) bool {
		at := u.Payment.CreatedAt.Add(days * calendar.Day)
		return at.After(since) && !at.After(now)
	})
}

// NextBill is the next period as it would be billed today.
type NextBill struct {
	Terms   Terms
	Total   money.Amount // with tax, and before the balance
	Due     money.Amount
	Charged bool // to the saved method
}

// NextBill is what follows the running period, or nil if the subscription ends with it.
func (a *Account) NextBill(c *catalog.Catalog, providers []Collector) *NextBill {
	if a.Subscription == nil {
		return nil
	}
	next := a.Subscription.renewed(a.Members)
	if next == nil {
		return nil
	}
	book := Book{Account: a, env: Env{Catalog: c, Providers: providers}}
	bill := a.bill(book.env, next.Terms.Currency, []Line{{Kind: Charge, Amount: next.Value}}, next.Payer)
	return &NextBill{next.Terms, bill.Total, bill.AmountDue, book.chargeable(next.Payer, bill) != nil}
}

// EndsUnpaid reports whether the event is the end of a subscription whose renewal was never paid.
func (e Event) EndsUnpaid() bool {
	return e.Type == SubscriptionEnded && e.Data["reason"] == endedUnpaid
}
