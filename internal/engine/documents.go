package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/paper"
)

// Document reads an invoice with all that its sheets need.
func (e *Engine) Document(ctx context.Context, c Caller, account, invoice string) (paper.Source, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return paper.Source{}, err
	}
	return e.document(ctx, a, invoice)
}

// OpenDocument is Document for whoever has the token in an InvoiceURL.
func (e *Engine) OpenDocument(ctx context.Context, token string) (paper.Source, error) {
	var invoice string
	if !e.unseal("invoice", token, &invoice) {
		return paper.Source{}, fault.New(fault.NotFound, "invoice_not_found", "There is no such invoice. Check that the link is complete.")
	}
	a, err := e.owner(ctx, "invoice", invoice)
	if err != nil {
		return paper.Source{}, err
	}
	return e.document(ctx, a, invoice)
}

// CreditNoteSheet words one of a document's credit notes.
func (e *Engine) CreditNoteSheet(src paper.Source, id string) (paper.Sheet, error) {
	note := src.CreditNote(id)
	if note == nil {
		return paper.Sheet{}, fault.New(fault.NotFound, "credit_note_not_found", "The invoice has no such credit note.")
	}
	return src.NoteSheet(*note, e.creditNoteURL(src.ID, id)), nil
}

func (e *Engine) document(ctx context.Context, a *billing.Account, id string) (paper.Source, error) {
	inv, err := e.store.Invoice(ctx, a.ID, id)
	if err != nil {
		return paper.Source{}, missing(err, "invoice", id)
	}
	src := paper.Source{Invoice: inv, Brand: e.Brand(), Sandbox: e.Sandbox(), Erased: !a.DeletedAt.IsZero(), URL: e.InvoiceURL(id)}
	if src.Erased {
		src.Forget() // the stored one is only rewritten once the rest of the history has been moved
	}
	if inv.Payment == "" {
		return src, nil
	}
	p, err := e.store.Payment(ctx, a.ID, inv.Payment)
	src.PayBy, src.Processing = p.ExpiresAt, p.Status == billing.PaymentIsProcessing
	if paidBy := p.PaidBy(); paidBy != nil {
		src.Provider = e.providerTitle(paidBy.Provider)
	}
	return src, err
}

// providerTitle falls back on the name of a provider that has been switched off.
func (e *Engine) providerTitle(name string) string {
	if gateway := e.gateway(name); gateway != nil {
		return gateway.Traits().Title
	} else if name == billing.SandboxProvider {
		return "the sandbox"
	}
	return name
}
