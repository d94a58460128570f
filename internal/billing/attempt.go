package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// Bounds on one payment: how often its link can send the payer to a provider, and its attempts
// in all. The second is far higher, so that tries during a provider's outage do not use the link up.
const (
	maxVisits   = 30
	maxAttempts = 300
)

// Unstarted is the reason of a visit that was abandoned because no page was made for it.
const Unstarted = "unstarted"

// Outcome is how an attempt stands.
type Outcome string

// The outcomes. Paid is never undone, and Declined and Abandoned give way only to Paid.
const (
	Untried   Outcome = "open"      // the provider has seen no try yet, or the payer can still make another
	Approved  Outcome = "approved"  // only in a report: the money moves if a charge now follows
	Pending   Outcome = "pending"   // a slow payment, or a charge whose answer never came
	Paid      Outcome = "paid"      // or, on a link that only saves a method, saved
	Declined  Outcome = "declined"  // for good
	Abandoned Outcome = "abandoned" // it can no longer be paid
)

// Surplus is why money that arrived buys nothing, and has to go back.
type Surplus string

// The kinds of surplus.
const (
	Late       Surplus = "late"       // its link had ended
	Duplicated Surplus = "duplicated" // another attempt had paid
	Mismatched Surplus = "mismatched" // it is not the amount or the currency that was asked for
)

// Attempt is one try at a payment with one provider: a charge to a saved
// method, or a payer's visit to the provider's page. It is stored before the
// provider hears of it, and its ID is both the idempotency key and the
// reference that the provider keeps.
type Attempt struct {
	ID        string         `json:"id"`
	Provider  string         `json:"provider"`
	Outcome   Outcome        `json:"outcome"`
	Currency  money.Currency `json:"currency"`
	Amount    money.Amount   `json:"amount"` // zero if it only saves a method; once Mismatched, what arrived
	CreatedAt time.Time      `json:"created_at"`

	ByLink   bool   `json:"by_link,omitempty"`  // it is a visit
	Token    string `json:"token,omitempty"`    // of the saved method that it charges
	Customer string `json:"customer,omitempty"` // the provider's id for the payer, if there was one before
	Charged  bool   `json:"charged,omitempty"`  // a call to take the money was saved
	Slow     bool   `json:"slow,omitempty"`     // it has been pending, so a decline may have overtaken the money

	Session   string `json:"session,omitempty"`   // the provider's id for the page or the order
	URL       string `json:"url,omitempty"`       // of the page, while it can be paid
	Reference string `json:"reference,omitempty"` // the provider's id for the money
	Reason    string `json:"reason,omitempty"`    // the provider's code for a decline

	Surplus  Surplus      `json:"surplus,omitempty"`
	Credited money.Amount `json:"credited,omitempty"` // surplus that could not be refunded, and is on the balance
	Refunds  []Refund     `json:"refunds,omitempty"`
	Disputes []Dispute    `json:"disputes,omitempty"`
}

// Report is how a provider says that an attempt stands now.
type Report struct {
	Outcome Outcome
	// Attempt, Currency and Amount are as the provider has them, to be compared with what was stored.
	Attempt  string
	Currency money.Currency
	Amount   money.Amount

	Session, URL, Reference, Reason string

	Method     *Method // saved by a visit, or as a charge found it
	MethodGone bool    // the method that was charged can never be charged again
	Refunds    []Refund
	Disputes   []Dispute
}

// Reports is a report that confirms the attempt's own id and amount.
func (a *Attempt) Reports(outcome Outcome) Report {
	return Report{Outcome: outcome, Attempt: a.ID, Currency: a.Currency, Amount: a.Amount}
}

// Unfinished reports whether the provider has yet to give its last word.
func (a *Attempt) Unfinished() bool { return a.Outcome == Untried || a.Outcome == Pending }

// Attempt is the payment's attempt with this id, or nil.
func (p *Payment) Attempt(id string) *Attempt {
	return p.find(func(a *Attempt) bool { return a.ID == id })
}

