package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// QuoteRequest says what a change should lead to.
type QuoteRequest struct {
	Price  string       `json:"price,omitempty" doc:"Without it, the current price"`
	Seats  *int         `json:"seats,omitempty" doc:"In all, the included ones too"`
	Coupon string       `json:"coupon,omitempty"`
	When   billing.When `json:"when,omitempty" enum:"now,period_end" doc:"Overrides the policy's timing; admin only"`
	Trial  bool         `json:"trial,omitempty"`
	Extend bool         `json:"extend,omitempty" doc:"Buys one more fixed term"`

	ExtraCreditPacks int `json:"extra_credit_packs,omitempty" minimum:"1" doc:"Buys packs of extra credits, and goes with none of the fields above"`
}

// ChangeRequest is a QuoteRequest or a quote's id, and how to pay.
type ChangeRequest struct {
	QuoteRequest
	Quote     string              `json:"quote,omitempty" doc:"A quote's id, in place of the fields above"`
	Payment   billing.PaymentMode `json:"payment,omitempty" enum:"auto,link,external" doc:"By default auto; external is admin only"`
	ReturnURL string              `json:"return_url,omitempty" maxLength:"2000" doc:"Where the payment page sends the customer afterwards; {change} in it becomes the id of the change"`
}

// CancelRequest says when a subscription ends.
type CancelRequest struct {
	When billing.When `json:"when,omitempty" enum:"now,period_end" doc:"By default period_end; now is admin only"`
}

// Change is a request that the rules accepted, and how it stands.
type Change struct {
	ID         string               `json:"id"`
	Status     billing.ChangeStatus `json:"status" enum:"applied,scheduled,awaiting_payment,unchanged,expired,void"`
	PaymentID  *string              `json:"payment_id"`
	PaymentURL *string              `json:"payment_url" doc:"Where to send the customer, while there is something to pay"`
	InvoiceID  *string              `json:"invoice_id"`
	Quote      billing.Quote        `json:"quote"`
	CreatedAt  time.Time            `json:"created_at"`
}

func (h handlers) change(c engine.Caller, change billing.Change) Change {
	out := Change{ID: change.ID, Status: change.Status, PaymentID: orNull(change.Payment), InvoiceID: orNull(change.Invoice), Quote: change.Quote, CreatedAt: change.CreatedAt}
	if change.Status == billing.AwaitingPayment || change.Status == billing.Unchanged {
		out.PaymentURL = h.paymentURL(c, change.Payment)
	}
	return out
}

// paymentURL is kept from a read key, since following a link can change the account.
func (h handlers) paymentURL(c engine.Caller, payment string) *string {
	if payment == "" || c.Require(engine.Managers) != nil {
		return nil
	}
	return new(h.engine.PaymentURL(payment))
}

func (h handlers) changeRoutes() {
	const tag = "Changes"
	rest.Handle(h.API, rest.Route{ID: "create-quote", Method: http.MethodPost, Path: "/accounts/{id}/quotes", Tag: tag, Roles: engine.Anyone, Queries: true,
		Summary: "Work out a change without making it", Detail: "A change that would be refused has a quote too, with its blockers. A quote binds for 15 minutes."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body QuoteRequest
		}) (billing.Quote, error) {
			return h.engine.Quote(ctx, c, in.ID, billing.Ask(in.Body), billing.Options{})
		})

	rest.Handle(h.API, rest.Route{ID: "create-change", Method: http.MethodPost, Path: "/accounts/{id}/changes", Tag: tag, Roles: engine.Managers, Status: http.StatusCreated,
		Summary: "Buy, upgrade, downgrade, or change the interval or seats", Detail: "A change with an amount due applies only once it is paid."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body ChangeRequest
		}) (Change, error) {
			b := in.Body
			made, err := h.engine.Change(ctx, c, in.ID, engine.ChangeRequest{Ask: billing.Ask(b.QuoteRequest), Quote: b.Quote, Payment: b.Payment, ReturnURL: b.ReturnURL})
			return h.change(c, made.Change), err
		})

	rest.Handle(h.API, rest.Route{ID: "get-change", Method: http.MethodGet, Path: "/accounts/{id}/changes/{change}", Tag: tag, Roles: engine.Anyone, Summary: "See how a change stands"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Change string `path:"change"`
		}) (Change, error) {
			change, err := h.engine.ReadChange(ctx, c, in.ID, in.Change)
			return h.change(c, change), err
		})

	accountList(h, rest.Route{ID: "list-changes", Path: "/accounts/{id}/changes", Tag: tag, Summary: "List an account's changes"}, h.change, h.engine.Changes)

	rest.Handle(h.API, rest.Route{ID: "delete-scheduled-change", Method: http.MethodDelete, Path: "/accounts/{id}/scheduled-change", Tag: tag, Roles: engine.Managers,
		Summary: "Undo the scheduled change, if there is one"},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.Unschedule(ctx, c, in.ID)
		})

	rest.Handle(h.API, rest.Route{ID: "cancel", Method: http.MethodPost, Path: "/accounts/{id}/cancel", Tag: tag, Roles: engine.Managers,
		Summary: "Cancel the subscription", Detail: "A change that names the current price undoes it until the period ends."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body CancelRequest
		}) (Account, error) {
			return h.shown(c)(h.engine.Cancel(ctx, c, in.ID, in.Body.When))
		})
}
