package portal

import (
	"context"
	"net/http"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// How many invoices the overview lists, and how many their own page does.
const (
	recentInvoices  = 6
	invoicesPerPage = 50
)

type invoiceList struct {
	Rows  []invoiceRow
	Older string // the address of the next page, or ""
}

type invoiceRow struct {
	*billing.Invoice
	URL, PayURL string
}

func (h handlers) invoices(ctx context.Context, v visit, before int64, limit int) (list invoiceList, err error) {
	found, err := v.Invoices(ctx, store.Range{Before: before, Limit: limit})
	for _, invoice := range found.Items {
		row := invoiceRow{Invoice: &invoice, URL: h.engine.InvoiceURL(invoice.ID)}
		if invoice.Status == billing.InvoiceIsOpen && invoice.Payment != "" {
			row.PayURL = h.engine.PaymentURL(invoice.Payment)
		}
		list.Rows = append(list.Rows, row)
	}
	if found.Next != 0 {
		list.Older = v.Home + "/invoices?before=" + strconv.FormatInt(found.Next, 10)
	}
	return list, err
}

func (h handlers) showInvoices(w http.ResponseWriter, r *http.Request, v visit) error {
	before, _ := strconv.ParseInt(r.URL.Query().Get("before"), 10, 64) // anything else starts at the newest
	list, err := h.invoices(r.Context(), v, before, invoicesPerPage)
	if err == nil {
		h.site.Render(w, r, http.StatusOK, invoicesPage, struct {
			visit
			Invoices invoiceList
		}{v, list})
	}
	return err
}
