package paypal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

const (
	ordersPath     = "/v2/checkout/orders"
	capturesPath   = "/v2/payments/captures"
	maxDescription = 127
)

// object is JSON that is sent.
type object = map[string]any

// checkout is what PayPal calls an order.
type checkout struct {
	ID     string
	Status string
	Links  links
	Units  []purchase `json:"purchase_units"`
	Source source     `json:"payment_source"`
}

type purchase struct {
	CustomID string `json:"custom_id"`
	Amount   amount
	Payments struct {
		Captures []capture
		Refunds  []refund
	}
}

type capture struct {
	ID       string
	Status   string
	Details  details `json:"status_details"`
	CustomID string  `json:"custom_id"`
	Amount   amount
}

type details struct{ Reason string }

type links []struct{ Rel, Href string }

func (l links) find(rel string) string {
	for _, link := range l {
		if link.Rel == rel {
			return link.Href
		}
	}
	return ""
}

// page is where the payer approves. Its name depends on whether a payment source was sent.
func (l links) page() string { return cmp.Or(l.find("payer-action"), l.find("approve")) }

func at(collection, id string) string { return collection + "/" + url.PathEscape(id) }

// Start implements pay.Gateway.
func (g *Gateway) Start(ctx context.Context, order pay.Order, page pay.Page) (billing.Report, error) {
	experience := object{"return_url": page.ReturnURL, "cancel_url": page.ReturnURL, "shipping_preference": "NO_SHIPPING"}
	if order.Amount == 0 {
		return g.startSaving(ctx, order, experience)
	}
	experience["user_action"] = "PAY_NOW"
	wallet := object{"experience_context": experience}
	if page.Save && g.config.Vault {
		vault := agreement()
		vault["store_in_vault"] = "ON_SUCCESS"
		wallet["attributes"] = object{"vault": vault}
	}
	made, err := g.create(ctx, order, object{"payment_source": object{"paypal": wallet}})
	report := order.Reports(billing.Untried)
	report.Session, report.URL = made.ID, made.Links.page()
	return report, err
}

// create moves no money. PayPal captures an invoice_id only once, which guards an attempt beyond the life of its key.
func (g *Gateway) create(ctx context.Context, order pay.Order, body object) (made checkout, err error) {
	unit := object{"amount": amountOf(order.Currency, order.Amount), "custom_id": order.ID, "invoice_id": order.ID}
	if order.Description != "" {
		unit["description"] = fmt.Sprintf("%.*s", maxDescription, order.Description)
	}
	body["intent"], body["purchase_units"] = "CAPTURE", []object{unit}
	if err = g.post(ctx, ordersPath, order.ID+"-order", body, &made); err == nil && made.ID == "" {
		err = errors.New("paypal: the order that was made has no id")
	}
	return made, err
}

// fetch reads an attempt's order. PayPal does not say how long it keeps one,
// so one that was captured and is gone is pieced together from its payments.
func (g *Gateway) fetch(ctx context.Context, order pay.Order) (c checkout, err error) {
	if err = g.get(ctx, at(ordersPath, order.Session), &c); !isMissing(err) || order.Reference == "" {
		return c, cmp.Or(err, c.check(order))
	}
	var unit purchase
	unit.Payments.Captures = make([]capture, 1)
	if err := g.get(ctx, at(capturesPath, order.Reference), &unit.Payments.Captures[0]); err != nil {
		return c, err
	}
	for _, known := range order.Refunds {
		if known.Reference == "" || known.Reference == restOf(order.Reference) {
			continue
		}
		var r refund
		if err := g.get(ctx, at(refundsPath, known.Reference), &r); err != nil {
			return c, err
		}
		unit.Payments.Refunds = append(unit.Payments.Refunds, r)
	}
	return checkout{ID: order.Session, Units: []purchase{unit}}, nil
}

func (c *checkout) check(order pay.Order) error {
	if c.ID != order.Session || len(c.Units) != 1 {
		return errors.New("paypal: the answer is not the order that was asked about")
	}
	return nil
}

