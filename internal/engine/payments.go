package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

// callTimeout is how long a provider has to answer before the outcome counts as unknown.
const callTimeout = 30 * time.Second

// ask makes a saved call. Requests that find the same call due share one trip to the provider.
func (e *Engine) ask(ctx context.Context, call billing.Call) billing.Result {
	result, err, _ := e.calls.Do(call.Key, func() (any, error) {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		provider := e.config.Provider
		if provider == nil || provider.Name() != call.Provider {
			return nil, fmt.Errorf("the provider %q is not set up", call.Provider)
		}
		if !call.IsRefund() {
			return provider.Charge(ctx, call)
		}
		err := provider.Refund(ctx, call)
		if errors.Is(err, pay.ErrCannotRefund) {
			return billing.Result{Outcome: billing.Declined}, nil
		}
		return billing.Result{Outcome: billing.Paid}, err
	})
	if err != nil {
		e.config.Log.WarnContext(ctx, "no answer from the payment provider; it will be asked again", "payment", call.Payment, "error", err)
		return billing.Result{Outcome: billing.Pending}
	}
	return result.(billing.Result)
}

// PaymentURL is the link at which a payment is made. Whoever has it may pay.
func (e *Engine) PaymentURL(payment string) string {
	return e.config.PublicURL + "/pay/" + e.seal("payment", payment)
}

// Link is what a payment's page shows.
type Link struct {
	Payment billing.Payment
	Change  *billing.Change // nil for a renewal
	Invoice *billing.Invoice
	Account string // its name, which may be empty
	Plan    string // the name of the plan that the change leads to
}

// Link reads the payment behind a link's token.
func (e *Engine) Link(ctx context.Context, token string) (link Link, err error) {
	var id string
	if !e.unseal("payment", token, &id) {
		return link, fault.New(fault.NotFound, "payment_not_found", "There is no such payment link.")
	}
	a, err := e.owner(ctx, "payment", id)
	if err != nil {
		return link, err
	}
	if link.Payment, err = e.store.Payment(ctx, a.ID, id); err != nil {
		return link, missing(err, "payment", id)
	}
	link.Account = a.Name
	if link.Payment.Change == "" {
		invoice, err := e.store.Invoice(ctx, a.ID, link.Payment.Invoice)
		link.Invoice = &invoice
		return link, err
	}
	change, err := e.store.Change(ctx, a.ID, link.Payment.Change)
	link.Change, link.Plan = &change, e.planName(change.Quote.Plan)
	return link, err
}

// owner is the account, caught up, that a record's id belongs to.
func (e *Engine) owner(ctx context.Context, noun, id string) (*billing.Account, error) {
	tag, _ := billing.SplitID(id)
	account, err := e.store.AccountID(ctx, tag)
	if err != nil {
		return nil, missing(err, noun, id)
	}
	return e.current(ctx, system, account)
}

// Confirm applies the change behind a link on which nothing is due.
func (e *Engine) Confirm(ctx context.Context, token string) error {
	link, err := e.Link(ctx, token)
	if err != nil {
		return err
	}
	if link.Payment.Bill.AmountDue > 0 {
		return fault.New(fault.Conflict, "payment_due", "This link must be paid, not only confirmed.")
	}
	_, err = e.settle(ctx, visitor, link.Payment.ID, billing.Result{Outcome: billing.Paid})
	return err
}

// settle takes in a provider's word on a payment, and returns the payment once any refund has been asked for.
func (e *Engine) settle(ctx context.Context, c Caller, id string, result billing.Result) (billing.Payment, error) {
	tag, _ := billing.SplitID(id)
	account, err := e.store.AccountID(ctx, tag) // not owner, whose catching up would wait for the charge that this may be about
	if err != nil {
		return billing.Payment{}, missing(err, "payment", id)
	}
	var paid string
	if result.Outcome == billing.Paid {
		paid = id
	}
	c.seesAll = true
	read := func(ctx context.Context, w *writing, _ billing.Payment) (billing.Payment, error) {
		payment, err := w.tx.Payment(ctx, account, id)
		for _, recorded := range w.Effects.Payments {
			if recorded.ID == id {
				payment = recorded
			}
		}
		return payment, missing(err, "payment", id)
	}
	return write(ctx, e, c, account, operation[billing.Payment]{name: "settle", request: []any{id, result.Outcome}, external: account, partner: true, paid: paid, finish: read,
		run: func(ctx context.Context, w *writing) (billing.Payment, error) {
			stored, err := read(ctx, w, billing.Payment{})
			if err != nil {
				return stored, err
			}
			w.Settle(stored, result)
			return read(ctx, w, stored)
		}})
}

// Payments lists an account's payments.
func (e *Engine) Payments(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Payment], error) {
	return list(ctx, e, c, account, want, e.store.Payments)
}
