package billing

import (
	"time"

	"github.com/regrade/regrade/internal/calendar"
)

// LinkLifetime is the longest that a change waits for its payment.
const LinkLifetime = calendar.Day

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
	Invoice   string        `json:"invoice,omitempty"` // of a renewal
	ReturnURL string        `json:"return_url,omitempty"`
	CreatedAt time.Time     `json:"created_at"`
	ExpiresAt time.Time     `json:"expires_at"`
	Declined  bool          `json:"declined,omitempty"` // the last try failed

	Provider  string    `json:"provider,omitempty"`
	Reference string    `json:"reference,omitempty"` // the provider's
	PaidAt    time.Time `json:"paid_at,omitzero"`
}

// Method is a way to pay that a provider has saved.
type Method struct {
	Provider string `json:"provider"`
	Token    string `json:"token"`
	Label    string `json:"label"`
}

// Outcome is what a provider says of an attempt.
type Outcome string

// Pending also stands for an answer that never came: either way, ask again.
const (
	Paid     Outcome = "paid"
	Declined Outcome = "declined"
	Pending  Outcome = "pending"
)

// Result is a provider's word on a payment.
type Result struct {
	Outcome   Outcome
	Provider  string
	Reference string
	Method    *Method // saved while paying, if any
}

func (p *Payment) processing() bool { return p.Status == PaymentIsProcessing }

func (a *Account) openPayments() (open []*Payment) {
	if a.Waiting != nil {
		open = append(open, &a.Waiting.Payment)
	}
	if s := a.Subscription; s != nil && s.Unpaid != nil {
		open = append(open, &s.Unpaid.Payment)
	}
	return open
}

func (b *Book) methodOf(payer Payer) *Method {
	if payer == PartnerPays {
		return b.env.Partner.Method
	}
	return b.Method
}

func (b *Book) recordPayment(p *Payment) { b.Effects.Payments = append(b.Effects.Payments, *p) }

func (b *Book) markPayment(p *Payment, status PaymentStatus, kind EventType) {
	p.Status = status
	b.recordPayment(p)
	b.emit(kind, facts{"payment": p.ID, "currency": p.Bill.Currency, "amount": p.Bill.AmountDue})
}

// wait parks a change until it is paid. Its link ends with the period that it
// was priced against, unless that is free and the change starts one of its own.
func (b *Book) wait(c *Change) {
	p := Payment{ID: b.newID("pay"), Status: PaymentIsOpen, Payer: c.Target.Payer, Bill: c.Quote.Bill, Change: c.ID,
		ReturnURL: c.Request.ReturnURL, CreatedAt: b.now, ExpiresAt: b.now.Add(LinkLifetime)}
	if b.Subscription.binds(c) {
		p.ExpiresAt = calendar.Earliest(p.ExpiresAt, b.Subscription.Period.End)
	}
	c.Status, c.Payment = AwaitingPayment, p.ID
	b.Waiting = &Waiting{*c, p}
	b.recordChange(c)
	b.recordPayment(&p)
}

// binds reports whether a change holds only for as long as the running period does.
func (s *Subscription) binds(c *Change) bool {
	return s != nil && (!s.Free() || s.Scheduled != nil || s.Move != nil || c.Effect != restarts && c.Effect != tries)
}

// dropWaiting ends the waiting change, if there is one, as Void or Expired.
func (b *Book) dropWaiting(status ChangeStatus) {
	w := b.Waiting
	if w == nil {
		return
	}
	b.Waiting, w.Change.Status, w.Payment.Status = nil, status, PaymentIsVoid
	if status == Expired {
		w.Payment.Status = PaymentIsExpired
	}
	b.recordChange(&w.Change)
	b.recordPayment(&w.Payment)
}

// Settle takes in a provider's word on a payment, given as it was stored. The
// same word may come any number of times and in any order: a payment settles
// once, and paid is never undone.
func (b *Book) Settle(stored Payment, result Result) {
	b.settle(stored, result)
	b.catchUp()
}

func (b *Book) settle(stored Payment, result Result) {
	for _, p := range b.openPayments() {
		if p.ID == stored.ID {
			b.settleOpen(p, result)
			return
		}
	}
	// The stored status may still say open if catching up has only just ended the link.
	late := stored.PaidAt.IsZero() && result.Outcome == Paid && stored.Bill.AmountDue > 0
	if late {
		stored.Provider, stored.Reference, stored.PaidAt = result.Provider, result.Reference, b.now
		b.markPayment(&stored, PaymentIsRefunding, PaymentLate)
		b.refund(&stored)
	}
}

func (b *Book) settleOpen(p *Payment, result Result) {
	if result.Outcome == Pending {
		if !p.processing() {
			b.markPayment(p, PaymentIsProcessing, PaymentProcessing)
		}
		return
	}
	b.dropCharges(p.ID)
	if p.Declined = result.Outcome == Declined; p.Declined {
		b.markPayment(p, PaymentIsOpen, PaymentDeclined)
		if p.Change == "" {
			b.renewalFailed()
		} else if w := b.Waiting; w.Change.Request.unattended() {
			w.Change.Declined = true
			b.dropWaiting(Void)
		}
		return
	}

	p.Provider, p.Reference, p.PaidAt = result.Provider, result.Reference, b.now
	b.markPayment(p, PaymentIsPaid, PaymentPaid)
	if result.Method != nil && b.Method == nil && p.Payer == CustomerPays {
		b.SaveMethod(*result.Method)
	}
	if p.Change == "" {
		b.renewalPaid()
		return
	}
	c, payer := &b.Waiting.Change, b.key
	b.Waiting, b.key = nil, c.Key
	b.land(c)
	b.key = payer
}
