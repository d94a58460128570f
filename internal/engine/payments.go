package engine

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// payment is one of the account's payments as the write has left it so far.
func (w *writing) payment(ctx context.Context, id string) (billing.Payment, error) {
	if p, ok := w.Payment(id); ok {
		return p, nil
	}
	p, err := w.tx.Payment(ctx, w.ID, id)
	return p, missing(err, "payment", id)
}

// invoice is one of the account's invoices as the write has left it so far.
func (w *writing) invoice(ctx context.Context, id string) (billing.Invoice, error) {
	if inv, ok := w.Invoice(id); ok {
		return inv, nil
	}
	inv, err := w.tx.Invoice(ctx, w.ID, id)
	return inv, missing(err, "invoice", id)
}

// records reads a payment and, once it is paid, the invoice that a refund or a dispute would concern.
func (w *writing) records(ctx context.Context, id string) (billing.Payment, *billing.Invoice, error) {
	p, err := w.payment(ctx, id)
	if err != nil || p.Status != billing.PaymentIsPaid || p.Invoice == "" {
		return p, nil, err
	}
	inv, err := w.invoice(ctx, p.Invoice)
	return p, &inv, err
}

// accountOf is the id of the account that a record's id belongs to.
func (e *Engine) accountOf(ctx context.Context, noun, id string) (string, error) {
	tag, _ := billing.SplitID(id)
	account, err := e.store.AccountID(ctx, tag)
	return account, missing(err, noun, id)
}

// owner is the account, caught up, that a record's id belongs to.
func (e *Engine) owner(ctx context.Context, noun, id string) (*billing.Account, error) {
	account, err := e.accountOf(ctx, noun, id)
	if err != nil {
		return nil, err
	}
	return e.current(ctx, system, account)
}

// onPayment runs op on the account of a payment, even a suspended or erased one.
// It returns the payment once any capture or refund that op asked for has come back.
func (e *Engine) onPayment(ctx context.Context, c Caller, id string, op operation[billing.Payment], edit func(*writing, billing.Payment, *billing.Invoice) error) (billing.Payment, error) {
	account, err := e.accountOf(ctx, "payment", id)
	if err != nil {
		return billing.Payment{}, err
	}
	c.seesAll, op.external, op.partner = true, account, true
	op.finish = func(ctx context.Context, w *writing, _ billing.Payment) (billing.Payment, error) {
		return w.payment(ctx, id)
	}
	op.run = func(ctx context.Context, w *writing) (billing.Payment, error) {
		stored, invoice, err := w.records(ctx, id)
		if err == nil {
			err = edit(w, stored, invoice)
		}
		if err != nil {
			return stored, err
		}
		return w.payment(ctx, id)
	}
	return write(ctx, e, c, account, op)
}

// settle takes in a provider's report on an attempt.
func (e *Engine) settle(ctx context.Context, payment, attempt string, report billing.Report) (billing.Payment, error) {
	if report.Attempt != attempt {
		e.config.Log.WarnContext(ctx, "the provider reports on a payment that is not the one asked about; nothing is granted", "attempt", attempt)
	}
	return e.onPayment(ctx, system, payment, operation[billing.Payment]{reports: payment}, func(w *writing, stored billing.Payment, invoice *billing.Invoice) error {
		w.Settle(stored, invoice, attempt, report)
		return nil
	})
}

// Payments lists an account's payments.
func (e *Engine) Payments(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Payment], error) {
	page, err := list(ctx, e, c, account, want, e.store.Payments)
	for i, p := range page.Items {
		page.Items[i] = p.AsOf(e.Now())
	}
	return page, err
}

// Payment reads one of an account's payments.
func (e *Engine) Payment(ctx context.Context, c Caller, account, id string) (billing.Payment, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return billing.Payment{}, err
	}
	p, err := e.store.Payment(ctx, a.ID, id)
	return p.AsOf(e.Now()), missing(err, "payment", id)
}

// VoidPayment gives up on the payment that a change waits for, as when its provider will never answer.
func (e *Engine) VoidPayment(ctx context.Context, c Caller, account, id string) (billing.Payment, error) {
	return administer(ctx, e, c, account, operation[billing.Payment]{name: "void payment", request: id, partner: true,
		run: func(ctx context.Context, w *writing) (billing.Payment, error) {
			if _, err := w.payment(ctx, id); err != nil {
				return billing.Payment{}, err
			}
			if err := w.VoidPayment(id); err != nil {
				return billing.Payment{}, err
			}
			return w.payment(ctx, id)
		}})
}

// RefreshPayment asks the providers now how a payment stands, as a webhook would.
func (e *Engine) RefreshPayment(ctx context.Context, c Caller, account, id string) (billing.Payment, error) {
	if err := c.Require(Managers); err != nil {
		return billing.Payment{}, err
	}
	p, err := e.Payment(ctx, c, account, id)
	if err != nil {
		return p, err
	}
	err = e.follow(ctx, p, watched)
	p, cause := e.Payment(ctx, c, account, id)
	return p, errors.Join(err, cause)
}
