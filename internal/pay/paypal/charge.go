package paypal

import (
	"context"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

// A capture that is refused for any other issue is declined, and the payer may try a new order.
var (
	mayBePaid    = []string{"ORDER_ALREADY_CAPTURED", "ORDER_COMPLETION_IN_PROGRESS", "DUPLICATE_INVOICE_ID"}
	methodIsGone = []string{"AGREEMENT_ALREADY_CANCELLED", "BILLING_AGREEMENT_NOT_FOUND", "PAYER_ACCOUNT_LOCKED_OR_CLOSED"}
)

// Charge implements pay.Gateway.
func (g *Gateway) Charge(ctx context.Context, order pay.Order) (billing.Report, error) {
	switch {
	case order.Amount == 0:
		return g.save(ctx, order)
	case order.Session == "":
		return g.prepare(ctx, order)
	case order.Outcome == billing.Pending: // its key would only bring back an old answer
		if report, err := g.Read(ctx, order); err != nil || report.Outcome != billing.Untried && report.Outcome != billing.Approved {
			return report, err
		}
	}
	return g.capture(ctx, order)
}

// prepare makes the order for a saved account without naming the account. PayPal
// would charge it at once, forgets a key after six hours and cannot search its
// orders, so a charge can be found again only if its order's id was stored first.
func (g *Gateway) prepare(ctx context.Context, order pay.Order) (billing.Report, error) {
	if !g.config.Vault {
		return declined(order, "VAULT_TURNED_OFF"), nil
	}
	made, err := g.create(ctx, order, object{})
	if r := refused(err); r != nil && !slices.Contains(mayBePaid, r.issue) {
		return declined(order, r.issue), nil
	}
	report := order.Reports(billing.Approved)
	report.Session = made.ID
	return report, err
}

// capture is safe to repeat at any time, since an order is captured once.
// A refusal may be of the repeat alone, so it counts only if the order has no capture.
func (g *Gateway) capture(ctx context.Context, order pay.Order) (billing.Report, error) {
	body := object{}
	if !order.ByLink {
		body["payment_source"] = object{"paypal": object{"vault_id": order.Token,
			"stored_credential": object{"payment_initiator": "MERCHANT", "usage": "SUBSEQUENT", "usage_pattern": usagePattern}}}
	}
	var c checkout
	err := g.post(ctx, at(ordersPath, order.Session)+"/capture", order.ID+"-capture", body, &c)
	r := refused(err)
	if r == nil {
		if err == nil {
			err = c.check(order)
		}
		if err != nil {
			return billing.Report{}, err
		}
		return c.report()
	}
	switch c, err = g.fetch(ctx, order); {
	case isMissing(err) && order.Reference == "":
		return expired(order), nil
	case err != nil:
		return billing.Report{}, err
	case c.capture() != nil:
		return g.fullReport(ctx, order, c)
	case slices.Contains(mayBePaid, r.issue):
		return billing.Report{}, r
	}
	return declined(order, r.issue), nil
}

func declined(order pay.Order, issue string) billing.Report {
	report := order.Reports(billing.Declined)
	report.Reason, report.MethodGone = issue, !order.ByLink && slices.Contains(methodIsGone, issue)
	return report
}
