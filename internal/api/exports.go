package api

import (
	"context"
	"fmt"
	"net/http"
	"reflect"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/exporter"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/table"
)

// ExportQuery chooses the form of a file.
type ExportQuery struct {
	Format table.Format `query:"format" enum:"csv,jsonl" default:"csv"`
}

func (h handlers) exportRoutes() {
	h.export("accounts", engine.Admins, "Export the accounts and their subscriptions, as a file that an import reads back", importer.Header(),
		func(ctx context.Context, c engine.Caller, w *exporter.Writer) error {
			return h.engine.ExportAccounts(ctx, c, w.Account)
		})
	h.export("invoices", engine.Auditors, "Export every invoice and credit note", exporter.InvoiceHeader,
		func(ctx context.Context, c engine.Caller, w *exporter.Writer) error {
			return h.engine.ExportInvoices(ctx, c, w.Invoice)
		})
	h.export("credits", engine.Auditors, "Export the credit ledger", exporter.EntryHeader,
		func(ctx context.Context, c engine.Caller, w *exporter.Writer) error {
			return h.engine.ExportCredits(ctx, c, w.Entry)
		})
}

func (h handlers) export(name string, roles engine.Roles, summary string, header []string, fill func(context.Context, engine.Caller, *exporter.Writer) error) {
	rest.HandleStream(h.API, rest.Route{ID: "export-" + name, Method: http.MethodGet, Path: "/exports/" + name, Tag: importTag, Roles: roles,
		Streams: map[string]reflect.Type{rest.CSVType: rest.Text, rest.JSONLinesType: rest.Text},
		Summary: summary, Detail: "It is streamed. Money is in major units in CSV, and in minor units in JSON Lines. A failure on the way cuts the connection."},
		func(ctx context.Context, c engine.Caller, q *ExportQuery, s *rest.Stream) error {
			if s.As(rest.CSVType + "; charset=utf-8"); q.Format == table.JSONLines {
				s.As(rest.JSONLinesType)
			}
			rest.Header(ctx).Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, name, q.Format))
			w := exporter.New(s, q.Format, header)
			if err := fill(ctx, c, w); err != nil {
				return err
			}
			return w.Flush()
		})
}
