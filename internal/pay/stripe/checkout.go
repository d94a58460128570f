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

const sessions = "/v1/checkout/sessions"

// Start implements pay.Gateway. The session lasts Stripe's 24 hours, unless it is closed.
func (g *Gateway) Start(ctx context.Context, order pay.Order, page pay.Page) (billing.Report, error) {
	session, err := g.createSession(ctx, order.ID, order, page)
	if answer := refusal(err); answer != nil && (answer.Param == "customer" || answer.Param == "customer_email" || answer.Code == sdk.ErrorCodeEmailInvalid) {
		order.Customer, page.Email = "", "" // the customer was deleted, or Stripe dislikes the address: the page asks instead
		session, err = g.createSession(ctx, order.ID+"-anew", order, page)
	}
	report := order.Reports(billing.Untried)
	report.Session, report.URL = session.ID, session.URL
	return report, err
}

func (g *Gateway) createSession(ctx context.Context, key string, order pay.Order, page pay.Page) (session sdk.CheckoutSession, err error) {
	amount, err := toStripe(order.Currency, order.Amount)
	if err != nil {
		return session, err
	}
	ours := map[string]string{attemptKey: order.ID}
	params := &sdk.CheckoutSessionCreateParams{Params: keyed(ctx, key), ClientReferenceID: &order.ID, Metadata: ours,
		SuccessURL: &page.ReturnURL, CancelURL: &page.ReturnURL, Customer: optional(order.Customer)}
	if order.Customer == "" {
		if params.CustomerEmail = optional(page.Email); page.Save || amount == 0 {
			params.CustomerCreation = new("always")
		}
	}
	if amount == 0 {
		params.Mode, params.Currency = new("setup"), new(code(order.Currency))
		params.SetupIntentData = &sdk.CheckoutSessionCreateSetupIntentDataParams{Metadata: ours}
		err = g.post(sessions, params, &session)
		return session, err
	}
	params.Mode = new("payment")
	params.AdaptivePricing = &sdk.CheckoutSessionCreateAdaptivePricingParams{Enabled: new(false)} // the payer sees the invoice's currency
	params.LineItems = []*sdk.CheckoutSessionCreateLineItemParams{{Quantity: new(int64(1)), PriceData: &sdk.CheckoutSessionCreateLineItemPriceDataParams{
		Currency: new(code(order.Currency)), UnitAmount: &amount, ProductData: &sdk.CheckoutSessionCreateLineItemPriceDataProductDataParams{Name: describe(order)}}}}
	params.PaymentIntentData = &sdk.CheckoutSessionCreatePaymentIntentDataParams{Metadata: ours, Description: describe(order)}
	if page.Save {
		params.PaymentIntentData.SetupFutureUsage = new("off_session")
	}
	err = g.post(sessions, params, &session)
	return session, err
}

// describe fits both a product's name and an intent's description.
func describe(order pay.Order) *string {
	return new(fmt.Sprintf("%.250s", cmp.Or(order.Description, "Payment")))
}

func (g *Gateway) readSession(ctx context.Context, order pay.Order) (billing.Report, error) {
	fields := expand("payment_intent.payment_method", "payment_intent.latest_charge")
	if order.Amount == 0 {
		fields = expand("setup_intent.payment_method", "setup_intent.latest_attempt")
	}
	var session sdk.CheckoutSession
	if err := g.get(ctx, sessions+"/"+url.PathEscape(order.Session), fields, &session); err != nil {
		return billing.Report{}, err
	}
	if session.ID != order.Session {
		return billing.Report{}, fmt.Errorf("reading the session %s: %w", order.Session, errNonsense)
	}
	report, err := order.Reports(billing.Untried), error(nil)
	switch {
	case session.PaymentIntent != nil:
		report, err = g.reportIntent(ctx, order, session.PaymentIntent)
	case session.SetupIntent != nil && order.Amount == 0:
		report = reportSetup(order, session.SetupIntent)
	}
	report.Attempt, report.Session = session.ClientReferenceID, session.ID
	switch {
	case err != nil, report.Outcome == billing.Paid:
	case session.Status == sdk.CheckoutSessionStatusOpen:
		report.Outcome, report.Reason = billing.Untried, "" // after a decline the payer can try again on the same page
	case session.Status == sdk.CheckoutSessionStatusExpired:
		report.Outcome = billing.Abandoned
	case session.Status != sdk.CheckoutSessionStatusComplete || report.Outcome == billing.Untried:
		err = fmt.Errorf("reading the session %s: %w", order.Session, errNonsense)
	}
	return report, err
}

func reportSetup(order pay.Order, setup *sdk.SetupIntent) billing.Report {
	report := order.Reports(billing.Pending)
	report.Reference = setup.ID
	switch setup.Status {
	case sdk.SetupIntentStatusSucceeded:
		report.Outcome, report.Method = billing.Paid, cmp.Or(debitFromSetup(setup), attached(setup.PaymentMethod))
		if report.Method == nil {
			report.Outcome, report.Reason = billing.Declined, "not_saved"
		}
	case sdk.SetupIntentStatusRequiresPaymentMethod, sdk.SetupIntentStatusCanceled:
		report.Outcome, report.Reason = billing.Declined, reasonOf(setup.LastSetupError, string(setup.Status))
	}
	return report
}

// expire ends an open page. Stripe refuses if the payer has just finished it, so it is read again either way.
func (g *Gateway) expire(ctx context.Context, order pay.Order) (billing.Report, error) {
	refused := g.post(sessions+"/"+url.PathEscape(order.Session)+"/expire", &sdk.CheckoutSessionExpireParams{Params: keyed(ctx, "")}, &sdk.CheckoutSession{})
	report, err := g.readSession(ctx, order)
	if err == nil && report.Outcome == billing.Untried {
		err = cmp.Or(refused, fmt.Errorf("the session %s is still open", order.Session))
	}
	return report, err
}
