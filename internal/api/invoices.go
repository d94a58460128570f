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

// Invoice is a bill that was issued.
type Invoice struct {
	billing.Invoice
	PaymentURL *string `json:"payment_url,omitempty" doc:"Where it can be paid, while it is open"`
}

// Payment is an amount that a provider collects, for a change or a renewal.
type Payment struct {
	ID        string                `json:"id"`
	Status    billing.PaymentStatus `json:"status" enum:"open,processing,paid,void,expired,refunding,refunded,credited"`
	Currency  money.Currency        `json:"currency"`
	Amount    money.Amount          `json:"amount"`
	Declined  bool                  `json:"declined" doc:"The last try failed"`
	ChangeID  *string               `json:"change_id"`
	InvoiceID *string               `json:"invoice_id" doc:"Of a renewal"`
	Provider  *string               `json:"provider"`
	CreatedAt time.Time             `json:"created_at"`
	ExpiresAt time.Time             `json:"expires_at"`
	PaidAt    *time.Time            `json:"paid_at"`
}

func (h handlers) invoice(c engine.Caller, inv billing.Invoice) Invoice {
	out := Invoice{Invoice: inv}
	if inv.Status == billing.InvoiceIsOpen {
		out.PaymentURL = h.paymentURL(c, inv.Payment)
	}
	return out
}

func payment(_ engine.Caller, p billing.Payment) Payment {
	return Payment{p.ID, p.Status, p.Bill.Currency, p.Bill.AmountDue, p.Declined, orNull(p.Change), orNull(p.Invoice), orNull(p.Provider),
		p.CreatedAt, p.ExpiresAt, calendar.Optional(p.PaidAt)}
}

func (h handlers) invoiceRoutes() {
	const tag = "Invoices"
	accountList(h, rest.Route{ID: "list-invoices", Path: "/accounts/{id}/invoices", Tag: tag, Summary: "List an account's invoices"}, h.invoice, h.engine.Invoices)

	rest.Handle(h.API, rest.Route{ID: "get-invoice", Method: http.MethodGet, Path: "/accounts/{id}/invoices/{invoice}", Tag: tag, Roles: engine.Anyone, Summary: "Read an invoice"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Invoice string `path:"invoice"`
		}) (Invoice, error) {
			inv, err := h.engine.Invoice(ctx, c, in.ID, in.Invoice)
			return h.invoice(c, inv), err
		})

	accountList(h, rest.Route{ID: "list-payments", Path: "/accounts/{id}/payments", Tag: tag, Summary: "List an account's payments"}, payment, h.engine.Payments)
}
