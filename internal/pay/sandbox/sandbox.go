// Package sandbox is the payment provider of a sandbox database. No money
// moves: a test card does what it says, and a link does what its payer picks.
package sandbox

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
)

// Provider implements pay.Provider. It needs no memory to be safe to repeat,
// because a call's outcome follows from its card alone.
type Provider struct{}

// Card is the test card whose charges always end in the given outcome.
func Card(outcome billing.Outcome) billing.Method {
	labels := map[billing.Outcome]string{
		billing.Paid: "Test card that pays", billing.Declined: "Test card that is declined", billing.Pending: "Test card that is slow",
	}
	return billing.Method{Provider: billing.SandboxProvider, Token: string(outcome), Label: labels[outcome]}
}

// Report is the provider's word on an attempt that ends in the given outcome.
func Report(attempt billing.Attempt, outcome billing.Outcome) billing.Report {
	report := attempt.Reports(outcome)
	report.Reference = reference(attempt.ID)
	return report
}

func reference(id string) string { return billing.SandboxProvider + "_" + id }

// Name implements pay.Provider.
func (Provider) Name() string { return billing.SandboxProvider }

// Limits implements pay.Provider: any amount will do.
func (Provider) Limits(money.Currency) (billing.Limits, bool) {
	return billing.Limits{Minimum: 1, Step: 1}, true
}

// Charge implements pay.Provider.
func (Provider) Charge(_ context.Context, order pay.Order) (billing.Report, error) {
	return Report(order.Attempt, billing.Outcome(order.Token)), nil
}

// Refund implements pay.Provider: every refund succeeds.
func (Provider) Refund(_ context.Context, _ pay.Order, refund billing.Refund) (billing.Refund, error) {
	refund.Status, refund.Reference = billing.RefundIsSucceeded, reference(refund.ID)
	return refund, nil
}
