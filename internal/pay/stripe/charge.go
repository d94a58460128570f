package stripe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/pay"
)

const intents = "/v1/payment_intents"

// hopeless are the declines after which a method must not be charged again. An
// expired card is not among them, since its issuer may yet send Stripe the new date.
var hopeless = []string{
	"lost_card", "stolen_card", "pickup_card", "incorrect_number", "revocation_of_authorization", "revocation_of_all_authorizations",
	"account_closed", "no_account", "debit_not_authorized", "payment_intent_mandate_invalid",
}

// Charge implements pay.Provider. The key is always the attempt's id. Stripe may
// have forgotten it, or may answer it with its first 500 again, so a repeat looks for the intent first.
func (g *Gateway) Charge(ctx context.Context, order pay.Order) (billing.Report, error) {
	if order.ByLink {
		return billing.Report{}, errors.New("a Checkout session takes its own money")
	}
	if order.Repeat {
		if report, err := g.Read(ctx, order); err != nil || report.Outcome != billing.Untried {
			return report, err
		}
	}
	amount, err := toStripe(order.Currency, order.Amount)
	if err != nil {
		return billing.Report{}, err
	}
	var intent sdk.PaymentIntent
	err = g.post(intents, &sdk.PaymentIntentCreateParams{Params: keyed(ctx, order.ID), Amount: &amount, Currency: new(code(order.Currency)),
		Customer: optional(order.Customer), PaymentMethod: &order.Token, Confirm: new(true), OffSession: new(true), Description: describe(order),
		Metadata: map[string]string{attemptKey: order.ID}, Expand: sdk.StringSlice([]string{"payment_method", "latest_charge"})}, &intent)
	if answer := refusal(err); answer != nil {
		return g.refused(ctx, order, answer)
	} else if err != nil {
		return billing.Report{}, err
	}
	return g.reportCharge(ctx, order, &intent)
}

// refused reports a charge that Stripe answered with an error, as it does every decline.
func (g *Gateway) refused(ctx context.Context, order pay.Order, answer *sdk.Error) (report billing.Report, err error) {
	if intent := answer.PaymentIntent; intent != nil {
		intent.LastPaymentError = answer
		report, err = g.reportCharge(ctx, order, intent)
	} else {
		report = order.Reports(billing.Declined)
		report.Reason = reasonOf(answer, string(answer.Type))
		report.MethodGone = slices.Contains(hopeless, report.Reason)
	}
	if report.Outcome == billing.Declined && !report.MethodGone && answer.Type == sdk.ErrorTypeInvalidRequest {
		report.MethodGone = g.detached(ctx, order)
	}
	return report, err
}

// findIntent is nil if Stripe never made one for the charge. It lists, because search lags by up to an hour.
func (g *Gateway) findIntent(ctx context.Context, order pay.Order) (*sdk.PaymentIntent, error) {
	id := order.Reference
	if id == "" {
		var err error
		if id, err = g.listedIntent(ctx, order, order.Customer); isMissing(err) {
			id, err = g.listedIntent(ctx, order, "") // the customer has been deleted since
		}
		if err != nil || id == "" {
			return nil, err
		}
	}
	var intent sdk.PaymentIntent
	return &intent, g.get(ctx, intents+"/"+url.PathEscape(id), expand("payment_method", "latest_charge"), &intent)
}

func (g *Gateway) listedIntent(ctx context.Context, order pay.Order, customer string) (string, error) {
	query := url.Values{}
	if customer != "" {
		query.Set("customer", customer)
	}
	if g.Traits().Live { // a sandbox's clock has nothing to do with Stripe's
		query.Set("created[gte]", strconv.FormatInt(order.CreatedAt.Add(-calendar.Day).Unix(), 10))
	}
	for intent, err := range list(ctx, g, intents, query, func(i *sdk.PaymentIntent) string { return i.ID }) {
		if err != nil {
			return "", err
		}
		if intent.Metadata[attemptKey] == order.ID {
			return intent.ID, nil
		}
	}
	return "", nil
}

// reportCharge is reportIntent with no payer at hand. An intent that needs one is a
// decline, and is cancelled so that it cannot be finished as well as the link.
func (g *Gateway) reportCharge(ctx context.Context, order pay.Order, intent *sdk.PaymentIntent) (billing.Report, error) {
	report, err := g.reportIntent(ctx, order, intent)
	if err != nil || report.Attempt != order.ID {
		return report, err
	}
	const needsPayer = string(sdk.ErrorCodeAuthenticationRequired)
	waits := report.Outcome == billing.Pending && intent.Status != sdk.PaymentIntentStatusProcessing
	if waits || report.Reason == needsPayer && intent.Status != sdk.PaymentIntentStatusCanceled {
		err := g.post(intents+"/"+url.PathEscape(intent.ID)+"/cancel",
			&sdk.PaymentIntentCancelParams{Params: keyed(ctx, ""), CancellationReason: new("abandoned")}, &sdk.PaymentIntent{})
		if err != nil && waits { // one that was declined goes nowhere by itself, cancelled or not
			return billing.Report{}, err
		}
		report.Outcome, report.Reason = billing.Declined, needsPayer
	}
	report.MethodGone = slices.Contains(hopeless, report.Reason)
	return report, nil
}

func (g *Gateway) reportIntent(ctx context.Context, order pay.Order, intent *sdk.PaymentIntent) (report billing.Report, err error) {
	report = billing.Report{Outcome: billing.Pending, Attempt: intent.Metadata[attemptKey], Reference: intent.ID, Currency: currencyOf(intent.Currency)}
	if intent.ID == "" || intent.Status == "" || !report.Currency.Known() || intent.Status == sdk.PaymentIntentStatusSucceeded && intent.AmountReceived <= 0 {
		return billing.Report{}, fmt.Errorf("reading the intent of %s: %w", order.ID, errNonsense)
	}
	report.Amount = fromStripe(report.Currency, intent.Amount)
	switch intent.Status {
	case sdk.PaymentIntentStatusSucceeded:
		report.Outcome, report.Amount = billing.Paid, fromStripe(report.Currency, intent.AmountReceived)
		report.Method = cmp.Or(debitFromCharge(intent), attached(intent.PaymentMethod))
		report.Refunds, report.Disputes, err = g.reversals(ctx, order, intent)
	case sdk.PaymentIntentStatusRequiresPaymentMethod, sdk.PaymentIntentStatusCanceled:
		report.Outcome, report.Reason = billing.Declined, reasonOf(intent.LastPaymentError, string(intent.Status))
	}
	return report, err
}

// reasonOf prefers the bank's code to Stripe's, except that either may say that the payer is needed.
func reasonOf(failure *sdk.Error, otherwise string) string {
	if failure == nil {
		return otherwise
	}
	if failure.Code == sdk.ErrorCodeAuthenticationRequired {
		return string(failure.Code)
	}
	return cmp.Or(string(failure.DeclineCode), string(failure.Code), otherwise)
}
