package engine

import (
	"context"
	"fmt"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// Invoices lists an account's invoices.
func (e *Engine) Invoices(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Invoice], error) {
	return list(ctx, e, c, account, want, e.store.Invoices)
}

// Invoice reads one of an account's invoices.
func (e *Engine) Invoice(ctx context.Context, c Caller, account, id string) (billing.Invoice, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return billing.Invoice{}, err
	}
	invoice, err := e.store.Invoice(ctx, a.ID, id)
	return invoice, missing(err, "invoice", id)
}

// InvoiceURL is an invoice's page. Whoever has it may read the invoice and its credit notes.
func (e *Engine) InvoiceURL(invoice string) string {
	return e.config.PublicURL + "/invoices/" + e.seal("invoice", invoice)
}

// creditNoteURL is the page of one of an invoice's credit notes.
func (e *Engine) creditNoteURL(invoice, note string) string {
	return e.InvoiceURL(invoice) + "/credit-notes/" + note
}

// SetTax says how an account is taxed.
func (e *Engine) SetTax(ctx context.Context, c Caller, account string, status billing.TaxStatus) (View, error) {
	return administer(ctx, e, c, account, editing("set tax", status, func(w *writing) error { return w.SetTax(status) }))
}

// Refund gives back all or part of a paid invoice, with a credit note. The note is still pending if the provider is slow or has not answered.
func (e *Engine) Refund(ctx context.Context, c Caller, account, invoice string, r billing.RefundRequest) (billing.CreditNote, error) {
	c.seesAll = true // a customer who has left may still be owed money
	return administer(ctx, e, c, account, operation[billing.CreditNote]{name: "refund", request: []any{invoice, r}, partner: true,
		run: func(ctx context.Context, w *writing) (billing.CreditNote, error) {
			inv, err := w.invoice(ctx, invoice)
			if err != nil {
				return billing.CreditNote{}, err
			}
			if inv.Payment == "" {
				return w.Refund(inv, nil, r)
			}
			payment, err := w.payment(ctx, inv.Payment)
			if err != nil {
				return billing.CreditNote{}, err
			}
			return w.Refund(inv, &payment, r)
		},
		finish: func(ctx context.Context, w *writing, asked billing.CreditNote) (billing.CreditNote, error) {
			inv, err := w.invoice(ctx, invoice)
			if err != nil {
				return asked, err
			}
			if note := *inv.CreditNote(asked.ID); note.Status != billing.NoteIsVoid {
				return note, nil
			}
			payment, err := w.payment(ctx, inv.Payment)
			if err != nil {
				return asked, err
			}
			return asked, &billing.Refusal{Blockers: []billing.Blocker{{Code: billing.RefundRefused, Message: fmt.Sprintf(
				"The provider would not refund it (%s), and nothing changed. Refund it to the balance, or make the refund yourself and record it as external.",
				payment.PaidBy().Refund(asked.ID).Reason)}}}
		}})
}

// MarkPaid records that an open invoice was paid outside Regrade.
func (e *Engine) MarkPaid(ctx context.Context, c Caller, account, invoice, reference string) (billing.Invoice, error) {
	return e.closeInvoice(ctx, c, account, invoice, "mark paid", reference, func(w *writing, inv billing.Invoice) (billing.Invoice, error) {
		return w.MarkPaid(inv, reference)
	})
}

// VoidInvoice gives up on an open invoice, and ends the subscription unless keepPlan is set.
func (e *Engine) VoidInvoice(ctx context.Context, c Caller, account, invoice string, keepPlan bool) (billing.Invoice, error) {
	return e.closeInvoice(ctx, c, account, invoice, "void invoice", keepPlan, func(w *writing, inv billing.Invoice) (billing.Invoice, error) {
		return w.VoidInvoice(inv, keepPlan)
	})
}

func (e *Engine) closeInvoice(ctx context.Context, c Caller, account, invoice, name string, request any, edit func(*writing, billing.Invoice) (billing.Invoice, error)) (billing.Invoice, error) {
	return administer(ctx, e, c, account, operation[billing.Invoice]{name: name, request: []any{invoice, request}, partner: true,
		run: func(ctx context.Context, w *writing) (billing.Invoice, error) {
			inv, err := w.invoice(ctx, invoice)
			if err != nil {
				return inv, err
			}
			return edit(w, inv)
		}})
}
