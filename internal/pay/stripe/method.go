package stripe

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

// attached is nil for a method that belongs to no customer, and so cannot be charged again.
func attached(m *sdk.PaymentMethod) *billing.Method {
	if m == nil || m.Customer == nil || m.Customer.ID == "" {
		return nil
	}
	return &billing.Method{Provider: name, Token: m.ID, Customer: m.Customer.ID, Label: label(m)}
}

var titles = map[string]string{
	"amex": "American Express", "diners": "Diners Club", "jcb": "JCB", "unionpay": "UnionPay", "unknown": "Card",
	"sepa_debit": "SEPA Direct Debit", "bacs_debit": "Bacs Direct Debit", "au_becs_debit": "BECS Direct Debit", "us_bank_account": "Bank account",
	"acss_debit": "Bank account", "paypal": "PayPal", "cashapp": "Cash App Pay",
}

func label(m *sdk.PaymentMethod) string {
	kind, digits := string(m.Type), ""
	switch {
	case m.Card != nil:
		kind, digits = string(m.Card.Brand), m.Card.Last4
	case m.SEPADebit != nil:
		digits = m.SEPADebit.Last4
	case m.USBankAccount != nil:
		digits = m.USBankAccount.Last4
	case m.BACSDebit != nil:
		digits = m.BACSDebit.Last4
	case m.AUBECSDebit != nil:
		digits = m.AUBECSDebit.Last4
	}
	kind = cmp.Or(kind, "saved method")
	title := cmp.Or(titles[kind], strings.ToUpper(kind[:1])+strings.ReplaceAll(kind[1:], "_", " "))
	if digits == "" {
		return title
	}
	return title + " ending in " + digits
}

// debitFromCharge is the direct debit that Stripe saves in place of iDEAL or Bancontact, which can be used only once.
func debitFromCharge(intent *sdk.PaymentIntent) *billing.Method {
	if intent.LatestCharge == nil || intent.LatestCharge.PaymentMethodDetails == nil {
		return nil
	}
	switch d := intent.LatestCharge.PaymentMethodDetails; {
	case d.IDEAL != nil:
		return debit(intent.Customer, d.IDEAL.GeneratedSEPADebit, d.IDEAL.IBANLast4)
	case d.Bancontact != nil:
		return debit(intent.Customer, d.Bancontact.GeneratedSEPADebit, d.Bancontact.IBANLast4)
	}
	return nil
}

// debitFromSetup is debitFromCharge where nothing was paid.
func debitFromSetup(setup *sdk.SetupIntent) *billing.Method {
	if setup.LatestAttempt == nil || setup.LatestAttempt.PaymentMethodDetails == nil {
		return nil
	}
	switch d := setup.LatestAttempt.PaymentMethodDetails; {
	case d.IDEAL != nil:
		return debit(setup.Customer, d.IDEAL.GeneratedSEPADebit, d.IDEAL.IBANLast4)
	case d.Bancontact != nil:
		return debit(setup.Customer, d.Bancontact.GeneratedSEPADebit, d.Bancontact.IBANLast4)
	}
	return nil
}

func debit(owner *sdk.Customer, generated *sdk.PaymentMethod, digits string) *billing.Method {
	if generated == nil {
		return nil
	}
	return attached(&sdk.PaymentMethod{ID: generated.ID, Customer: owner, Type: sdk.PaymentMethodTypeSEPADebit, SEPADebit: &sdk.PaymentMethodSEPADebit{Last4: digits}})
}

// detached reports whether the order's method is known to have left its customer, which no error code says.
// One that is merely not found is kept, or a key for the wrong account would wipe every method that came up for renewal.
func (g *Gateway) detached(ctx context.Context, order pay.Order) bool {
	var m sdk.PaymentMethod
	err := g.get(ctx, "/v1/payment_methods/"+url.PathEscape(order.Token), nil, &m)
	return err == nil && m.ID == order.Token && m.Customer == nil
}

// SavedMethod implements pay.Linker. It prefers what Stripe's own billing would: the method
// of a subscription, then the customer's default. Failing those it is the one attached last.
func (g *Gateway) SavedMethod(ctx context.Context, customer string) (*billing.Method, error) {
	if strings.Trim(customer, ".") == "" { // as a path it would name something else
		return nil, nil
	}
	path := "/v1/customers/" + url.PathEscape(customer)
	var owner sdk.Customer
	switch err := g.get(ctx, path, expand("subscriptions"), &owner); {
	case isMissing(err), err == nil && owner.Deleted:
		return nil, nil
	case err != nil:
		return nil, err
	case owner.ID != customer:
		return nil, fmt.Errorf("reading the customer %s: %w", customer, errNonsense)
	}
	var newest *billing.Method
	saved := map[string]*billing.Method{}
	for m, err := range list(ctx, g, path+"/payment_methods", url.Values{}, func(m *sdk.PaymentMethod) string { return m.ID }) {
		if err != nil {
			return nil, err
		}
		saved[m.ID] = attached(m)
		newest = cmp.Or(newest, saved[m.ID])
	}
	for _, id := range defaults(&owner) {
		if saved[id] != nil {
			return saved[id], nil
		}
	}
	return newest, nil
}

func defaults(owner *sdk.Customer) (ids []string) {
	if owner.Subscriptions != nil {
		for _, s := range owner.Subscriptions.Data {
			if s != nil && s.DefaultPaymentMethod != nil {
				ids = append(ids, s.DefaultPaymentMethod.ID)
			}
		}
	}
	if settings := owner.InvoiceSettings; settings != nil && settings.DefaultPaymentMethod != nil {
		ids = append(ids, settings.DefaultPaymentMethod.ID)
	}
	if owner.DefaultSource != nil {
		ids = append(ids, owner.DefaultSource.ID)
	}
	return ids
}
