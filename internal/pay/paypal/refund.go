package paypal

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

const refundsPath = "/v2/payments/refunds"

// refund is money that went back: at Regrade's request, from the dashboard, or as a reversal by PayPal.
type refund struct {
	ID        string
	Status    string
	Details   details `json:"status_details"`
	CustomID  string  `json:"custom_id"`
	InvoiceID string  `json:"invoice_id"`
	Amount    amount
	Created   time.Time `json:"create_time"`
}

var refundStatuses = map[string]billing.RefundStatus{"COMPLETED": billing.RefundIsSucceeded, "PENDING": billing.RefundIsPending,
	"FAILED": billing.RefundIsFailed, "CANCELLED": billing.RefundIsFailed}

// askedAs is Regrade's id for the refund, or "". One that was made at PayPal may carry the attempt's id, or anything.
func (r refund) askedAs(order pay.Order) string {
	account, _ := billing.SplitID(order.ID)
	for _, id := range []string{r.CustomID, r.InvoiceID} {
		if tag, _ := billing.SplitID(id); tag == account && id != order.ID {
			return id
		}
	}
	return ""
}

func (r refund) report(order pay.Order) (report billing.Refund, err error) {
	report = billing.Refund{ID: r.askedAs(order), Reference: r.ID, Status: refundStatuses[r.Status], CreatedAt: r.Created}
	if r.ID == "" || report.Status == "" {
		return billing.Refund{}, errors.New("paypal: the answer does not say how a refund stands")
	}
	if report.Status == billing.RefundIsFailed {
		report.Reason = firstCode(r.Details.Reason, r.Status)
	}
	r.Amount.Value = strings.TrimPrefix(r.Amount.Value, "-") // as a reversal may have it
	report.Amount, err = r.Amount.minor()
	return report, err
}

// Refund implements pay.Gateway. The refund's id is its key for 45 days, and for
// good its custom_id, by which it is found, and its invoice_id, which PayPal takes once.
func (g *Gateway) Refund(ctx context.Context, order pay.Order, asked billing.Refund) (billing.Refund, error) {
	if order.Repeat {
		if earlier, found, err := g.findRefund(ctx, order, asked.ID); found || err != nil {
			return earlier, err
		}
	}
	var made refund
	err := g.post(ctx, at(capturesPath, order.Reference)+"/refund", asked.ID,
		object{"amount": amountOf(order.Currency, asked.Amount), "custom_id": asked.ID, "invoice_id": asked.ID}, &made)
	r := refused(err)
	switch {
	case err == nil:
		return made.report(order)
	case r == nil:
		return billing.Refund{}, err
	}
	// Another node may have made it in the meantime.
	if earlier, found, err := g.findRefund(ctx, order, asked.ID); found || err != nil {
		return earlier, err
	}
	if r.issue == "DUPLICATE_INVOICE_ID" {
		return billing.Refund{}, r
	}
	asked.Status, asked.Reason = billing.RefundIsFailed, r.issue
	return asked, nil
}

func (g *Gateway) findRefund(ctx context.Context, order pay.Order, id string) (_ billing.Refund, found bool, err error) {
	c, err := g.fetch(ctx, order)
	if err != nil {
		return billing.Refund{}, false, err
	}
	for _, r := range c.Units[0].Payments.Refunds {
		if r.askedAs(order) == id {
			report, err := r.report(order)
			return report, true, err
		}
	}
	return billing.Refund{}, false, nil
}
