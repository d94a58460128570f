package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/paper"
	"github.com/regrade/regrade/internal/rest"
)

// DocumentQuery names an invoice, or one of its credit notes.
type DocumentQuery struct {
	InvoicePath
	CreditNote string `query:"credit_note" doc:"The id of one of its credit notes, to get that instead"`
}

func (h handlers) sheet(ctx context.Context, c engine.Caller, in *DocumentQuery) (paper.Sheet, error) {
	src, err := h.engine.Document(ctx, c, in.ID, in.Invoice)
	if err != nil {
		return paper.Sheet{}, err
	}
	if in.CreditNote != "" {
		return h.engine.CreditNoteSheet(src, in.CreditNote)
	}
	sheet := src.Sheet()
	if link := h.paymentURL(c, src.Payment); link != nil && src.Status == billing.InvoiceIsOpen && !src.Processing {
		sheet.PayURL = *link
	}
	return sheet, nil
}

func (h handlers) documentRoutes() {
	rest.Handle(h.API, rest.Route{ID: "get-invoice-pdf", Method: http.MethodGet, Path: "/accounts/{id}/invoices/{invoice}/pdf", Tag: "Invoices", Roles: engine.Anyone,
		Produces: paper.PDFType, Summary: "Download an invoice or a credit note as a PDF", Detail: "An open invoice carries its payment link, except for a read key."},
		func(ctx context.Context, c engine.Caller, in *DocumentQuery) ([]byte, error) {
			sheet, err := h.sheet(ctx, c, in)
			if err != nil {
				return nil, err
			}
			file, err := sheet.PDF()
			if err == nil {
				rest.Header(ctx).Set("Content-Type", paper.PDFType)
				rest.Header(ctx).Set("Content-Disposition", `attachment; filename="`+sheet.Filename()+`"`)
			}
			return file, err
		})
}