var (
	orderOutcomes = map[string]billing.Outcome{"CREATED": billing.Untried, "SAVED": billing.Untried, "PAYER_ACTION_REQUIRED": billing.Untried,
		"APPROVED": billing.Approved, "VOIDED": billing.Abandoned}
	captureOutcomes = map[string]billing.Outcome{"COMPLETED": billing.Paid, "PARTIALLY_REFUNDED": billing.Paid, "REFUNDED": billing.Paid,
		"PENDING": billing.Pending, "DECLINED": billing.Declined, "FAILED": billing.Declined}
)

// capture is the one that counts, or nil: the latest, unless an earlier one has not failed.
func (c *checkout) capture() (found *capture) {
	for i := range c.Units[0].Payments.Captures {
		if found == nil || captureOutcomes[found.Status] == billing.Declined {
			found = &c.Units[0].Payments.Captures[i]
		}
	}
	return found
}

// report goes by the capture if there is one, since an order is COMPLETED even while its money is pending or declined.
func (c *checkout) report() (report billing.Report, err error) {
	unit := c.Units[0]
	sum := unit.Amount
	report = billing.Report{Outcome: orderOutcomes[c.Status], Attempt: unit.CustomID, Session: c.ID}
	if taken := c.capture(); taken != nil {
		report.Outcome, report.Attempt, report.Reference, sum = captureOutcomes[taken.Status], cmp.Or(taken.CustomID, unit.CustomID), taken.ID, taken.Amount
		if taken.ID == "" {
			return billing.Report{}, errors.New("paypal: the capture has no id")
		}
		if report.Outcome == billing.Declined {
			report.Reason = firstCode(taken.Details.Reason, taken.Status)
		}
	}
	if report.Outcome == "" {
		return billing.Report{}, errors.New("paypal: the order's status does not say whether it is paid")
	}
	if vault := c.Source.PayPal.Attributes.Vault; report.Outcome == billing.Paid && vault.ID != "" {
		report.Method = c.Source.method(vault.ID, vault.Customer.ID)
	}
	report.Currency = sum.Currency
	report.Amount, err = sum.minor()
	return report, err
}

// expired is the report on an order or a setup token that PayPal has dropped, as it does a few hours after making one that is not used.
func expired(order pay.Order) billing.Report {
	report := order.Reports(billing.Abandoned)
	report.Reason = "ORDER_EXPIRED"
	return report
}

// Read implements pay.Gateway.
func (g *Gateway) Read(ctx context.Context, order pay.Order) (billing.Report, error) {
	switch {
	case order.Session == "":
		return order.Reports(billing.Untried), nil // nothing is captured before its order's id is stored
	case order.Amount == 0:
		return g.readSaving(ctx, order)
	}
	c, err := g.fetch(ctx, order)
	if isMissing(err) && order.Reference == "" {
		return expired(order), nil
	} else if err != nil {
		return billing.Report{}, err
	}
	return g.fullReport(ctx, order, c)
}

// fullReport adds what has happened since the money arrived. A failure to learn
// that does not keep a payer from the plan: it is left for the next read.
func (g *Gateway) fullReport(ctx context.Context, order pay.Order, c checkout) (billing.Report, error) {
	report, err := c.report()
	if err != nil || report.Outcome != billing.Paid {
		return report, err
	}
	var returnsErr error
	report.Refunds, report.Disputes, returnsErr = g.returns(ctx, order, c, report)
	if customer := c.Source.PayPal.Attributes.Vault.Customer.ID; report.Method == nil && customer != "" {
		report.Method, err = g.methodOf(ctx, customer)
	}
	if order.Outcome != billing.Paid {
		return report, nil
	}
	return report, cmp.Or(returnsErr, err)
}

// Close implements pay.Gateway. An order cannot be cancelled, but one that is never captured takes nothing.
func (g *Gateway) Close(ctx context.Context, order pay.Order) (billing.Report, error) {
	report, err := g.Read(ctx, order)
	if report.Outcome == billing.Untried || report.Outcome == billing.Approved {
		report.Outcome = billing.Abandoned
	}
	return report, err
}
