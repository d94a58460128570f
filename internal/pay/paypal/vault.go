package paypal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

const (
	setupsPath  = "/v3/vault/setup-tokens"
	methodsPath = "/v3/vault/payment-tokens"

	usagePattern = "RECURRING_PREPAID" // paid ahead, and the amount can vary
)

// agreement is what a payer consents to. No earlier customer is named, so each
// saved account gets a customer of its own at PayPal, by which its token can be
// found again, and one payer's account can be saved for several of Regrade's.
func agreement() object {
	return object{"usage_type": "MERCHANT", "usage_pattern": usagePattern, "permit_multiple_payment_tokens": true}
}

type source struct {
	PayPal struct {
		Email      string `json:"email_address"`
		Attributes struct{ Vault token }
	}
}

// token is an account in the vault. On an order it has no ID until it is saved, which may be after the money has moved.
type token struct {
	ID       string
	Customer customer
}

type customer struct {
	ID      string
	Attempt string `json:"merchant_customer_id"`
}

// vaulted is a setup token or a payment token.
type vaulted struct {
	token
	Status string
	Links  links
	Source source `json:"payment_source"`
}

// method shows enough of the address for its owner to know it.
func (s source) method(token, customer string) *billing.Method {
	label := "PayPal"
	if user, domain, ok := strings.Cut(s.PayPal.Email, "@"); ok {
		label += fmt.Sprintf(" (%.1s…@%.64s)", user, domain)
	}
	return &billing.Method{Provider: name, Token: token, Label: label, Customer: customer}
}

// methodOf is nil while the customer has no account in the vault.
func (g *Gateway) methodOf(ctx context.Context, customer string) (*billing.Method, error) {
	var list struct {
		Tokens []vaulted `json:"payment_tokens"`
	}
	err := g.get(ctx, methodsPath+"?customer_id="+url.QueryEscape(customer), &list)
	if err != nil && refused(err) == nil {
		return nil, err
	}
	if len(list.Tokens) != 1 || list.Tokens[0].ID == "" {
		return nil, nil
	}
	return list.Tokens[0].Source.method(list.Tokens[0].ID, customer), nil
}

func (g *Gateway) startSaving(ctx context.Context, order pay.Order, experience object) (billing.Report, error) {
	wallet := agreement()
	wallet["experience_context"] = experience
	var setup vaulted
	err := g.post(ctx, setupsPath, order.ID+"-setup",
		object{"customer": object{"merchant_customer_id": order.ID}, "payment_source": object{"paypal": wallet}}, &setup)
	report := order.Reports(billing.Untried)
	report.Session, report.URL = setup.ID, setup.Links.page()
	return report, err
}

var setupOutcomes = map[string]billing.Outcome{"CREATED": billing.Untried, "PAYER_ACTION_REQUIRED": billing.Untried,
	"APPROVED": billing.Approved, "VAULTED": billing.Paid, "TOKENIZED": billing.Paid}

func (g *Gateway) readSaving(ctx context.Context, order pay.Order) (report billing.Report, err error) {
	var setup vaulted
	if err = g.get(ctx, at(setupsPath, order.Session), &setup); isMissing(err) {
		return expired(order), nil
	} else if err != nil {
		return report, err
	}
	report = order.Reports(setupOutcomes[setup.Status])
	report.Attempt = cmp.Or(setup.Customer.Attempt, order.ID)
	if setup.ID != order.Session || report.Outcome == "" {
		return billing.Report{}, errors.New("paypal: the answer does not say how the setup token stands")
	}
	if report.Outcome == billing.Paid {
		if report.Method, err = g.methodOf(ctx, setup.Customer.ID); report.Method == nil {
			report.Outcome = billing.Abandoned // it was deleted again
		}
	}
	return report, err
}

// save trades an approved setup token for a payment token. A refusal may only mean that an earlier try did so.
func (g *Gateway) save(ctx context.Context, order pay.Order) (billing.Report, error) {
	var saved vaulted
	err := g.post(ctx, methodsPath, order.ID+"-save", object{"payment_source": object{"token": object{"id": order.Session, "type": "SETUP_TOKEN"}}}, &saved)
	switch r := refused(err); {
	case r != nil:
		report, err := g.readSaving(ctx, order)
		if report.Outcome == billing.Untried || report.Outcome == billing.Approved {
			report = declined(order, r.issue)
		}
		return report, err
	case err != nil:
		return billing.Report{}, err
	case saved.ID == "":
		return billing.Report{}, errors.New("paypal: the payment token that was made has no id")
	}
	report := order.Reports(billing.Paid)
	report.Method = saved.Source.method(saved.ID, saved.Customer.ID)
	return report, nil
}
