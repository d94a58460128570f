package api

import (
	"context"
	"net/http"
	"reflect"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/rest"
)

const importTag = "Import and export"

// ImportQuery says how to take in a file.
type ImportQuery struct {
	DryRun        bool                 `query:"dry_run" doc:"Only say what would happen"`
	SkipInvalid   bool                 `query:"skip_invalid" doc:"Import the good rows of a file that has bad ones"`
	Payer         billing.Payer        `query:"payer" enum:"external,customer" doc:"customer has Regrade collect the renewals. By default the file's payer column, or else external."`
	Map           []string             `query:"map,explode" doc:"ID=PRICE: the price that the file means by a plan's id. It may be repeated."`
	DateOrder     importer.DateOrder   `query:"date_order" enum:"dmy,mdy" doc:"For dates such as 03/04/2027, if the file does not settle it"`
	Decimal       importer.DecimalMark `query:"decimal" enum:"point,comma" doc:"For amounts such as 1,200, if the file does not settle it"`
	Amounts       billing.AmountBasis  `query:"amounts" enum:"total,per_seat" doc:"What a row's amount is for"`
	TimeZone      string               `query:"time_zone" doc:"Of times that name none, such as Europe/Berlin; by default UTC"`
	Encoding      string               `query:"encoding" doc:"Of text that is not UTF-8, UTF-16 or Windows-1252"`
	Sheet         string               `query:"sheet" doc:"Of a workbook; by default the one with the most known columns"`
	AccountColumn string               `query:"account_column" doc:"The header of the accounts' ids, if it is not the usual one"`
	Progress      bool                 `query:"progress" doc:"Answer in JSON Lines while it works: progress, then the report, then a problem if there is one"`
}

// ImportLine is a line of an import's answer in JSON Lines. It has one of its fields.
type ImportLine struct {
	Progress *engine.ImportProgress `json:"progress,omitempty"`
	Report   *engine.ImportReport   `json:"report,omitempty"`
	Problem  *Problem               `json:"problem,omitempty"`
}

func (q *ImportQuery) request() (engine.ImportRequest, error) {
	request := engine.ImportRequest{DryRun: q.DryRun, SkipInvalid: q.SkipInvalid, Payer: q.Payer, Options: importer.Options{Map: map[string]string{},
		DateOrder: q.DateOrder, Decimal: q.Decimal, Amounts: q.Amounts, TimeZone: q.TimeZone, Encoding: q.Encoding, Sheet: q.Sheet, AccountColumn: q.AccountColumn}}
	for _, pair := range q.Map {
		id, price, ok := strings.Cut(pair, "=")
		id, price = strings.TrimSpace(id), strings.TrimSpace(price)
		if !ok || id == "" {
			return request, fault.BadField("map", "%q is not of the form ID=PRICE", pair)
		}
		if earlier, twice := request.Map[id]; twice && earlier != price {
			return request, fault.BadField("map", "%q is mapped to both %q and %q", id, earlier, price)
		}
		request.Map[id] = price
	}
	return request, nil
}

func (h handlers) importFile(ctx context.Context, c engine.Caller, q *ImportQuery, s *rest.Stream) error {
	request, err := q.request()
	if err != nil {
		return err
	}
	body, size, err := s.Upload()
	if err != nil {
		return err
	}
	upload, err := engine.Receive(body, size)
	if err != nil {
		return err
	}
	defer upload.Close()

	report, err := h.engine.Import(ctx, c, upload, request, func(p engine.ImportProgress) {
		if q.Progress {
			_ = s.Line("progress", p) // a caller that has gone ends ctx
		}
	})
	switch {
	case q.Progress && (err == nil || report.Refused):
		_ = s.Line("report", report)
	case err == nil:
		_ = s.JSON(report)
	}
	return err
}

func (h handlers) importRoutes() {
	rest.HandleStream(h.API, rest.Route{ID: "create-import", Method: http.MethodPost, Path: "/imports", Tag: importTag, Roles: engine.Admins, Uploads: true,
		Streams: map[string]reflect.Type{"application/json": reflect.TypeFor[engine.ImportReport](), rest.JSONLinesType: reflect.TypeFor[ImportLine]()},
		Summary: "Import accounts and their subscriptions",
		Detail: "The body is a CSV, TSV, xlsx or JSON Lines file of up to 256 MiB, in Regrade's, Stripe's or Chargebee's columns. Nothing is billed. " +
			"A file with a bad row writes nothing and is a 422, unless skip_invalid is set. The same file again changes nothing."}, h.importFile)

	const stopFirst = "Stop the old system's billing first, or customers pay twice."
	rest.Handle(h.API, rest.Route{ID: "collect-imported", Method: http.MethodPost, Path: "/imports/collect", Tag: importTag, Roles: engine.Admins,
		Summary: "Have Regrade collect the renewals of every imported subscription that is still external", Detail: stopFirst},
		func(ctx context.Context, c engine.Caller, in *struct {
			DryRun bool `query:"dry_run" doc:"Only count them"`
		}) (engine.Collection, error) {
			ctx, done := rest.UntilShutdown(ctx)
			defer done()
			return h.engine.CollectAll(ctx, c, in.DryRun)
		})

	rest.Handle(h.API, rest.Route{ID: "collect-subscription", Method: http.MethodPost, Path: "/accounts/{id}/collect", Tag: importTag, Roles: engine.Admins,
		Summary: "Have Regrade collect the renewals of a subscription that is paid outside it", Detail: stopFirst},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (Account, error) {
			return h.shown(c)(h.engine.Collect(ctx, c, in.ID))
		})

	h.exportRoutes()
}
