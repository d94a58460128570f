// Package sandbox is the payment provider of a sandbox database. No money
// moves: a test card does what it says, and a link does what its payer picks.
package sandbox

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

const name = "sandbox"

// Provider implements pay.Provider. It needs no memory to be safe to repeat,
// because a call's outcome follows from its card alone.
type Provider struct{}

// Card is the test card whose charges always end in the given outcome.
func Card(outcome billing.Outcome) billing.Method {
	labels := map[billing.Outcome]string{
		billing.Paid: "Test card that pays", billing.Declined: "Test card that is declined", billing.Pending: "Test card that is slow",
	}
	return billing.Method{Provider: name, Token: string(outcome), Label: labels[outcome]}
}

// Notice is the provider's word on a link whose payer picked the given outcome.
func Notice(payment string, outcome billing.Outcome) billing.Result {
	return billing.Result{Outcome: outcome, Provider: name, Reference: name + "_" + payment, Method: new(Card(billing.Paid))}
}

// Name implements pay.Provider.
func (Provider) Name() string { return name }

// Minimum implements pay.Provider: any amount will do.
func (Provider) Minimum(money.Currency) money.Amount { return 1 }

// Charge implements pay.Provider.
func (Provider) Charge(_ context.Context, call billing.Call) (billing.Result, error) {
	return billing.Result{Outcome: billing.Outcome(call.Token), Provider: name, Reference: name + "_" + call.Key}, nil
}

// Refund implements pay.Provider: every refund succeeds.
func (Provider) Refund(context.Context, billing.Call) error { return nil }
