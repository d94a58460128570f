package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// RefundStatus is how a refund stands at its provider.
type RefundStatus string

// A refund that has succeeded can still fail, when the payer's bank sends the money back.
const (
	RefundIsPending   RefundStatus = "pending"
	RefundIsSucceeded RefundStatus = "succeeded"
	RefundIsFailed    RefundStatus = "failed"
)

// Refund is money that goes back the way that an attempt brought it.
type Refund struct {
	ID        string       `json:"id" doc:"Also the id of its credit note, if it has one"` // in a report, "" for one that was made at the provider
	Reference string       `json:"reference,omitempty" doc:"The provider's id for it"`
	Amount    money.Amount `json:"amount"`
	Status    RefundStatus `json:"status" enum:"pending,succeeded,failed"`
	Reason    string       `json:"reason,omitempty" doc:"The provider's code for a failure"`
	CreatedAt time.Time    `json:"created_at"`
}

func (r Refund) pending() bool { return r.Status == RefundIsPending }

// Refund is the attempt's refund with this id, or nil.
func (a *Attempt) Refund(id string) *Refund {
	if i := slices.IndexFunc(a.Refunds, func(r Refund) bool { return r.ID == id }); i >= 0 {
		return &a.Refunds[i]
	}
	return nil
}

// Refunded is how much of the attempt's money has gone back.
func (a *Attempt) Refunded() (sum money.Amount) {
	for _, r := range a.Refunds {
		if r.Status == RefundIsSucceeded {
			sum += r.Amount
		}
	}
	return sum
}

// Kept is what the provider holds of the attempt: what arrived, less refunds and lost disputes.
func (a *Attempt) Kept() money.Amount {
	if a.Outcome != Paid {
		return 0
	}
	return a.Amount - a.Refunded() - a.lost()
}

// refundable is what is kept and not already on its way back.
func (a *Attempt) refundable() money.Amount {
	left := a.Kept()
	for _, r := range a.Refunds {
		if r.pending() {
			left -= r.Amount
		}
	}
	return max(left, 0)
}

func (b *Book) refund(p *Payment, a *Attempt, id string, amount money.Amount) {
	a.Refunds = append(a.Refunds, Refund{ID: id, Amount: amount, Status: RefundIsPending, CreatedAt: b.now})
	b.Calls = append(b.Calls, Call{ID: id, Payment: p.ID, RefundOf: a.ID, At: b.now})
	b.recordPayment(p)
}

// followUp takes in what has become of an attempt's money since it arrived.
func (b *Book) followUp(p *Payment, a *Attempt, stored *Invoice, r Report) {
	var inv *Invoice
	if a.Surplus == "" {
		inv = b.invoice(p.Invoice, stored)
	}
	for _, reported := range r.Refunds {
		b.followRefund(p, a, inv, reported)
	}
	for _, reported := range r.Disputes {
		b.followDispute(p, a, inv, reported)
	}
	if a.Surplus != "" {
		b.returnSurplus(p, a)
	}
}

func (b *Book) followRefund(p *Payment, a *Attempt, inv *Invoice, reported Refund) {
	i := slices.IndexFunc(a.Refunds, func(r Refund) bool {
		whole := r.pending() && r.Reference == "" && r.Amount == a.Amount && reported.Amount == a.Amount // there cannot be two
		return r.ID == reported.ID || r.Reference != "" && r.Reference == reported.Reference || whole && reported.Status != RefundIsFailed
	})
	if i < 0 {
		if reported.Status == RefundIsFailed || reported.Reference == "" || reported.Amount <= 0 {
			return
		}
		i = len(a.Refunds)
		a.Refunds = append(a.Refunds, Refund{ID: b.newID("ref"), Amount: reported.Amount, Status: RefundIsPending, CreatedAt: b.now})
		if inv != nil {
			b.noteMadeAtProvider(inv, a.Refunds[i])
		}
	}
	r := &a.Refunds[i]
	if r.Reference == "" && reported.Reference != "" {
		r.Reference = reported.Reference
		b.recordPayment(p)
	}
	if r.Reference != "" || !reported.pending() {
		b.dropCall(r.ID)
	}
	if reported.pending() || r.Status == reported.Status || r.Status == RefundIsFailed {
		return
	}
	r.Status, r.Reason = reported.Status, reported.Reason
	b.recordPayment(p)
	data := p.facts(a)
	data["refund"], data["amount"] = r.ID, r.Amount
	if r.Status == RefundIsFailed {
		data["reason"] = r.Reason
		b.emit(PaymentRefundFailed, data)
	} else {
		b.emit(PaymentRefunded, data)
	}
	if inv != nil && inv.CreditNote(r.ID) != nil {
		b.closeNote(inv, r.ID, r.Status == RefundIsSucceeded)
	}
}

// noteMadeAtProvider drafts a refund's credit note, unless an admin has already recorded that amount as refunded outside Regrade.
func (b *Book) noteMadeAtProvider(inv *Invoice, r Refund) {
	i := slices.IndexFunc(inv.CreditNotes, func(n CreditNote) bool { return n.To == ToExternal && !n.AtProvider && n.Total == r.Amount })
	if i < 0 {
		b.draftNote(inv, CreditNote{ID: r.ID, Total: r.Amount, To: ToMethod, AtProvider: true})
		return
	}
	inv.CreditNotes[i].AtProvider = true
	b.saveInvoice(inv)
}

// returnSurplus refunds money that bought nothing. What the provider will not
// refund goes to the balance, and comes off it again if it goes back another way after all.
func (b *Book) returnSurplus(p *Payment, a *Attempt) {
	owed := a.refundable() - a.Credited
	switch refused := slices.ContainsFunc(a.Refunds, func(r Refund) bool { return r.Status == RefundIsFailed }); {
	case owed > 0 && !refused:
		b.refund(p, a, b.newID("ref"), owed)
	case owed != 0 && p.Payer != PartnerPays: // the balance is not the partner's
		a.Credited += owed
		b.moveBalance(a.Currency, owed, p.ID)
		data := p.facts(a)
		data["amount"] = owed
		b.emit(PaymentCredited, data)
		b.recordPayment(p)
	}
	status := PaymentIsRefunded
	if slices.ContainsFunc(a.Refunds, Refund.pending) || a.refundable() > a.Credited {
		status = PaymentIsRefunding
	} else if a.Credited > 0 {
		status = PaymentIsCredited
	}
	if !p.open() && p.Status != PaymentIsPaid && p.Status != status {
		p.Status = status
		b.recordPayment(p)
	}
}
