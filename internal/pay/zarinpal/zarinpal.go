// Package zarinpal collects rials through Zarinpal's payment gateway, version 4.
// The gateway saves no method and sends no webhook, so every payment is a visit
// that is found by the payer's return or by a poll.
package zarinpal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
)

// ISO 4217 gives the rial two decimals, and Zarinpal counts whole ones.
const (
	currency money.Currency = "IRR"
	rial     money.Amount   = 100

	minimum        = 10_000 * rial // the higher of the two that Zarinpal publishes
	maximum        = 1_000_000_000 * rial
	maxDescription = 500
)

// Config is one terminal at Zarinpal.
type Config struct {
	MerchantID string // the only credential
	URL        string // of the API and of the payer's page, with no slash at the end
	Live       bool
	Rate       int // requests a second
	Timeout    time.Duration
}

// Gateway implements pay.Gateway.
type Gateway struct {
	config Config
	client *http.Client
}

// New makes no request.
func New(config Config) *Gateway {
	return &Gateway{config, pay.NewClient(config.Rate, config.Timeout)}
}

// Name implements pay.Gateway.
func (*Gateway) Name() string { return "zarinpal" }

// Traits implements pay.Gateway.
func (g *Gateway) Traits() pay.Traits {
	return pay.Traits{Title: "Zarinpal", Live: g.config.Live, NeedsReferrer: true}
}

// Limits implements pay.Gateway.
func (*Gateway) Limits(in money.Currency) (billing.Limits, bool) {
	return billing.Limits{Minimum: minimum, Maximum: maximum, Step: rial}, in == currency
}

// Notice implements pay.Gateway. Zarinpal sends none, so any is forged.
func (*Gateway) Notice(context.Context, pay.Notice) ([]string, error) { return nil, pay.ErrForged }

var authorityPattern = regexp.MustCompile(`^[0-9A-Za-z]{36}$`)

// Start implements pay.Gateway. It turns automatic verification off, whatever the
// terminal's setting, so that money for a link that has ended goes back by itself.
func (g *Gateway) Start(ctx context.Context, order pay.Order, page pay.Page) (billing.Report, error) {
	if order.Currency != currency || order.Amount%rial != 0 {
		return billing.Report{}, fmt.Errorf("zarinpal: %s is not a number of whole rials", order.Currency.Format(order.Amount))
	}
	a, err := g.post(ctx, "request", map[string]any{
		"amount": order.Amount / rial, "currency": currency, "callback_url": page.ReturnURL,
		"description": fmt.Sprintf("%.*s", maxDescription, cmp.Or(order.Description, order.ID)),
		"metadata":    map[string]any{"order_id": order.ID, "auto_verify": false},
	})
	switch {
	case err != nil:
		return billing.Report{}, err
	case a.code != done:
		return billing.Report{}, a.unexpected()
	case !authorityPattern.MatchString(a.Authority):
		return billing.Report{}, errors.New("zarinpal: request answered with no authority")
	}
	report := order.Reports(billing.Untried)
	report.Session, report.URL = a.Authority, g.config.URL+"/pg/StartPay/"+a.Authority
	return report, nil
}

// Charge implements pay.Gateway by verifying, which can be repeated at any time.
// Zarinpal tells no amount, but refuses to verify any other than the one that was paid.
func (g *Gateway) Charge(ctx context.Context, order pay.Order) (billing.Report, error) {
	if order.Session == "" {
		return ended(order, billing.Declined, "no_saved_methods"), nil
	}
	a, err := g.post(ctx, "verify", map[string]any{"authority": order.Session, "amount": order.Amount / rial})
	if err != nil {
		return billing.Report{}, err
	}
	if a.code != done && a.code != verifiedEarlier {
		return refused(order, a)
	}
	report := order.Reports(billing.Paid)
	report.Reference = cmp.Or(a.RefID.String(), order.Session)
	return report, nil
}

func ended(order pay.Order, outcome billing.Outcome, reason string) billing.Report {
	report := order.Reports(outcome)
	report.Reason = reason
	return report
}

// refused decides only on the codes that are about the payment. Those about the terminal say nothing of it.
func refused(order pay.Order, a answer) (billing.Report, error) {
	switch a.code {
	case amountDiffers, notPaid, otherMerchant:
		return ended(order, billing.Declined, a.code.reason()), nil
	case badAuthority, notFound:
		return ended(order, billing.Abandoned, a.code.reason()), nil
	}
	return billing.Report{}, a.unexpected()
}

// The statuses that an inquiry gives.
const (
	inBank   = "IN_BANK"
	paid     = "PAID" // and not yet verified
	verified = "VERIFIED"
	failed   = "FAILED"
	reversed = "REVERSED"
)

func (g *Gateway) inquire(ctx context.Context, order pay.Order) (answer, error) {
	return g.post(ctx, "inquiry", map[string]any{"authority": order.Session})
}

// Read implements pay.Gateway.
func (g *Gateway) Read(ctx context.Context, order pay.Order) (billing.Report, error) {
	if order.Session == "" {
		return order.Reports(billing.Untried), nil
	}
	a, err := g.inquire(ctx, order)
	settled := order.Outcome == billing.Paid
	switch {
	case err != nil:
		return billing.Report{}, err
	case a.code != done:
		return refused(order, a)
	case a.Status == inBank:
		return order.Reports(billing.Untried), nil
	case a.Status == paid:
		return order.Reports(billing.Approved), nil
	case a.Status == verified && settled:
		return order.Reports(billing.Paid), nil
	case a.Status == verified:
		return g.Charge(ctx, order) // which now moves nothing, and is the only check of the amount
	case a.Status == reversed && settled:
		report := order.Reports(billing.Paid)
		report.Refunds = []billing.Refund{reversal(order)}
		return report, nil
	case a.Status == reversed:
		return ended(order, billing.Declined, "reversed"), nil
	case a.Status == failed:
		return ended(order, billing.Declined, notPaid.reason()), nil
	}
	return billing.Report{}, errors.New("zarinpal: inquiry answered with an unknown status")
}

// Close implements pay.Gateway. The page cannot be ended, but what is paid on it and never verified goes back to the payer.
func (g *Gateway) Close(ctx context.Context, order pay.Order) (billing.Report, error) {
	report, err := g.Read(ctx, order)
	if report.Outcome == billing.Untried || report.Outcome == billing.Approved {
		report.Outcome = billing.Abandoned
	}
	return report, err
}
