package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
)

// linkLifetime is the longest that a change waits for its payment.
const linkLifetime = calendar.Day

// PaymentStatus is how a payment stands.
type PaymentStatus string

// Money that arrives for a void or expired payment makes it refunding, and
// then refunded, or credited to the balance if the provider cannot refund.
const (
	PaymentIsOpen       PaymentStatus = "open"
	PaymentIsProcessing PaymentStatus = "processing"
	PaymentIsPaid       PaymentStatus = "paid"
	PaymentIsVoid       PaymentStatus = "void"
	PaymentIsExpired    PaymentStatus = "expired"
	PaymentIsRefunding  PaymentStatus = "refunding"
	PaymentIsRefunded   PaymentStatus = "refunded"
	PaymentIsCredited   PaymentStatus = "credited"
)

// Payment is an amount to collect, for a waiting change or an open invoice. It has one link.
type Payment struct {
	ID        string        `json:"id"`
	Status    PaymentStatus `json:"status"`
	Payer     Payer         `json:"payer"`
	Bill      Bill          `json:"bill"`
	Change    string        `json:"change,omitempty"`
	Invoice   string        `json:"invoice,omitempty"` // of a renewal, or of a change once it is paid
	ReturnURL string        `json:"return_url,omitempty"`
	CreatedAt time.Time     `json:"created_at"`
	ExpiresAt time.Time     `json:"expires_at"`
	Declined  bool          `json:"declined,omitempty"` // the last try failed

	SavesMethod bool      `json:"saves_method,omitempty"` // and does nothing else
	Attempts    []Attempt `json:"attempts,omitempty"`
	PaidAt      time.Time `json:"paid_at,omitzero"`
}

func (p *Payment) processing() bool { return p.Status == PaymentIsProcessing }

func (p *Payment) open() bool { return p.Status == PaymentIsOpen || p.processing() }

// Payable reports whether money for the payment is still wanted.
func (p *Payment) Payable(now time.Time) bool {
	status := p.AsOf(now).Status
	return status == PaymentIsOpen || status == PaymentIsProcessing
}

// AsOf is the payment with its status at now. Only a link that saves a method
// can be stored as open past its end, since nothing in the account waits for it.
func (p Payment) AsOf(now time.Time) Payment {
	if p.SavesMethod && p.Status == PaymentIsOpen && !now.Before(p.ExpiresAt) {
		p.Status = PaymentIsExpired
	}
	return p
}

var paymentUnderWay = Blocker{Code: PaymentUnderWay, Message: "A payment is under way. Try again once it has succeeded or failed."}

// paying reports whether a slow payment for the subscription is under way.
func (a *Account) paying() bool { return slices.ContainsFunc(a.openPayments(), (*Payment).processing) }

func (a *Account) openPayments() (open []*Payment) {
	if a.Waiting != nil {
		open = append(open, &a.Waiting.Payment)
	}
	if s := a.Subscription; s != nil && s.Unpaid != nil {
		open = append(open, &s.Unpaid.Payment)
	}
	return open
}

// Payment is a payment as this book has left it, if the account or the book holds it.
func (b *Book) Payment(id string) (Payment, bool) {
	for _, p := range b.openPayments() {
		if p.ID == id {
			return *p, true
		}
	}
	if i := slices.IndexFunc(b.Effects.Payments, func(p Payment) bool { return p.ID == id }); i >= 0 {
		return b.Effects.Payments[i], true
	}
	return Payment{}, false
}

// payment is the one to edit. The stored one is out of date if catching up has only just changed it.
func (b *Book) payment(stored Payment) *Payment {
	for _, p := range b.openPayments() {
		if p.ID == stored.ID {
			return p
		}
	}
	if latest, ok := b.Payment(stored.ID); ok {
		stored = latest
	}
	return &stored
}

func (b *Book) recordPayment(p *Payment) {
	if !b.DeletedAt.IsZero() {
		p.Forget()
	}
	b.Effects.Payments = append(slices.DeleteFunc(b.Effects.Payments, func(old Payment) bool { return old.ID == p.ID }), *p)
}

// facts is what every event says of a payment, and of the attempt that it is about, if any.
func (p *Payment) facts(a *Attempt) facts {
	data := facts{"payment": p.ID, "payer": p.Payer, "currency": p.Bill.Currency, "amount": p.Bill.AmountDue}
	if p.Invoice != "" {
		data["invoice"] = p.Invoice
	}
	if a != nil {
		data["attempt"], data["provider"], data["currency"], data["amount"], data["by_link"] = a.ID, a.Provider, a.Currency, a.Amount, a.ByLink
		if a.Reason != "" {
			data["reason"] = a.Reason
		}
	}
	return data
}

// markPayment raises no event for a link that only saves a method, which is no payment to anyone outside.
func (b *Book) markPayment(p *Payment, status PaymentStatus, kind EventType, a *Attempt) {
	p.Status = status
	if b.recordPayment(p); !p.SavesMethod {
		b.emit(kind, p.facts(a))
	}
}

// endPayment closes a link unpaid. Money that still arrives for it goes back.
func (b *Book) endPayment(p *Payment, status PaymentStatus) {
	p.Status = status
	b.dropCharges(p.ID)
	b.recordPayment(p)
}

// wait parks a change until it is paid. Its link ends with the period that it
// was priced against, unless that is free and the change starts one of its own.
func (b *Book) wait(c *Change) {
	p := Payment{ID: b.newID("pay"), Status: PaymentIsOpen, Payer: c.Target.Payer, Bill: c.Quote.Bill, Change: c.ID,
		ReturnURL: c.Request.ReturnURL, CreatedAt: b.now, ExpiresAt: b.now.Add(linkLifetime)}
	if b.Subscription.binds(c) {
		p.ExpiresAt = calendar.Earliest(p.ExpiresAt, b.Subscription.Period.End)
	}
	c.Status, c.Payment = AwaitingPayment, p.ID
	b.Waiting = &Waiting{Change: *c, Payment: p}
	b.recordChange(c)
	b.recordPayment(&p)
}

// binds reports whether a change holds only for as long as the running period does.
func (s *Subscription) binds(c *Change) bool {
	return s != nil && (!s.Free() || s.Scheduled != nil || s.Move != nil || c.Effect != restarts && c.Effect != tries)
}

// VoidPayment gives up on the payment that a change waits for, even one that is under way. Money that still arrives goes back.
func (b *Book) VoidPayment(id string) error {
	if b.Waiting == nil || b.Waiting.Payment.ID != id {
		return refuse(Blocker{Code: PaymentClosed, Message: "No change is waiting for this payment. To give up on a renewal, void its invoice."})
	}
	b.dropWaiting(Void)
	b.catchUp()
	return nil
}

// dropWaiting ends the waiting change, if there is one, as Void or Expired.
func (b *Book) dropWaiting(status ChangeStatus) {
	w := b.Waiting
	if w == nil {
		return
	}
	b.Waiting, w.Change.Status = nil, status
	if b.recordChange(&w.Change); status == Expired {
		b.endPayment(&w.Payment, PaymentIsExpired)
	} else {
		b.endPayment(&w.Payment, PaymentIsVoid)
	}
}
