package billing

import (
	"cmp"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// maxCreditNotes bounds the refunds that an admin can ask for on one invoice.
const maxCreditNotes = 50

// Destination is where a refund goes.
type Destination string

// An external refund is one that the seller has made outside Regrade.
const (
	ToMethod   Destination = "method"
	ToBalance  Destination = "balance"
	ToExternal Destination = "external"
)

// NoteStatus is how a credit note stands.
type NoteStatus string

// A note is pending while its refund is, and void if that fails.
const (
	NoteIsPending NoteStatus = "pending"
	NoteIsIssued  NoteStatus = "issued"
	NoteIsVoid    NoteStatus = "void"
)

// CreditNote corrects a paid invoice by what was refunded of it.
type CreditNote struct {
	ID         string       `json:"id"`
	Number     string       `json:"number,omitempty" doc:"Given when it is issued, from a count with no gaps"`
	Status     NoteStatus   `json:"status" enum:"pending,issued,void" doc:"Pending until the provider has refunded, and void if it could not"`
	Subtotal   money.Amount `json:"subtotal"`
	Tax        money.Amount `json:"tax"`
	Total      money.Amount `json:"total" doc:"What is refunded"`
	To         Destination  `json:"to" enum:"method,balance,external"`
	AtProvider bool         `json:"at_provider,omitempty" doc:"The refund was made in the provider's own dashboard"`
	Reason     string       `json:"reason,omitempty"`
	CreatedAt  time.Time    `json:"created_at"`
	IssuedAt   *time.Time   `json:"issued_at"`
}

// RefundRequest asks to give back all or part of a paid invoice.
type RefundRequest struct {
	Amount *money.Amount `json:"amount,omitempty" minimum:"1" doc:"With tax; by default all that is left"`
	To     Destination   `json:"to,omitempty" enum:"method,balance,external" doc:"By default the way that the invoice was paid; external records a refund made outside Regrade"`
	Reason string        `json:"reason,omitempty" doc:"Printed on the credit note"`
}

// CreditNote is the invoice's note with this id, or nil.
func (inv *Invoice) CreditNote(id string) *CreditNote {
	if i := slices.IndexFunc(inv.CreditNotes, func(n CreditNote) bool { return n.ID == id }); i >= 0 {
		return &inv.CreditNotes[i]
	}
	return nil
}

// Refunded is the total of the credit notes that are issued.
func (inv *Invoice) Refunded() (total money.Amount) {
	for _, n := range inv.CreditNotes {
		if n.Status == NoteIsIssued {
			total += n.Total
		}
	}
	return total
}

// credited is the total and the tax of the notes that are issued or may yet be.
func (inv *Invoice) credited() (total, tax money.Amount) {
	for _, n := range inv.CreditNotes {
		if n.Status != NoteIsVoid {
			total, tax = total+n.Total, tax+n.Tax
		}
	}
	return total, tax
}

// Refundable is how much of the invoice can still be given back.
func (inv *Invoice) Refundable() money.Amount {
	if inv.Status != InvoiceIsPaid {
		return 0
	}
	credited, _ := inv.credited()
	return max(0, inv.Total-credited-inv.Lost)
}

// taxOn is the tax within a part of the invoice's total.
func (inv *Invoice) taxOn(part money.Amount) money.Amount {
	if inv.Total <= 0 {
		return 0
	}
	return inv.Tax.Share(int64(min(part, inv.Total)), int64(inv.Total))
}

// Refund gives back all or part of a paid invoice and leaves the plan in place.
// The invoice and its payment, if it has one, are given as they were stored. A
// refund to the method waits for a call: see DueCall.
func (b *Book) Refund(stored Invoice, payment *Payment, r RefundRequest) (CreditNote, error) {
	if utf8.RuneCountInString(r.Reason) > catalog.MaxID {
		return CreditNote{}, fault.BadField("reason", "must be at most %d characters", catalog.MaxID)
	}
	inv := b.invoice(stored.ID, &stored)
	var paidBy *Attempt
	if payment != nil {
		payment = b.payment(*payment)
		paidBy = payment.PaidBy()
	}
	to, left := cmp.Or(r.To, inv.paidFrom(paidBy)), inv.Refundable()
	if to == ToMethod && paidBy != nil {
		left = min(left, paidBy.refundable())
	}
	if cause := b.checkRefund(inv, paidBy, to, left); cause != "" {
		return CreditNote{}, refuse(Blocker{Code: NotRefundable, Message: cause})
	}
	note := CreditNote{Total: replaced(left, r.Amount), To: to, Reason: r.Reason}
	if note.Total < 1 {
		return CreditNote{}, fault.BadField("amount", "must be at least 1")
	} else if note.Total > left {
		return CreditNote{}, refuse(Blocker{Code: RefundTooLarge, Message: fmt.Sprintf("Only %s of the invoice can still be refunded that way.", inv.Currency.Format(left))})
	} else if _, err := money.Sum(b.Balances[inv.Currency], note.Total); err != nil {
		return CreditNote{}, fault.BadField("amount", "%v", err)
	}
	if limits, _ := b.limitsOf(paidBy); to == ToMethod && note.Total%max(limits.Step, 1) != 0 {
		return CreditNote{}, fault.BadField("amount", "must be a multiple of %s, the smallest unit that %s takes", inv.Currency.Format(limits.Step), paidBy.Provider)
	}

	note.ID = b.newID("ref")
	if b.draftNote(inv, note); to == ToMethod {
		b.refund(payment, paidBy, note.ID, note.Total)
	} else {
		b.closeNote(inv, note.ID, true)
	}
	return *inv.CreditNote(note.ID), nil
}

func replaced[T any](value T, by *T) T {
	if by != nil {
		return *by
	}
	return value
}

func (inv *Invoice) paidFrom(paidBy *Attempt) Destination {
	switch {
	case paidBy != nil:
		return ToMethod
	case inv.Payer == CustomerPays && !inv.PaidExternally, inv.AmountDue == 0:
		return ToBalance
	}
	return ToExternal
}

func (b *Book) limitsOf(a *Attempt) (Limits, bool) {
	for _, provider := range b.env.Providers {
		if a != nil && provider.Name() == a.Provider {
			return provider.Limits(a.Currency)
		}
	}
	return Limits{}, false
}

// checkRefund says why nothing can be refunded, or "" if something can.
func (b *Book) checkRefund(inv *Invoice, paidBy *Attempt, to Destination, left money.Amount) string {
	_, on := b.limitsOf(paidBy)
	switch {
	case inv.Status != InvoiceIsPaid:
		return fmt.Sprintf("The invoice is %s, and only a paid one can be refunded.", inv.Status)
	case inv.Refundable() == 0:
		return "Nothing is left to refund of this invoice."
	case inv.Payer == PartnerPays && paidBy == nil:
		return "The invoice is on a partner's statement. Cancel or change the plan with when: now, which credits the statement."
	case inv.Payer == PartnerPays && to == ToBalance:
		return "A partner paid this invoice, so it cannot go to the account's balance. Refund it to the method."
	case paidBy != nil && paidBy.disputed():
		return "The payment is in dispute. Wait for the outcome, or the money may go back twice."
	case len(inv.CreditNotes) >= maxCreditNotes:
		return fmt.Sprintf("The invoice already has %d credit notes.", maxCreditNotes)
	case to != ToMethod:
		return ""
	case paidBy == nil || left == 0:
		return "No provider holds what is left of this invoice. Refund it to the balance, or record an external refund."
	case !on:
		return fmt.Sprintf("The invoice was paid through %s, which is not set up on this server. Set it up, or record an external refund.", paidBy.Provider)
	}
	return ""
}

// draftNote takes its tax as a share of all that is credited so far, so that notes for the whole invoice add up to its tax exactly.
func (b *Book) draftNote(inv *Invoice, note CreditNote) {
	total, tax := inv.credited()
	note.Tax = inv.taxOn(total+note.Total) - tax
	note.Status, note.Subtotal, note.CreatedAt = NoteIsPending, note.Total-note.Tax, b.now
	inv.CreditNotes = append(inv.CreditNotes, note)
	b.saveInvoice(inv)
	b.deduct(inv, note.ID, note.Total)
}

func (b *Book) closeNote(inv *Invoice, id string, refunded bool) {
	note, kind := inv.CreditNote(id), CreditNoteIssued
	if refunded {
		b.CreditNoteCount++
		note.Status, note.Number, note.IssuedAt = NoteIsIssued, fmt.Sprintf("%s-CN-%04d", b.Tag, b.CreditNoteCount), new(b.now)
	} else {
		note.Status, kind = NoteIsVoid, CreditNoteVoided
		b.undeduct(id)
	}
	if note.To == ToBalance {
		b.moveBalance(inv.Currency, note.Total, id)
	}
	if b.saveInvoice(inv); note.Number != "" {
		b.emit(kind, facts{"credit_note": id, "number": note.Number, "invoice": inv.ID, "payer": inv.Payer, "to": note.To, "currency": inv.Currency, "total": note.Total})
	}
}
