// Package pay is the interface to whoever collects the money. A provider moves
// amounts; it knows nothing of plans, periods or invoices.
package pay

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// ErrCannotRefund is a provider's final word that it will not give a payment back.
var ErrCannotRefund = errors.New("the provider cannot refund this payment")

// Provider collects and refunds money.
//
// A call may be made again, by this node or another, with the same Key. The
// provider must then report on the first one and move no more money. Any error
// other than ErrCannotRefund means that the outcome is unknown, and the call
// will be repeated until it is known.
type Provider interface {
	// Name is stored with every payment and method, so it must never change.
	Name() string
	// Minimum is the least that can be charged.
	Minimum(currency money.Currency) money.Amount
	// Charge takes the call's amount from the saved method that its Token names.
	Charge(ctx context.Context, call billing.Call) (billing.Result, error)
	// Refund gives back the payment that the call's Refunds names.
	Refund(ctx context.Context, call billing.Call) error
}
