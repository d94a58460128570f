package stripe

import (
	"cmp"
	"context"
	"fmt"
	"net/url"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

// Refund implements pay.Provider.
func (g *Gateway) Refund(ctx context.Context, order pay.Order, refund billing.Refund) (billing.Refund, error) {
	if order.Repeat {
		earlier, err := g.refunds(ctx, order.Reference)
		if err != nil {
			return refund, err
		}
		for _, made := range earlier {
			if made.ID == refund.ID {
				return made, nil
			}
		}
	}
	amount, err := toStripe(order.Currency, refund.Amount)
	if err != nil {
		return refund, err
	}
	var made sdk.Refund
	err = g.post("/v1/refunds", &sdk.RefundCreateParams{Params: keyed(ctx, refund.ID), PaymentIntent: &order.Reference, Amount: &amount,
		Metadata: map[string]string{attemptKey: order.ID, refundKey: refund.ID}}, &made)
	switch answer := refusal(err); {
	case answer != nil:
		refund.Status, refund.Reason = billing.RefundIsFailed, reasonOf(answer, string(answer.Type))
		return refund, nil
	case err != nil:
		return refund, err
	case made.ID == "" || made.Metadata[refundKey] != refund.ID:
		return refund, fmt.Errorf("making the refund %s: %w", refund.ID, errNonsense)
	}
	return refundOf(&made), nil
}

// reversals lists what has gone back of a paid intent. Most have nothing, as their charge shows with no further request.
func (g *Gateway) reversals(ctx context.Context, order pay.Order, intent *sdk.PaymentIntent) (refunds []billing.Refund, disputes []billing.Dispute, err error) {
	charge := intent.LatestCharge
	unseen := charge == nil || charge.Status == ""
	if unseen || charge.AmountRefunded > 0 || len(order.Refunds) > 0 {
		refunds, err = g.refunds(ctx, intent.ID)
	}
	if err == nil && (unseen || charge.Disputed || len(order.Disputes) > 0) {
		disputes, err = g.disputes(ctx, intent.ID)
	}
	return refunds, disputes, err
}

// refunds are oldest first, as their credit notes should be.
func (g *Gateway) refunds(ctx context.Context, intent string) (refunds []billing.Refund, _ error) {
	for refund, err := range list(ctx, g, "/v1/refunds", url.Values{"payment_intent": {intent}}, func(r *sdk.Refund) string { return r.ID }) {
		if err != nil {
			return nil, err
		}
		refunds = append([]billing.Refund{refundOf(refund)}, refunds...)
	}
	return refunds, nil
}

func refundOf(r *sdk.Refund) billing.Refund {
	refund := billing.Refund{ID: r.Metadata[refundKey], Reference: r.ID, Amount: fromStripe(currencyOf(r.Currency), r.Amount), Status: billing.RefundIsPending}
	switch r.Status {
	case sdk.RefundStatusSucceeded:
		refund.Status = billing.RefundIsSucceeded
	case sdk.RefundStatusFailed, sdk.RefundStatusCanceled:
		refund.Status, refund.Reason = billing.RefundIsFailed, cmp.Or(string(r.FailureReason), string(r.Status))
	}
	return refund
}

func (g *Gateway) disputes(ctx context.Context, intent string) (disputes []billing.Dispute, _ error) {
	for d, err := range list(ctx, g, "/v1/disputes", url.Values{"payment_intent": {intent}}, func(d *sdk.Dispute) string { return d.ID }) {
		if err != nil {
			return nil, err
		}
		disputes = append(disputes, billing.Dispute{Reference: d.ID, Amount: fromStripe(currencyOf(d.Currency), d.Amount), Status: verdict(d), Reason: string(d.Reason)})
	}
	return disputes, nil
}

func verdict(d *sdk.Dispute) billing.DisputeStatus {
	switch d.Status {
	case sdk.DisputeStatusLost:
		return billing.DisputeIsLost
	case sdk.DisputeStatusWon, sdk.DisputeStatusWarningClosed:
		return billing.DisputeIsWon
	case sdk.DisputeStatusPrevented: // either blocked, or settled by giving the money back
		var moved int64
		for _, entry := range d.BalanceTransactions {
			if entry != nil {
				moved += entry.Amount
			}
		}
		if moved < 0 {
			return billing.DisputeIsLost
		}
		return billing.DisputeIsWon
	}
	return billing.DisputeIsOpen
}
