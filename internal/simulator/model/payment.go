package model

import (
	"slices"
	"time"
)

// Card is what the provider does when a saved card is charged.
type Card string

// The cards.
const (
	Pays     Card = "pays"
	Declines Card = "declines"
	Slow     Card = "is slow"          // the outcome comes later
	Silent   Card = "loses its answer" // the money moves, and Regrade is not told
)

// Outcome is how a transfer stands.
type Outcome string

// The outcomes.
const (
	Pending  Outcome = "pending"
	Paid     Outcome = "paid"
	Declined Outcome = "declined"
)

// Outcome is how a charge of the card stands at first.
func (c Card) Outcome() Outcome {
	return map[Card]Outcome{Pays: Paid, Declines: Declined, Slow: Pending, Silent: Paid}[c]
}

// payment is an amount to collect, with a link.
type payment struct {
	due    int64
	closed bool // paid, void or expired
}

// Transfer is one try at a payment: a charge of the card, or a visit to the provider's page.
type Transfer struct {
	Outcome Outcome // at the provider
	Heard   Outcome // by Regrade; "" if nothing

	payment   *payment
	savesCard bool
	chargedAt time.Time // zero for a visit
}

// Processing reports whether Regrade waits for the last word on a payment.
func (a *Account) Processing() bool { return a.underWay(a.link(true)) || a.underWay(a.link(false)) }

func (a *Account) underWay(p *payment) bool {
	return p != nil && slices.ContainsFunc(a.Transfers, func(t *Transfer) bool { return t.payment == p && t.Heard == Pending })
}

func (a *Account) transfer(p *payment, outcome Outcome) *Transfer {
	t := &Transfer{payment: p}
	a.Transfers = append(a.Transfers, t)
	a.Resolve(t, outcome)
	return t
}

// Resolve is the provider deciding a transfer. Regrade does not know of it yet.
func (a *Account) Resolve(t *Transfer, outcome Outcome) {
	if t.Outcome = outcome; outcome == Paid {
		a.collected += t.payment.due
	}
}

// charge tries the saved card, and reports whether the payment is known to be paid.
func (a *Account) charge(p *payment) bool {
	if !a.hasCard {
		return false
	}
	t := a.transfer(p, a.Card.Outcome())
	if t.Heard, t.chargedAt = t.Outcome, a.world.Now; a.Card == Silent {
		t.Heard = Pending
	}
	a.saw("card " + string(a.Card))
	return t.Heard == Paid
}

// Link says whether the waiting change, or else the unpaid renewal, has a link, and what is due there.
func (a *Account) Link(ofRenewal bool) (due int64, open bool) {
	if p := a.link(ofRenewal); p != nil {
		return p.due, true
	}
	return 0, false
}

func (a *Account) link(ofRenewal bool) *payment {
	switch {
	case ofRenewal && a.unpaid != nil:
		return a.unpaid.invoice.payment
	case !ofRenewal && a.waiting != nil:
		return a.waiting.payment
	}
	return nil
}

// Visit is a payer following a link, and paying with this outcome. Regrade first asks how
// earlier tries went, so the answer is nil if the link turns out to be paid or under way.
func (a *Account) Visit(ofRenewal bool, outcome Outcome) *Transfer {
	p := a.link(ofRenewal)
	a.hearAll(p)
	if p.closed || a.Processing() {
		return nil
	}
	t := a.transfer(p, outcome)
	t.savesCard = true
	return t
}

// Confirm agrees to a waiting change on which nothing is due.
func (a *Account) Confirm() {
	a.land(a.waiting)
	a.saw("link confirmed")
	a.catchUp()
}

// Hear is Regrade reading how a transfer stands. Hearing the same again changes nothing.
func (a *Account) Hear(t *Transfer) {
	if t.Heard == t.Outcome {
		return
	}
	held := a.heldOpen()
	switch t.Heard = t.Outcome; {
	case t.Outcome == Declined && t.payment == a.link(true) && !a.underWay(t.payment):
		a.renewalFailed(a.world.Now)
	case t.Outcome != Paid:
	case t.payment.closed && a.NoRefunds:
		a.balance += t.payment.due
		a.saw("late money credited")
	case t.payment.closed:
		a.collected -= t.payment.due
		a.saw("late money refunded")
	default:
		if a.hasCard = a.hasCard || t.savesCard; t.payment == a.link(true) {
			a.renewalPaid()
		} else {
			a.land(a.waiting)
			a.saw("waiting change paid")
		}
	}
	if held && !a.heldOpen() {
		a.heldUntil = a.world.Now
	}
	a.catchUp()
}

// Poll is Regrade reading all the tries at a transfer's payment.
func (a *Account) Poll(t *Transfer) { a.hearAll(t.payment) }

func (a *Account) hearAll(p *payment) {
	for _, t := range a.Transfers {
		if t.payment == p {
			a.Hear(t)
		}
	}
}

// AskAgain is Regrade repeating its earlier charges that had no last word, and being answered.
func (a *Account) AskAgain() {
	for _, t := range a.Transfers {
		if t.Heard != t.Outcome && !t.chargedAt.IsZero() && t.chargedAt.Before(a.world.Now) && !t.payment.closed {
			a.Hear(t)
			a.saw("lost answer found")
		}
	}
}

// RemoveCard forgets the saved card. A visit from before does not bring it back.
func (a *Account) RemoveCard() Answer {
	if a.hasCard {
		for _, t := range a.Transfers {
			t.savesCard = false
		}
	}
	a.hasCard = false
	return Answer{}
}
