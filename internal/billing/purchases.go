package billing

import (
	"slices"
	"time"
)

// PurchaseStatus is how a purchase stands.
type PurchaseStatus string

// The statuses of a purchase.
const (
	PurchasePending   PurchaseStatus = "pending" // it waits for a payment, or for the period's end
	PurchaseRunning   PurchaseStatus = "running"
	PurchaseCanceling PurchaseStatus = "canceling"
	PurchaseOver      PurchaseStatus = "over" // it has ended, was replaced, or never began
)

// Purchase is a change that puts an account on a price, followed through the time that the account stays there.
type Purchase struct {
	Change    string         `json:"change"`
	Terms     Terms          `json:"terms"`
	Trial     bool           `json:"trial,omitempty"` // it is in its trial now
	Status    PurchaseStatus `json:"status"`
	CreatedAt time.Time      `json:"created_at"`
}

// Purchases picks the purchases from all of an account's changes. Both run newest
// first. A change of seats, a further term or a request that changed nothing is no purchase.
func (a *Account) Purchases(changes []Change) []Purchase {
	var purchases []Purchase
	held := ""
	for _, c := range slices.Backward(changes) {
		p := a.Follow(Purchase{Change: c.ID, Terms: c.Target.Terms, CreatedAt: c.CreatedAt})
		moves := c.Request.Price != "" && c.Effect != keeps && c.Effect != extends && c.Target.Terms.Price != held
		if moves || c.Effect == restarts || c.Effect == tries || a.runs(c.ID) {
			purchases = append(purchases, p)
		}
		if c.Status == Applied {
			held = c.Target.Terms.Price
		}
	}
	slices.Reverse(purchases)
	return purchases
}

// Follow brings a purchase up to date with the account.
func (a *Account) Follow(p Purchase) Purchase {
	switch running := a.runs(p.Change); {
	case running && a.Subscription.CancelAtPeriodEnd:
		p.Status = PurchaseCanceling
	case running:
		p.Status = PurchaseRunning
	case a.waitsFor(p.Change), a.hasScheduled(p.Change):
		p.Status = PurchasePending
	default:
		p.Status = PurchaseOver
	}
	if p.Trial = false; a.runs(p.Change) {
		p.Terms, p.Trial = a.Subscription.Terms, a.Subscription.trialing() // the operator may have moved it to other terms
	}
	return p
}

func (a *Account) runs(change string) bool {
	return a.Subscription != nil && a.Subscription.Change == change
}

func (a *Account) waitsFor(change string) bool {
	return a.Waiting != nil && a.Waiting.Change.ID == change
}

func (a *Account) hasScheduled(change string) bool {
	s := a.Subscription
	return s != nil && s.Scheduled != nil && s.Scheduled.ID == change
}

// CancelPurchase ends one purchase and never the one that replaced it: a
// running one with its period, a pending one at once. One that is over stays so.
func (b *Book) CancelPurchase(actor Actor, change string) error {
	switch {
	case b.runs(change):
		return b.Cancel(actor, PeriodEnd)
	case b.hasScheduled(change):
		return b.Unschedule(actor)
	case b.waitsFor(change):
		if blockers := b.standing(actor); len(blockers) > 0 {
			return refuse(blockers...)
		}
		b.dropWaiting(Void)
	}
	return nil
}
