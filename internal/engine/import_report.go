package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/table"
)

// maxReported bounds each list in a report.
const maxReported = 1000

// ImportReport is what an import did, or would do. Every row is counted once, from created to invalid.
type ImportReport struct {
	DryRun  bool            `json:"dry_run"`
	Refused bool            `json:"refused" doc:"The file has bad rows and skip_invalid is off, so nothing was written"`
	Format  table.Format    `json:"format" enum:"csv,xlsx,jsonl"`
	Source  importer.Source `json:"source" enum:"regrade,stripe,chargebee"`
	Sheet   string          `json:"sheet,omitempty"`

	Rows      int `json:"rows"`
	Created   int `json:"created"`
	Updated   int `json:"updated" doc:"Accounts that were there, and got a subscription, credits, details or a saved method"`
	Unchanged int `json:"unchanged"`
	Skipped   int `json:"skipped" doc:"Exact repeats, totals, remarks, and a provider's subscriptions that are not running"`
	Invalid   int `json:"invalid"`

	Subscriptions ImportedSubscriptions `json:"subscriptions"`
	Linked        int                   `json:"linked" doc:"Saved methods that were found at Stripe"`

	Unmapped       []UnmappedPlan  `json:"unmapped"`
	Errors         []fault.Field   `json:"errors" doc:"The first 1,000, with an unmapped plan or an unsettled spelling once"`
	Warnings       []ImportWarning `json:"warnings"`
	IgnoredColumns []string        `json:"ignored_columns"`
}

// ImportedSubscriptions counts the subscriptions that an import started, by who collects their renewals.
type ImportedSubscriptions struct {
	External int `json:"external" doc:"The other system"`
	Customer int `json:"customer" doc:"Regrade"`
	Partner  int `json:"partner"`
	Free     int `json:"free"`
}

// UnmappedPlan is a file's id of a plan that is no price in the catalog.
type UnmappedPlan struct {
	ID   string `json:"id"`
	Rows int    `json:"rows"`
}

// ImportWarning is something that the operator should know of some rows, or of the file.
type ImportWarning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Rows    int    `json:"rows,omitempty"`
	Line    int    `json:"line,omitempty" doc:"Of the first"`
}

// What the engine remarks on, beside the rules.
const (
	stopBilling  billing.Remark = "stop_old_billing"
	stayExternal billing.Remark = "external"
	noMethod     billing.Remark = "no_saved_method"
	toLink       billing.Remark = "methods_to_link"
	notLinked    billing.Remark = "link_failed"
	noStripe     billing.Remark = "no_stripe_key"
	lostCoupon   billing.Remark = "coupon_not_applied"
	endedThere   billing.Remark = "still_renewing"
	notRunning   billing.Remark = "not_running"
	notAccount   billing.Remark = "not_an_account"
	repeatedRow  billing.Remark = "repeated_row"
)

// remarks are in the order in which a report lists them.
var remarks = []struct {
	code    billing.Remark
	message string
}{
	{stopBilling, "Regrade collects these renewals. Stop the old system's billing before the next one, or customers pay twice."},
	{stayExternal, "These renewals stay with the old system: Regrade records them as paid and charges nothing. Once that system has stopped billing, switch over with \"regrade collect\"."},
	{billing.StillExternal, "Imported before as external, which importing again does not change. Switch over with \"regrade collect\"."},
	{noMethod, "No payment method is saved, so the renewal will wait for the customer to pay by link."},
	{toLink, "The saved payment method will be looked up at Stripe. A dry run does not ask."},
	{notLinked, "Stripe did not answer for the saved payment method; the server's log says why. Import the file again to retry."},
	{noStripe, "The server has no Stripe key, so saved payment methods are not linked. Set one and import the file again."},
	{billing.RolledForward, "The period or trial in the file has ended. The one that is running now counts as paid, and nothing is billed for the time between."},
	{billing.AlreadyOver, "The subscription was not to renew and its period has ended, so only the account is taken."},
	{billing.WasPastDue, "Past due in the old system. It arrives active, its debt stays there, and an upgrade credits nothing of this period."},
	{billing.StartsNow, "No period is given, so one starts now and counts as paid."},
	{billing.IrregularPeriod, "The period is not one interval of the price. Its end is kept, and renewals follow from there."},
	{billing.OwnAmount, "The amount differs from the catalog's. The subscriber keeps it, at renewals too."},
	{lostCoupon, "The file names a coupon but not its terms. The amount is taken as it stands, with no discount."},
	{endedThere, "The row's subscription is not running, but the account has an imported one that still renews here. If that is the same one, cancel it before you collect."},
	{billing.BilledHere, "Regrade has billed this account and its subscription has since ended, so the row does not bring one back."},
	{billing.CreditsKept, "The account already has a subscription or was imported before, so its credits stay as they are."},
	{notRunning, "The subscription is not running (canceled, unpaid, paused, incomplete or in the future), so the row is skipped."},
	{notAccount, "The row is a total or a remark, and is skipped."},
	{repeatedRow, "The row repeats an earlier one, and is skipped."},
}

// tally gathers a report from rows that may be written at the same time.
type tally struct {
	run      *importing
	wrote    bool
	mu       sync.Mutex
	counts   ImportReport
	remarked map[billing.Remark]ImportWarning
	unmapped map[string]int // places in counts.Unmapped
	told     map[string]bool
}

