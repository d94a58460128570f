package verify

import (
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// checkPayments wants every invoice that a provider collects to be paid by one attempt for its amount,
// and all money that arrived to have bought an invoice, gone back, or gone to the balance.
func (b *books) checkPayments() {
	awaited := map[string]bool{}
	if w := b.Account.Waiting; w != nil {
		awaited[w.Payment.ID] = true
	}
	if s := b.Account.Subscription; s != nil && s.Unpaid != nil {
		awaited[s.Unpaid.Payment.ID] = true
	}
	for _, id := range keysOf(awaited, b.payments) {
		p := b.payments[id]
		if p == nil {
			b.wrong(Payments, "it waits for %s, which is missing", id)
			continue
		}
		if open := p.Status == billing.PaymentIsOpen || p.Status == billing.PaymentIsProcessing; open != awaited[id] && !p.SavesMethod {
			b.wrong(Payments, "%s is %s, which does not fit what the account waits for", id, p.Status)
		}
		b.checkPayment(p)
	}
	for _, inv := range b.Invoices {
		b.checkCollected(&inv)
		b.checkCreditNotes(&inv)
	}
}

func (b *books) checkPayment(p *billing.Payment) {
	var bought money.Amount
	for _, a := range p.Attempts {
		refunded, lost := returnedOf(&a)
		arrived := a.Amount
		if a.Outcome != billing.Paid {
			arrived = 0
		}
		if sure := refunded - unansweredOf(&a); sure > arrived {
			b.wrong(Refunds, "%s brought in %d, and %d is refunded of it", a.ID, arrived, sure)
		}
		if a.Surplus == "" {
			bought += arrived
		} else if left := max(0, arrived-refunded-lost); left != a.Credited && p.Payer != billing.PartnerPays {
			b.wrong(Refunds, "%s bought nothing, and of the %d that has not gone back %d is on the balance", a.ID, left, a.Credited)
		}
		if arrived > 0 && a.Surplus == "" && a.Currency != p.Bill.Currency {
			b.wrong(Payments, "%s paid in %s for %s, which is in %s", a.ID, a.Currency, p.ID, p.Bill.Currency)
		}
	}
	var due money.Amount
	if p.Status == billing.PaymentIsPaid {
		due = p.Bill.AmountDue
	}
	if bought != due {
		b.wrong(Payments, "%s for %d is %s, and its attempts brought in %d", p.ID, p.Bill.AmountDue, p.Status, bought)
	}
	if inv := b.invoices[p.Invoice]; due > 0 && (inv == nil || inv.Payment != p.ID || inv.Status != billing.InvoiceIsPaid) {
		b.wrong(Payments, "%s brought in %d, and no paid invoice names it", p.ID, due)
	}
}

// returnedOf is what has gone back or is on its way back, as refunds and as lost disputes.
func returnedOf(a *billing.Attempt) (refunded, lost money.Amount) {
	for _, r := range a.Refunds {
		if r.Status != billing.RefundIsFailed {
			refunded += r.Amount
		}
	}
	for _, d := range a.Disputes {
		if d.Status == billing.DisputeIsLost {
			lost += d.Amount
		}
	}
	return refunded, lost
}

// unansweredOf is the refunds that the provider has yet to take up. One made in its dashboard meanwhile may leave too little for them.
func unansweredOf(a *billing.Attempt) (sum money.Amount) {
	for _, r := range a.Refunds {
		if r.Status == billing.RefundIsPending && r.Reference == "" {
			sum += r.Amount
		}
	}
	return sum
}

func (b *books) checkCollected(inv *billing.Invoice) {
	collected := inv.Payment != "" || inv.Payer == billing.CustomerPays
	if inv.Status != billing.InvoiceIsPaid || inv.AmountDue == 0 || inv.PaidExternally || !collected {
		return
	}
	if p := b.payments[inv.Payment]; p == nil || p.Invoice != inv.ID || p.Status != billing.PaymentIsPaid || p.Bill.AmountDue != inv.AmountDue || p.Bill.Currency != inv.Currency {
		b.wrong(Payments, "%s is paid, and no payment has brought in its %d %s", inv.ID, inv.AmountDue, inv.Currency)
	}
}

var noteFollows = map[billing.RefundStatus]billing.NoteStatus{
	billing.RefundIsPending: billing.NoteIsPending, billing.RefundIsSucceeded: billing.NoteIsIssued, billing.RefundIsFailed: billing.NoteIsVoid,
}

func (b *books) checkCreditNotes(inv *billing.Invoice) {
	paidBy := &billing.Attempt{}
	if p := b.payments[inv.Payment]; p != nil && p.PaidBy() != nil {
		paidBy = p.PaidBy()
	}
	if _, lost := returnedOf(paidBy); lost != inv.Lost {
		b.wrong(Refunds, "%s says that %d was lost in disputes, and its payment %d", inv.ID, inv.Lost, lost)
	}
	var asked money.Amount // a refund in the provider's own dashboard is beyond Regrade's limit
	for _, note := range inv.CreditNotes {
		if note.Subtotal+note.Tax != note.Total || note.Total <= 0 {
			b.wrong(Refunds, "%s has a subtotal of %d, a tax of %d and a total of %d", note.ID, note.Subtotal, note.Tax, note.Total)
		}
		if note.Status != billing.NoteIsVoid && (!note.AtProvider || note.To != billing.ToMethod) {
			asked += note.Total
		}
		if note.To == billing.ToMethod && paidBy.Refund(note.ID) == nil {
			b.wrong(Refunds, "%s credits %d to the method, and the payment has no such refund", note.ID, note.Total)
		}
	}
	if asked > 0 && (asked > inv.Total || inv.Status != billing.InvoiceIsPaid) {
		b.wrong(Refunds, "%s is %s for %d, and its credit notes add up to %d", inv.ID, inv.Status, inv.Total, asked)
	}
	for _, r := range paidBy.Refunds {
		if !slices.ContainsFunc(inv.CreditNotes, func(note billing.CreditNote) bool {
			recordedFirst := note.To == billing.ToExternal && note.AtProvider
			return note.Total == r.Amount && (note.ID == r.ID && note.Status == noteFollows[r.Status] || recordedFirst)
		}) {
			b.wrong(Refunds, "%s for %d is %s, and %s has no credit note that says so", r.ID, r.Amount, r.Status, inv.ID)
		}
	}
}
