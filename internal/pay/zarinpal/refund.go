package zarinpal

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

// Refund implements pay.Gateway by reversing, which gives back all of a payment
// within half an hour of it. A payment can be reversed only once, and a second
// try is refused, so a refusal counts only after an inquiry has borne it out.
func (g *Gateway) Refund(ctx context.Context, order pay.Order, refund billing.Refund) (billing.Refund, error) {
	if refund.Amount != order.Amount {
		refund.Status, refund.Reason = billing.RefundIsFailed, "only_whole_amount"
		return refund, nil
	}
	a, err := g.post(ctx, "reverse", map[string]any{"authority": order.Session})
	switch {
	case err != nil:
		return billing.Refund{}, err
	case a.code == done:
		return reversal(order), nil
	case a.code == internalFault, a.code == tooManyTries:
		return billing.Refund{}, a.unexpected()
	}
	now, err := g.inquire(ctx, order)
	switch {
	case err != nil:
		return billing.Refund{}, err
	case now.code != done:
		return billing.Refund{}, now.unexpected()
	case now.Status == reversed:
		return reversal(order), nil
	case now.Status != verified:
		return billing.Refund{}, errors.New("zarinpal: inquiry calls a paid payment neither verified nor reversed")
	}
	refund.Status, refund.Reason = billing.RefundIsFailed, a.code.reason()
	return refund, nil
}

// reversal has no id at Zarinpal. It is the whole refund that is waiting, if there is one, or else was made in the panel.
func reversal(order pay.Order) billing.Refund {
	refund := billing.Refund{Reference: order.Session, Amount: order.Amount, Status: billing.RefundIsSucceeded}
	for _, asked := range order.Refunds {
		if asked.Status == billing.RefundIsPending && asked.Amount == order.Amount {
			refund.ID = asked.ID
		}
	}
	return refund
}
