package billing

import (
	"strings"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
)

// suspensionLifetime is how long a suspended account can be restored.
const suspensionLifetime = 15 * calendar.Day

// ErasedPrefix starts the id under which an erased account's figures are kept.
const ErasedPrefix = "del_"

// Suspension is a deletion that can still be undone.
type Suspension struct {
	DeleteAt time.Time `json:"delete_at"`
	Resume   bool      `json:"resume,omitempty"` // the suspension, not the customer, stopped the renewals
}

// Hidden reports whether the account is suspended or erased.
func (a *Account) Hidden() bool { return a.Suspension != nil || !a.DeletedAt.IsZero() }

// mayEnd lists what keeps an actor from ending the subscription with the account.
func (b *Book) mayEnd(actor Actor) error {
	blockers := b.standing(actor)
	if s := b.Subscription; s.paid() && s.Terms.forLife() && actor == ByCustomer {
		blockers = append(blockers, Blocker{Code: LifetimePlan, Message: "The account has a price for life. Ask an admin to delete it."})
	}
	if len(blockers) > 0 {
		return refuse(blockers...)
	}
	return nil
}

// Suspend stops the account renewing, and erases it unless it is restored in time.
func (b *Book) Suspend(actor Actor) error {
	if err := b.mayEnd(actor); err != nil {
		return err
	}
	b.dropWaiting(Void)
	b.Suspension = &Suspension{DeleteAt: b.now.Add(suspensionLifetime)}
	switch s := b.Subscription; {
	case s == nil || s.CancelAtPeriodEnd || s.Ends().IsZero() && s.Unpaid == nil || s.Free() && s.Scheduled == nil && s.Move == nil:
	case s.Unpaid != nil:
		b.endSubscription(endedByCancelling)
	default:
		s.CancelAtPeriodEnd, b.Suspension.Resume = true, true
		b.announce(SubscriptionCanceling, nil)
	}
	b.emit(AccountSuspended, facts{"delete_at": b.Suspension.DeleteAt})
	return nil
}

// Restore undoes Suspend. A subscription whose period ended meanwhile stays ended.
func (b *Book) Restore() {
	if b.Suspension == nil {
		return
	}
	if s := b.Subscription; s != nil && s.CancelAtPeriodEnd && b.Suspension.Resume {
		s.CancelAtPeriodEnd = false
		b.announce(SubscriptionResumed, nil)
	}
	b.Suspension = nil
	b.emit(AccountRestored, facts{})
}

// Erase ends the account's billing at once, with no credit, and forgets who it
// was. The id has to go too, since it may be an email: see Vacating.
func (b *Book) Erase(actor Actor) error {
	err := b.mayEnd(actor)
	if err == nil {
		b.erase()
	}
	return err
}

func (b *Book) erase() {
	b.dropWaiting(Void)
	if b.Subscription != nil {
		b.closeSubscription(endedByDeletion)
	}
	for len(b.Credits.Holds) > 0 {
		b.expireHold()
	}
	gone := b.Credits.Available()
	if b.Credits = (Credits{}); gone > 0 {
		b.record(Entry{Kind: Expiry, Amount: -gone})
	}
	b.Name, b.Email, b.ExternalID, b.SecretHash = "", "", "", ""
	b.LegalName, b.Address, b.TaxID, b.Tax, b.Imported = "", "", "", TaxStatus{}, Imported{}
	b.Members, b.Method, b.Overrides, b.Suspension, b.DeletedAt = 0, nil, Overrides{}, nil, b.now
	deleted := facts{}
	if b.Partner != "" {
		deleted["former_id"] = b.ID // generated, so it names nobody
	}
	b.emit(AccountDeleted, deleted)
}

// Forget drops from an erased account's invoice the text that may name a person. Every figure stays.
func (inv *Invoice) Forget() {
	if inv.Reference, inv.TaxNote = "", ""; inv.Payer != PartnerPays {
		inv.Buyer = catalog.Party{}
	}
	for i := range inv.CreditNotes {
		inv.CreditNotes[i].Reason = ""
	}
}

// Forget drops from an erased account's payment what leads to the payer, except
// what a provider still needs to say how an attempt stands. Every figure stays.
func (p *Payment) Forget() {
	p.ReturnURL = ""
	for i := range p.Attempts {
		a := &p.Attempts[i]
		if a.Unfinished() {
			continue
		}
		// A charge that was never answered can only be looked for among its customer's.
		sought := !a.ByLink && a.Reference == "" && a.Watch() != Unwatched
		if a.Token = ""; !sought {
			a.Customer = ""
		}
	}
}

// KeptID is the id under which the account is kept once it has been erased.
func (a *Account) KeptID() string { return ErasedPrefix + strings.ToLower(a.Tag) }

// Vacating reports whether the account is erased but still has its old id, as it does until its history has been moved.
func (a *Account) Vacating() bool { return !a.DeletedAt.IsZero() && a.ID != a.KeptID() }

// Vacate gives up the old id.
func (b *Book) Vacate() { b.ID = b.KeptID() }

// deleteAt waits for a payment that is under way, which must find its account as it was.
func (a *Account) deleteAt() time.Time {
	if a.Suspension == nil || a.paying() {
		return time.Time{}
	}
	return a.Suspension.DeleteAt
}
