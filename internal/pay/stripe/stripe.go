// Package stripe collects money through Stripe: Checkout for a payer who is
// there, and payment intents for a method that was saved. It uses none of
// Stripe's own products, prices, subscriptions or invoices.
package stripe

import (
	"context"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

const name = "stripe"

// The keys of the metadata by which Regrade finds its own objects again.
const (
	attemptKey = "regrade_attempt"
	refundKey  = "regrade_refund"
)

// Config is how Stripe is reached. All but WebhookSecrets is required.
type Config struct {
	Key            string
	WebhookSecrets []string // any of them may have signed a notice
	URL            string   // with no path
	Rate           int      // requests a second
	Timeout        time.Duration
}

// Gateway implements pay.Gateway and pay.Linker.
type Gateway struct {
	config  Config
	backend sdk.Backend
}

// New makes no request.
func New(config Config) *Gateway {
	return &Gateway{config, sdk.GetBackendWithConfig(sdk.APIBackend, &sdk.BackendConfig{
		URL:               new(config.URL),
		HTTPClient:        pay.NewClient(config.Rate, config.Timeout),
		MaxNetworkRetries: new(int64(0)),
		EnableTelemetry:   new(false),
		LeveledLogger:     &sdk.LeveledLogger{Level: sdk.LevelNull},
	})}
}

// Name implements pay.Provider.
func (*Gateway) Name() string { return name }

// Traits implements pay.Gateway. A key counts as live unless it plainly is not.
func (g *Gateway) Traits() pay.Traits {
	test := strings.HasPrefix(g.config.Key, "sk_test_") || strings.HasPrefix(g.config.Key, "rk_test_")
	return pay.Traits{Title: "Stripe", Live: !test, Saves: true}
}

// Read implements pay.Gateway.
func (g *Gateway) Read(ctx context.Context, order pay.Order) (billing.Report, error) {
	if order.ByLink {
		return g.readSession(ctx, order)
	}
	intent, err := g.findIntent(ctx, order)
	if err != nil || intent == nil {
		return order.Reports(billing.Untried), err
	}
	return g.reportCharge(ctx, order, intent)
}

// Close implements pay.Gateway.
func (g *Gateway) Close(ctx context.Context, order pay.Order) (billing.Report, error) {
	report, err := g.Read(ctx, order)
	if err != nil || report.Outcome != billing.Untried || report.Attempt != order.ID {
		return report, err
	}
	if order.ByLink {
		return g.expire(ctx, order)
	}
	return order.Reports(billing.Abandoned), nil
}
