package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// InvoicePath names an invoice in a route's path.
type InvoicePath struct {
	AccountPath
	Invoice string `path:"invoice"`
}

// Invoice is a bill that was issued.
type Invoice struct {
	billing.Invoice
	AmountRefunded money.Amount `json:"amount_refunded" doc:"The total of its issued credit notes"`
	URL            string       `json:"url" doc:"Its page, which links its credit notes and needs no key. Add /pdf for the file."`
	PaymentURL     *string      `json:"payment_url,omitempty" doc:"Where it can be paid, while it is open"`
}

// MarkPaidRequest says how an invoice was paid.
type MarkPaidRequest struct {
	Reference string `json:"reference,omitempty" doc:"Such as the number of a bank transfer"`
}

// VoidRequest says what becomes of the subscription.
type VoidRequest struct {
	KeepPlan bool `json:"keep_plan,omitempty" doc:"Give the period away. Otherwise the subscription ends."`
}

func (h handlers) invoice(c engine.Caller, inv billing.Invoice) Invoice {
	out := Invoice{Invoice: inv, AmountRefunded: inv.Refunded(), URL: h.engine.InvoiceURL(inv.ID)}
	if inv.Status == billing.InvoiceIsOpen {
		out.PaymentURL = h.paymentURL(c, inv.Payment)
	}
	return out
}

func (h handlers) invoiceRoutes() {
	const tag, path = "Invoices", "/accounts/{id}/invoices/{invoice}"
	accountList(h, rest.Route{ID: "list-invoices", Path: "/accounts/{id}/invoices", Tag: tag, Summary: "List an account's invoices"}, h.invoice, h.engine.Invoices)

	rest.Handle(h.API, rest.Route{ID: "get-invoice", Method: http.MethodGet, Path: path, Tag: tag, Roles: engine.Anyone, Summary: "Read an invoice"},
		func(ctx context.Context, c engine.Caller, in *InvoicePath) (Invoice, error) {
			inv, err := h.engine.Invoice(ctx, c, in.ID, in.Invoice)
			return h.invoice(c, inv), err
		})

	rest.Handle(h.API, rest.Route{ID: "create-refund", Method: http.MethodPost, Path: path + "/refunds", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Refund all or part of a paid invoice", Detail: "The answer is its credit note, which is pending while the provider is slow or has not answered. The plan stays."},
		func(ctx context.Context, c engine.Caller, in *struct {
			InvoicePath
			Body billing.RefundRequest
		}) (billing.CreditNote, error) {
			return h.engine.Refund(ctx, c, in.ID, in.Invoice, in.Body)
		})

	rest.Handle(h.API, rest.Route{ID: "mark-invoice-paid", Method: http.MethodPost, Path: path + "/mark-paid", Tag: tag, Roles: engine.Admins,
		Summary: "Record that an open invoice was paid outside Regrade"},
		func(ctx context.Context, c engine.Caller, in *struct {
			InvoicePath
			Body MarkPaidRequest
		}) (Invoice, error) {
			inv, err := h.engine.MarkPaid(ctx, c, in.ID, in.Invoice, in.Body.Reference)
			return h.invoice(c, inv), err
		})

	rest.Handle(h.API, rest.Route{ID: "void-invoice", Method: http.MethodPost, Path: path + "/void", Tag: tag, Roles: engine.Admins, Summary: "Give up on an open invoice"},
		func(ctx context.Context, c engine.Caller, in *struct {
			InvoicePath
			Body VoidRequest
		}) (Invoice, error) {
			inv, err := h.engine.VoidInvoice(ctx, c, in.ID, in.Invoice, in.Body.KeepPlan)
			return h.invoice(c, inv), err
		})

	rest.Handle(h.API, rest.Route{ID: "put-tax", Method: http.MethodPut, Path: "/accounts/{id}/tax", Tag: tag, Roles: engine.Admins,
		Summary: "Set an account's tax rate, or exempt it", Detail: "An empty body gives it the catalog's rate again."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body billing.TaxStatus
		}) (Account, error) {
			return h.shown(c)(h.engine.SetTax(ctx, c, in.ID, in.Body))
		})
}
