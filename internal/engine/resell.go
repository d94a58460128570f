package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
)

var errChargeUnderWay = &billing.Refusal{Blockers: []billing.Blocker{{Code: billing.PaymentUnderWay,
	Message: "The charge is still under way, and the plan changes only once it succeeds. Repeat the request later to learn the outcome."}}}

// Resell changes an account's price with no customer at hand to follow a link.
// It succeeds only once the change has gone through: a slow charge is a refusal,
// and a repeat with the same idempotency key says what has become of it.
func (e *Engine) Resell(ctx context.Context, c Caller, account, price string, options billing.Options) (Changed, error) {
	made, err := e.Change(ctx, c, account, ChangeRequest{Ask: billing.Ask{Price: price}, Options: options, Payment: billing.PayUnattended})
	if err != nil || made.Change.Status != billing.AwaitingPayment {
		return made, err
	}
	c.IdempotencyKey = "" // its stored reply is the one that is out of date
	now, err := manage(ctx, e, c, account, operation[Changed]{
		run: func(ctx context.Context, w *writing) (Changed, error) { return afterCharge(ctx, w, made) }})
	switch {
	case err != nil:
		return Changed{}, err
	case now.Change.Status == billing.AwaitingPayment:
		return Changed{}, errChargeUnderWay
	case now.Change.Status == billing.Void, now.Change.Status == billing.Expired:
		return Changed{}, billing.ErrChargeFailed
	}
	return now, nil
}
