package console

import (
	"errors"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	invoicesPage = kit.Page("invoices.html")
	invoicePage  = kit.Page("invoice.html")

	destinations = options("", "The way it was paid", string(billing.ToBalance), "The account's balance", string(billing.ToExternal), "Already refunded outside Regrade")
)

func (h handlers) invoiceRoutes() {
	const invoice = "/accounts/{id}/invoices/{invoice}"
	h.page("/accounts/{id}/invoices", showInvoices)
	h.page(invoice, showInvoice)
	h.action(invoice+"/refund", showInvoice, refund)
	h.action(invoice+"/paid", showInvoice, func(v *visit) (string, error) {
		_, err := v.engine.MarkPaid(v.ctx, v.caller, v.id(), v.invoiceID(), v.form.Get("reference"))
		return v.invoiceAfter("paid"), err
	})
	h.action(invoice+"/void", showInvoice, func(v *visit) (string, error) {
		_, err := v.engine.VoidInvoice(v.ctx, v.caller, v.id(), v.invoiceID(), v.given("keep_plan"))
		return v.invoiceAfter("voided"), err
	})
}

func (v *visit) invoiceID() string { return v.r.PathValue("invoice") }

func (v *visit) invoiceAfter(notice string) string {
	return at("accounts", v.id(), "invoices", v.invoiceID()) + "?done=" + notice
}

func showInvoices(v *visit) (err error) {
	var sheet accountSheet
	if sheet.subject, err = v.subject(); err != nil {
		return err
	}
	if sheet.Invoices, err = v.engine.Invoices(v.ctx, v.caller, v.id(), v.wanted(pageSize)); err != nil {
		return err
	}
	return v.show(invoicesPage, sheet)
}

type invoiceSheet struct {
	subject
	Invoice      *billing.Invoice
	Attempts     []billing.Attempt
	URL          string
	Destinations []page.Choice
}

func showInvoice(v *visit) error {
	s, err := v.subject()
	if err != nil {
		return err
	}
	invoice, err := v.engine.Invoice(v.ctx, v.caller, s.ID, v.invoiceID())
	if err != nil {
		return err
	}
	sheet := invoiceSheet{subject: s, Invoice: &invoice, URL: v.engine.InvoiceURL(invoice.ID), Destinations: destinations}
	if invoice.Payment != "" {
		payment, err := v.engine.Payment(v.ctx, v.caller, s.ID, invoice.Payment)
		if sheet.Attempts = payment.Attempts; err != nil {
			return err
		}
	}
	if !v.posted() {
		v.form.Set("amount", invoice.Currency.Decimal(invoice.Refundable()))
	}
	return v.show(invoicePage, sheet)
}

func refund(v *visit) (string, error) {
	invoice, err := v.engine.Invoice(v.ctx, v.caller, v.id(), v.invoiceID())
	if err != nil {
		return "", err
	}
	v.require("amount")
	request := billing.RefundRequest{Amount: v.amount("amount", invoice.Currency), To: billing.Destination(v.oneOf("to", destinations)), Reason: v.form.Get("reason")}
	if request.Amount != nil && *request.Amount == 0 {
		v.form.Reject("amount", "must be above zero")
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	note, err := v.engine.Refund(v.ctx, v.caller, v.id(), invoice.ID, request)
	if blocker := blockedBy(err, billing.RefundTooLarge); blocker != nil {
		v.form.Reject("amount", blocker.Message)
		return "", errRejected
	}
	if note.Status == billing.NoteIsPending {
		return v.invoiceAfter("refunding"), err
	}
	return v.invoiceAfter("refunded"), err
}

func blockedBy(err error, cause billing.Cause) *billing.Blocker {
	if refusal, refused := errors.AsType[*billing.Refusal](err); refused {
		return refusal.Find(cause)
	}
	return nil
}
