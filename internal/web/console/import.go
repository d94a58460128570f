package console

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/table"
	"github.com/regrade/regrade/internal/web/page"
)

var importPage = func() page.Page {
	k := kit
	k.Scripts, k.Fetches = []string{"import.js"}, true
	return k.Page("import.html")
}()

// importChoices are the form's drop-down lists, by field.
var importChoices = map[string][]page.Choice{
	"payer":      options("", "The old system, unless the file says", "customer", "Regrade"),
	"date_order": options("", "As the file shows", "dmy", "Day first: 31/01/2027", "mdy", "Month first: 01/31/2027"),
	"decimal":    options("", "As the file shows", "point", "Point: 1,234.50", "comma", "Comma: 1.234,50"),
	"amounts":    options("", "As the file shows", "total", "For all the seats", "per_seat", "For each seat"),
}

// maxErrorsShown keeps the page short. The command lists more.
const maxErrorsShown = 100

type importView struct {
	Choices map[string][]page.Choice
	MaxFile int
	Prices  []string
	Plans   []planToMap
	Report  *engine.ImportReport // nil before the first check
	Errors  int                  // in the report, of which the first are shown
}

// planToMap is one of the file's ids, and the price chosen for it so far.
type planToMap struct{ ID, Price string }

// The file stays in the browser and is sent for each check and for the import,
// as the body of a POST whose query is the form. So the server keeps nothing between the two.
func (h handlers) importRoutes() {
	h.site.Uploads = true
	h.route(http.MethodGet, "/import", engine.Admins, func(v *visit) error { return v.show(importPage, v.importView()) })
	h.route(http.MethodPost, "/import", engine.Admins, (*visit).importFile)
}

func (v *visit) importView() importView {
	view := importView{Choices: importChoices, MaxFile: table.MaxFile}
	for _, plan := range v.catalog().Plans {
		for _, price := range plan.Prices {
			view.Prices = append(view.Prices, price.ID)
		}
	}
	return view
}

// importFile answers in JSON Lines: progress, and last the page with the outcome.
func (v *visit) importFile() error {
	v.form = page.Form{Values: v.r.URL.Query()}
	choice := func(name string) string { return v.oneOf(name, importChoices[name]) }
	request := engine.ImportRequest{DryRun: v.form.Get("step") != "import", SkipInvalid: v.given("skip_invalid"), Payer: billing.Payer(choice("payer")),
		Options: importer.Options{Map: map[string]string{}, DateOrder: importer.DateOrder(choice("date_order")), Decimal: importer.DecimalMark(choice("decimal")),
			Amounts: billing.AmountBasis(choice("amounts")), TimeZone: v.form.Get("time_zone"), Encoding: v.form.Get("encoding"),
			Sheet: v.form.Get("sheet"), AccountColumn: v.form.Get("account_column")}}
	ids, prices := v.form.Values["plan"], v.form.Values["price"]
	for i := range min(len(ids), len(prices)) {
		if prices[i] != "" {
			request.Map[ids[i]] = prices[i]
		}
	}
	if v.form.Failed() {
		return errNoSuchChoice
	}
	upload, err := engine.Receive(rest.Patient(v.w, v.r), v.r.ContentLength)
	if err != nil {
		return err
	}
	defer upload.Close()

	v.w.Header().Set("Content-Type", rest.JSONLinesType)
	answer := v.w
	send := func(name string, value any) {
		if json.NewEncoder(answer).Encode(map[string]any{name: value}) == nil { // a reader who has gone ends ctx
			_ = http.NewResponseController(answer).Flush()
		}
	}
	ctx, done := rest.UntilShutdown(v.ctx)
	defer done()
	report, err := v.engine.Import(ctx, v.caller, upload, request, func(p engine.ImportProgress) { send("progress", p) })

	view := v.importView()
	for _, id := range slices.Sorted(maps.Keys(request.Map)) {
		view.Plans = append(view.Plans, planToMap{id, request.Map[id]})
	}
	for _, plan := range report.Unmapped {
		view.Plans = append(view.Plans, planToMap{ID: plan.ID})
	}
	switch {
	case err == nil || report.Refused:
		view.Report, view.Errors = &report, len(report.Errors)
		report.Errors = report.Errors[:min(view.Errors, maxErrorsShown)]
	case context.Cause(ctx) != nil:
		return nil // the script says that it was interrupted
	case rest.Explain(err).Status == http.StatusInternalServerError:
		return err
	default:
		v.form.Problem = err.Error()
	}
	rendered := page.NewRecording()
	v.w = rendered
	err = v.show(importPage, view)
	send("page", rendered.String())
	return err
}

var errNoSuchChoice = fault.New(fault.Invalid, "invalid_input", "The form holds a choice that is not in its list. Reload the page and try again.")
