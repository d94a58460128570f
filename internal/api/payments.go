package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// PaymentPath names a payment in a route's path.
type PaymentPath struct {
	AccountPath
	Payment string `path:"payment"`
}

// Payment is an amount that a provider collects, for a change or a renewal.
type Payment struct {
	ID          string                `json:"id"`
	Status      billing.PaymentStatus `json:"status" enum:"open,processing,paid,void,expired,refunding,refunded,credited" doc:"The last three are for money that came after the link had ended. A paid one stays paid when it is refunded."`
	Currency    money.Currency        `json:"currency"`
	Amount      money.Amount          `json:"amount"`
	Declined    bool                  `json:"declined" doc:"The last try failed"`
	SavesMethod bool                  `json:"saves_method,omitempty" doc:"Its link only saves a payment method"`
	ChangeID    *string               `json:"change_id"`
	InvoiceID   *string               `json:"invoice_id" doc:"Of a renewal, or of a change once it is paid"`
	Provider    *string               `json:"provider" doc:"The one that paid it"`
	Attempts    []PaymentAttempt      `json:"attempts" doc:"Oldest first"`
	CreatedAt   time.Time             `json:"created_at"`
	ExpiresAt   time.Time             `json:"expires_at"`
	PaidAt      *time.Time            `json:"paid_at"`
}

// PaymentAttempt is one try at a payment with one provider.
type PaymentAttempt struct {
	ID        string            `json:"id" doc:"The provider keeps it as the reference of its own record"`
	Provider  string            `json:"provider"`
	Outcome   billing.Outcome   `json:"outcome" enum:"open,pending,paid,declined,abandoned"`
	ByLink    bool              `json:"by_link" doc:"Otherwise the saved method was charged"`
	Currency  money.Currency    `json:"currency"`
	Amount    money.Amount      `json:"amount"`
	Kept      money.Amount      `json:"amount_kept" doc:"What the provider holds of it: what arrived, less refunds and lost disputes"`
	Reference string            `json:"reference,omitempty" doc:"The provider's id for the money"`
	Reason    string            `json:"reason,omitempty" doc:"The provider's code for a decline"`
	Surplus   billing.Surplus   `json:"surplus,omitempty" enum:"late,duplicated,mismatched" doc:"Why its money bought nothing, and goes back"`
	Credited  money.Amount      `json:"amount_credited,omitempty" doc:"Surplus that could not be refunded, and went to the balance"`
	Refunds   []billing.Refund  `json:"refunds,omitempty"`
	Disputes  []billing.Dispute `json:"disputes,omitempty"`
	CreatedAt time.Time         `json:"created_at"`
}

func payment(_ engine.Caller, p billing.Payment) Payment {
	out := Payment{ID: p.ID, Status: p.Status, Currency: p.Bill.Currency, Amount: p.Bill.AmountDue, Declined: p.Declined, SavesMethod: p.SavesMethod,
		ChangeID: orNull(p.Change), InvoiceID: orNull(p.Invoice), Attempts: []PaymentAttempt{}, CreatedAt: p.CreatedAt, ExpiresAt: p.ExpiresAt, PaidAt: calendar.Optional(p.PaidAt)}
	if paidBy := p.PaidBy(); paidBy != nil {
		out.Provider = &paidBy.Provider
	}
	for _, a := range p.Attempts {
		out.Attempts = append(out.Attempts, PaymentAttempt{a.ID, a.Provider, a.Outcome, a.ByLink, a.Currency, a.Amount, a.Kept(),
			a.Reference, a.Reason, a.Surplus, a.Credited, a.Refunds, a.Disputes, a.CreatedAt})
	}
	return out
}

func (h handlers) paymentRoutes() {
	const tag, path = "Payments", "/accounts/{id}/payments/{payment}"
	accountList(h, rest.Route{ID: "list-payments", Path: "/accounts/{id}/payments", Tag: tag, Summary: "List an account's payments"}, payment, h.engine.Payments)

	rest.Handle(h.API, rest.Route{ID: "get-payment", Method: http.MethodGet, Path: path, Tag: tag, Roles: engine.Anyone, Summary: "Read a payment"},
		func(ctx context.Context, c engine.Caller, in *PaymentPath) (Payment, error) {
			p, err := h.engine.Payment(ctx, c, in.ID, in.Payment)
			return payment(c, p), err
		})

	rest.Handle(h.API, rest.Route{ID: "refresh-payment", Method: http.MethodPost, Path: path + "/refresh", Tag: tag, Roles: engine.Managers, Queries: true,
		Summary: "Ask the provider now how a payment stands", Detail: "Webhooks and polls do the same by themselves."},
		func(ctx context.Context, c engine.Caller, in *PaymentPath) (Payment, error) {
			p, err := h.engine.RefreshPayment(ctx, c, in.ID, in.Payment)
			return payment(c, p), err
		})

	rest.Handle(h.API, rest.Route{ID: "void-payment", Method: http.MethodPost, Path: path + "/void", Tag: tag, Roles: engine.Admins,
		Summary: "Give up on the payment that a change waits for", Detail: "It works on one that is processing. Money that still arrives is refunded."},
		func(ctx context.Context, c engine.Caller, in *PaymentPath) (Payment, error) {
			p, err := h.engine.VoidPayment(ctx, c, in.ID, in.Payment)
			return payment(c, p), err
		})

	rest.Handle(h.API, rest.Route{ID: "create-payment-method-link", Method: http.MethodPost, Path: "/accounts/{id}/payment-method-links", Tag: tag, Roles: engine.Managers,
		Status: http.StatusCreated, Summary: "Get a link at which the customer saves or replaces the payment method", Detail: "It lasts 24 hours. An unpaid renewal is charged to the new method at once."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body engine.MethodLinkRequest
		}) (engine.MethodLink, error) {
			return h.engine.MethodLink(ctx, c, in.ID, in.Body)
		})

	rest.Handle(h.API, rest.Route{ID: "delete-payment-method", Method: http.MethodDelete, Path: "/accounts/{id}/payment-method", Tag: tag, Roles: engine.Managers,
		Summary: "Forget the saved payment method", Detail: "The account then pays by link."},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.RemoveMethod(ctx, c, in.ID)
		})
}