// PaidBy is the attempt that settled the payment, or nil.
func (p *Payment) PaidBy() *Attempt {
	return p.find(func(a *Attempt) bool { return a.Outcome == Paid && a.Surplus == "" })
}

// find is the latest attempt that fits, or nil.
func (p *Payment) find(fits func(*Attempt) bool) *Attempt {
	for i := range slices.Backward(p.Attempts) {
		if fits(&p.Attempts[i]) {
			return &p.Attempts[i]
		}
	}
	return nil
}

func (b *Book) addAttempt(p *Payment, method Method) *Attempt {
	p.Attempts = append(p.Attempts, Attempt{ID: b.newID("att"), Provider: method.Provider, Outcome: Untried,
		Currency: p.Bill.Currency, Amount: p.Bill.AmountDue, CreatedAt: b.now, ByLink: method.Token == "", Token: method.Token, Customer: method.Customer})
	b.recordPayment(p)
	return &p.Attempts[len(p.Attempts)-1]
}

// Visit is the attempt with which a link's payer goes to a provider: the one
// that is still open there, so that two tabs cannot pay twice, or else a new one.
func (b *Book) Visit(stored Payment, provider string) (Attempt, error) {
	p := b.payment(stored)
	switch {
	case !p.Payable(b.now):
		return Attempt{}, refuse(Blocker{Code: PaymentClosed, Message: "This link has already been paid, or has ended."})
	case p.processing() || b.paying():
		return Attempt{}, refuse(paymentUnderWay)
	}
	if open := p.find(func(a *Attempt) bool { return a.Provider == provider && a.ByLink && a.Outcome == Untried }); open != nil {
		return *open, nil
	}
	visits := 0
	for _, a := range p.Attempts {
		if a.ByLink && a.Session != "" {
			visits++
		}
	}
	if visits >= maxVisits || len(p.Attempts) >= maxAttempts {
		return Attempt{}, refuse(Blocker{Code: TooManyAttempts, Message: "This link has been tried too often. Ask the seller for help."})
	}
	method := Method{Provider: provider}
	if saved := b.methodOf(p.Payer); saved != nil && saved.Provider == provider {
		method.Customer = saved.Customer
	}
	return *b.addAttempt(p, method), nil
}

// AttemptAt is for a provider whose notices name only the payment, as the
// sandbox's do. It is the latest attempt there that has not failed, or else a new one.
func (b *Book) AttemptAt(stored Payment, provider string) Attempt {
	p := b.payment(stored)
	if latest := p.find(func(a *Attempt) bool { return a.Provider == provider && (a.Unfinished() || a.Outcome == Paid) }); latest != nil {
		return *latest
	}
	return *b.addAttempt(p, Method{Provider: provider})
}

// SandboxProvider has no state of its own, so it is never asked how an attempt stands.
const SandboxProvider = "sandbox"

// Watch is how closely a provider has to be asked about something.
type Watch string

// What is unfinished is watched closely. Money that has arrived, or might have, is watched loosely for refunds and disputes.
const (
	Unwatched      Watch = ""
	WatchedLoosely Watch = "loosely"
	WatchedClosely Watch = "closely"
)

// Watch is how closely the attempt is watched.
func (a *Attempt) Watch() Watch {
	switch {
	case a.Provider == SandboxProvider:
		return Unwatched
	case a.Unfinished(), slices.ContainsFunc(a.Refunds, Refund.pending):
		return WatchedClosely
	case a.Outcome == Paid && a.Amount > 0, a.Outcome == Abandoned && a.Charged, a.Outcome == Declined && a.Slow:
		return WatchedLoosely
	}
	return Unwatched
}

// Watch is the closest watch of any of the payment's attempts.
func (p *Payment) Watch() (closest Watch) {
	for i := range p.Attempts {
		a := &p.Attempts[i]
		if a.Charged && a.Outcome == Untried && p.open() {
			continue // its call is saved with the account, and has yet to be made
		}
		if watch := a.Watch(); watch == WatchedClosely || closest == Unwatched {
			closest = watch
		}
	}
	return closest
}
