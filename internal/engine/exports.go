package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/importer"
)

// ExportAccounts hands over every account that is neither suspended nor erased,
// caught up, as an import takes it. It is for admins, since it holds saved methods.
func (e *Engine) ExportAccounts(ctx context.Context, c Caller, use func(*importer.Record) error) error {
	if err := c.Require(Admins); err != nil {
		return err
	}
	return e.store.EachAccount(ctx, func(a *billing.Account) error {
		a, err := e.caughtUp(ctx, a, e.Now())
		if err != nil || a.Suspension != nil || !a.DeletedAt.IsZero() {
			return ignoreMissing(err)
		}
		record := &importer.Record{Account: a.ID, Partner: a.Partner, ExternalID: a.ExternalID, Portable: a.Export(e.shared.Load().catalog, e.Now())}
		if a.Subscription != nil {
			record.Currency = a.Subscription.Terms.Currency
		}
		return use(record)
	})
}

// ExportInvoices hands over every invoice that has been issued, those of erased accounts included.
func (e *Engine) ExportInvoices(ctx context.Context, c Caller, use func(account string, inv billing.Invoice) error) error {
	if err := c.Require(Auditors); err != nil {
		return err
	}
	return e.store.EachInvoice(ctx, use)
}

// ExportCredits is ExportInvoices for the credit ledger.
func (e *Engine) ExportCredits(ctx context.Context, c Caller, use func(account string, entry billing.Entry) error) error {
	if err := c.Require(Auditors); err != nil {
		return err
	}
	return e.store.EachEntry(ctx, use)
}