func newTally(run *importing, writes bool) *tally {
	f := run.file
	return &tally{run: run, wrote: writes, remarked: map[billing.Remark]ImportWarning{}, unmapped: map[string]int{}, told: map[string]bool{},
		counts: ImportReport{DryRun: run.request.DryRun, Format: f.Format, Source: f.Source, Sheet: f.Sheet, Rows: f.Rows,
			Unmapped: []UnmappedPlan{}, Errors: []fault.Field{}, Warnings: []ImportWarning{}, IgnoredColumns: f.Ignored()}}
}

func (t *tally) remark(r *importer.Record, code billing.Remark) {
	w := t.remarked[code]
	w.Rows, w.Line = w.Rows+1, min(cmp.Or(w.Line, r.Line), r.Line)
	t.remarked[code] = w
}

func (t *tally) skip(r *importer.Record, why billing.Remark) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.Skipped++
	t.remark(r, why)
}

func (t *tally) reject(r *importer.Record, faults []fault.Field) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c := &t.counts
	c.Invalid++
	place, listed := t.unmapped[r.Unmapped]
	if listed {
		c.Unmapped[place].Rows++
	} else if r.Unmapped != "" && len(c.Unmapped) < maxReported {
		t.unmapped[r.Unmapped], c.Unmapped = len(c.Unmapped), append(c.Unmapped, UnmappedPlan{r.Unmapped, 1})
	}
	for _, field := range faults {
		if len(c.Errors) < maxReported && !t.told[field.Code] && (!listed || field.Code != importer.UnmappedPrice) {
			c.Errors = append(c.Errors, field)
			t.told[field.Code] = field.Code == importer.AmbiguousDate || field.Code == importer.AmbiguousNumber
		}
	}
}

// add counts what came of a row. An error that is not the row's fault is handed back.
func (t *tally) add(r *importer.Record, outcome imported, err error) error {
	if invalid, ok := errors.AsType[*fault.Error](err); ok && invalid.Kind == fault.Invalid {
		faults := slices.Clone(invalid.Fields)
		for i := range faults {
			faults[i].Path, faults[i].Line = t.run.file.Label(faults[i].Path), r.Line
		}
		t.reject(r, faults)
		return nil
	} else if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch outcome.Action {
	case billing.ImportCreated:
		t.counts.Created++
	case billing.ImportUpdated:
		t.counts.Updated++
	default:
		t.counts.Unchanged++
	}
	for _, code := range outcome.Remarks {
		t.remark(r, code)
	}
	switch {
	case outcome.Linked:
		t.counts.Linked++
	case outcome.link == linkPlanned:
		t.remark(r, toLink)
	case outcome.link == linkFailed:
		t.remark(r, notLinked)
	case t.run.linker == nil && r.StripeCustomer != "" && !outcome.hasMethod:
		t.remark(r, noStripe)
	}
	if outcome.Started != nil {
		t.addSubscription(r, outcome)
	}
	return nil
}

func (t *tally) addSubscription(r *importer.Record, outcome imported) {
	switch s, counts := outcome.Started, &t.counts.Subscriptions; {
	case s.Free():
		counts.Free++
	case s.Payer == billing.PartnerPays:
		counts.Partner++
		t.remark(r, stopBilling)
	case s.Payer == billing.ExternalPays:
		counts.External++
		t.remark(r, stayExternal)
	default:
		counts.Customer++
		if t.remark(r, stopBilling); !outcome.hasMethod && outcome.link != linkPlanned && s.Renews() {
			t.remark(r, noMethod)
		}
	}
	if r.LostCoupon {
		t.remark(r, lostCoupon)
	}
}

func (t *tally) report() ImportReport {
	report, f := t.counts, t.run.file
	report.Refused = report.Invalid > 0 && !t.run.request.SkipInvalid && !t.wrote
	slices.SortStableFunc(report.Errors, func(a, b fault.Field) int { return cmp.Compare(a.Line, b.Line) })
	for _, remark := range remarks {
		if w, made := t.remarked[remark.code]; made {
			report.Warnings = append(report.Warnings, ImportWarning{string(remark.code), remark.message, w.Rows, w.Line})
		}
	}
	warn := func(when bool, code, format string, args ...any) {
		if when {
			report.Warnings = append(report.Warnings, ImportWarning{Code: code, Message: fmt.Sprintf(format, args...)})
		}
	}
	warn(f.Assumed != "", "encoding_assumed", "The file is not UTF-8, and is read as %s. If names look wrong, name its encoding with --encoding.", f.Assumed)
	warn(f.Source == importer.Chargebee && t.run.request.TimeZone == "", "time_zone_assumed",
		"Times are taken as UTC. Chargebee writes them in the site's zone unless told otherwise; name that with --time-zone.")
	warn(f.HidesCancellations(), "cancellations_unknown",
		"The file has no Cancel At Period End column, so customers who have cancelled arrive as renewing. Export it again with that column.")
	warn(len(f.OtherSheets) > 0, "other_sheets", "Only the sheet %q is read. Name another with --sheet: %.500s.", f.Sheet, strings.Join(f.OtherSheets, ", "))
	return report
}
