package simulator

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/simulator/model"
)

// notice is what has become of the provider's notice about a transfer.
type notice int

const (
	delivered notice = iota
	delayed
	lost
)

func (l *life) changeCard() bool {
	c := l.customer
	if l.chance(10) {
		return l.ask(request{text: "remove the card", predict: c.RemoveCard,
			send: func(caller engine.Caller) (model.Answer, error) {
				return model.Answer{}, l.engine.RemoveMethod(l.ctx, caller, c.name)
			}})
	}
	return l.setCard(pick(l, model.Pays, model.Pays, model.Pays, model.Pays, model.Pays, model.Declines, model.Declines, model.Declines, model.Slow, model.Silent))
}

// mendCard lets a retry succeed.
func (l *life) mendCard() bool {
	c := l.customer
	return c.State().Status == "past_due" && c.Card != model.Pays && l.setCard(model.Pays)
}

func (l *life) setCard(card model.Card) bool {
	c := l.customer
	c.Card, c.NoRefunds = card, l.chance(40)
	l.note(c, "the card now %s; money that buys nothing can be refunded: %t", c.Card, !c.NoRefunds)
	l.bank.behave(c.view.Tag, c.Card, c.NoRefunds)
	return true
}

// followLink is the payer opening the link of the waiting change, or of the unpaid renewal.
func (l *life) followLink() bool {
	c, ofRenewal := l.customer, l.chance(20)
	due, open := c.Link(ofRenewal)
	if !open || c.Processing() && l.chance(85) {
		return false
	}
	var id string
	if ofRenewal {
		id = c.view.Subscription.Unpaid.Payment.ID
	} else {
		id = c.view.Waiting.Payment.ID
	}
	token := path.Base(l.engine.PaymentURL(id))
	if due == 0 {
		l.note(c, "confirms the link")
		c.Confirm()
		l.must(nil, l.engine.Confirm(l.ctx, token))
		return true
	}

	outcome := pick(l, model.Paid, model.Paid, model.Paid, model.Paid, model.Declined, model.Pending)
	made := c.Visit(ofRenewal, outcome)
	l.note(c, "follows the link for %d (a renewal's: %t), and can pay: %t", due, ofRenewal, made != nil)
	address, err := l.engine.StartPayment(l.ctx, token, l.bank.Name())
	if refusal, ok := errors.AsType[*billing.Refusal](err); !ok || refusal.Find(billing.PaymentUnderWay) == nil {
		l.must(address, err)
	}
	attempt, sent := strings.CutPrefix(address, bankPage)
	if sent != (made != nil) {
		l.fail(c, "the payer is sent to the provider: %t", sent)
	}
	if sent {
		l.bank.pay(attempt, outcome)
		l.announce(len(c.Transfers) - 1)
	}
	return true
}

// resolve is the provider deciding a slow payment.
func (l *life) resolve() bool {
	c := l.customer
	n := slices.IndexFunc(c.Transfers, func(t *model.Transfer) bool { return t.Outcome == model.Pending })
	if n < 0 {
		return false
	}
	outcome := pick(l, model.Paid, model.Paid, model.Declined)
	c.Resolve(c.Transfers[n], outcome)
	l.bank.resolve(c.view.Tag, n, outcome)
	l.announce(n)
	return true
}

// announce sends the notice of a transfer's new outcome, which may be held up or never arrive.
func (l *life) announce(n int) {
	c := l.customer
	c.notices[n] = pick(l, delivered, delivered, delivered, delayed, delayed, lost)
	l.note(c, "transfer %d is %s, and its notice %s", n+1, c.Transfers[n].Outcome, [...]string{"arrives", "is delayed", "is lost"}[c.notices[n]])
	switch c.notices[n] {
	case delivered:
		l.saw("notice on time")
		l.deliver(n)
	case lost:
		l.saw("notice lost")
	}
}

// notice delivers one that has not been heard, in any order, or else an old one again.
func (l *life) notice() bool {
	c := l.customer
	var unheard []int
	for n, t := range c.Transfers {
		if t.Heard != t.Outcome && c.notices[n] != lost {
			unheard = append(unheard, n)
		}
	}
	if len(unheard) > 0 {
		n := pick(l, unheard...)
		l.note(c, "the notice of transfer %d arrives late", n+1)
		l.saw("notice late")
		l.deliver(n)
		return true
	}
	if len(c.Transfers) == 0 || l.chance(40) {
		return false
	}
	n := l.recent(len(c.Transfers), 4)
	if t := c.Transfers[n]; t.Heard != t.Outcome {
		return false
	}
	l.bank.lags = l.chance(30)
	l.note(c, "the notice of transfer %d is repeated; the provider reads it as still pending: %t", n+1, l.bank.lags)
	if l.saw("notice repeated"); l.bank.lags {
		l.saw("notice out of date")
	}
	l.deliver(n)
	l.bank.lags = false
	return true
}

func (l *life) deliver(n int) {
	c := l.customer
	c.Hear(c.Transfers[n])
	l.must(nil, l.engine.Notice(l.ctx, l.bank.Name(), nil, []byte(l.bank.attempt(c.view.Tag, n))))
}

// poll has the engine ask about the oldest transfer of which it is behind.
func (l *life) poll() bool {
	for _, c := range l.customers {
		n := slices.IndexFunc(c.Transfers, func(t *model.Transfer) bool { return t.Heard != t.Outcome })
		if n < 0 {
			continue
		}
		l.customer = c
		l.note(c, "the payment of transfer %d is polled", n+1)
		l.saw("found by a poll")
		c.Poll(c.Transfers[n])
		payment, err := l.store.PaymentOfAttempt(l.ctx, c.name, l.bank.attempt(c.view.Tag, n))
		l.must(payment, err)
		l.must(l.engine.RefreshPayment(l.ctx, app, c.name, payment.ID))
		return true
	}
	return false
}
