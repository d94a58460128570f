package paypal

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
)

const disputesPath = "/v1/customer/disputes"

type dispute struct {
	ID      string    `json:"dispute_id"`
	Created time.Time `json:"create_time"`
	Status  string
	Reason  string
	Amount  amount `json:"dispute_amount"`
	Outcome struct {
		Code     string  `json:"outcome_code"`
		Refunded *amount `json:"amount_refunded"`
	} `json:"dispute_outcome"`
}

// lost are the outcomes that cost the seller the money. After RESOLVED_WITH_PAYOUT it is PayPal that pays.
var lost = []string{"RESOLVED_BUYER_FAVOUR", "ACCEPTED"}

func (d dispute) report(paid billing.Report) (report billing.Dispute, err error) {
	report = billing.Dispute{Reference: d.ID, Amount: paid.Amount, Status: billing.DisputeIsWon, Reason: firstCode(d.Reason), CreatedAt: d.Created}
	switch {
	case d.ID == "" || d.Status == "":
		return report, errors.New("paypal: the answer does not say how a dispute stands")
	case d.Status != "RESOLVED":
		report.Status = billing.DisputeIsOpen
	case slices.Contains(lost, d.Outcome.Code):
		if report.Status = billing.DisputeIsLost; d.Outcome.Refunded != nil {
			d.Amount = *d.Outcome.Refunded
		}
	}
	if d.Amount.Currency == paid.Currency { // one in the payer's own currency is taken to be about it all
		report.Amount, err = d.Amount.minor()
	}
	return report, err
}

// disputes are none for an app that is not allowed to see them. The list has no outcomes, and may leave out old ones.
func (g *Gateway) disputes(ctx context.Context, order pay.Order, paid billing.Report) (reports []billing.Dispute, err error) {
	var list struct{ Items []dispute }
	err = g.get(ctx, disputesPath+"?page_size=50&disputed_transaction_id="+url.QueryEscape(paid.Reference), &list)
	if err != nil && refusedWith(err, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound) == nil {
		return nil, err
	}
	var ids []string
	for _, known := range order.Disputes {
		ids = append(ids, known.Reference)
	}
	for _, listed := range list.Items {
		if !slices.Contains(ids, listed.ID) {
			ids = append(ids, listed.ID)
		}
	}
	for _, id := range ids {
		var d dispute
		if err := g.get(ctx, at(disputesPath, id), &d); err != nil {
			return nil, err
		}
		report, err := d.report(paid)
		if err != nil {
			return nil, err
		}
		reports = append(reports, report)
	}
	return reports, nil
}

// restOf is the reference of what went back of a capture with no refund or dispute to show for it.
func restOf(capture string) string { return capture + "-rest" }

// returns are all the ways in which a capture's money has gone back, with none counted twice.
func (g *Gateway) returns(ctx context.Context, order pay.Order, c checkout, paid billing.Report) (refunds []billing.Refund, disputes []billing.Dispute, err error) {
	rest := restOf(paid.Reference)
	for _, r := range c.Units[0].Payments.Refunds {
		report, err := r.report(order)
		if err != nil {
			return nil, nil, err
		}
		if report.ID != "" || isRecorded(order, r.ID) || !isRecorded(order, rest) {
			refunds = append(refunds, report)
		}
	}
	if disputes, err = g.disputes(ctx, order, paid); err != nil {
		return nil, nil, err
	}
	for i := range disputes {
		refunds = withoutReversals(order, refunds, &disputes[i])
	}

	left := paid.Amount - sumOf(order, refunds)
	for i := range disputes {
		if d := &disputes[i]; d.Status != billing.DisputeIsWon {
			if d.Status == billing.DisputeIsLost {
				d.Amount = min(d.Amount, max(left, 0))
			}
			left -= d.Amount
		}
	}
	if c.capture().Status == "REFUNDED" && left > 0 {
		refunds = append(refunds, billing.Refund{Reference: rest, Amount: left, Status: billing.RefundIsSucceeded})
	}
	return refunds, disputes, nil
}

func isRecorded(order pay.Order, reference string) bool {
	return slices.ContainsFunc(order.Refunds, func(r billing.Refund) bool { return r.Reference == reference })
}

// sumOf is what has gone back or is on its way, by the reported refunds and by those that only Regrade has a record of.
func sumOf(order pay.Order, reported []billing.Refund) (sum money.Amount) {
	unreported := slices.DeleteFunc(slices.Clone(order.Refunds), func(own billing.Refund) bool {
		return slices.ContainsFunc(reported, func(r billing.Refund) bool { return r.ID == own.ID || r.Reference == own.Reference })
	})
	for _, r := range slices.Concat(reported, unreported) {
		if r.Status != billing.RefundIsFailed {
			sum += r.Amount
		}
	}
	return sum
}

// withoutReversals leaves out the refunds by which PayPal pays a dispute: those
// that Regrade did not ask for, made since it was opened. One that is already
// recorded as a refund stays one, and comes off what the dispute lost.
func withoutReversals(order pay.Order, refunds []billing.Refund, d *billing.Dispute) []billing.Refund {
	left := d.Amount
	return slices.DeleteFunc(refunds, func(r billing.Refund) bool {
		if d.Status == billing.DisputeIsWon || r.ID != "" || r.Status == billing.RefundIsFailed || r.CreatedAt.Before(d.CreatedAt) || r.Amount > left {
			return false
		}
		left -= r.Amount
		recorded := isRecorded(order, r.Reference)
		if recorded && d.Status == billing.DisputeIsLost {
			d.Amount -= r.Amount
		}
		return !recorded
	})
}
