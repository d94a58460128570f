package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/rest"
)

// The plan's fields have the names of the catalog file, so that its faults land beside them.
const (
	priceFields  = "prices[%d]."
	bulletFields = "widget.features[%d]."
)

var billings = options(string(catalog.Recurring), "Renews", string(catalog.OneTime), "Is paid once")

// sent is the prefixes of the rows that the form has.
func (v *visit) sent(fields, first string) (prefixes []string) {
	for i := 0; v.form.Values.Has(fmt.Sprintf(fields, i) + first); i++ {
		prefixes = append(prefixes, fmt.Sprintf(fields, i))
	}
	return prefixes
}

// rows is sent, ending in so many empty rows.
func (v *visit) rows(fields, first string, spare int) []string {
	prefixes := v.sent(fields, first)
	for _, prefix := range slices.Backward(prefixes) {
		if v.given(prefix + first) {
			break
		}
		spare--
	}
	for range spare {
		prefix := fmt.Sprintf(fields, len(prefixes))
		prefixes = append(prefixes, prefix)
		if fields == bulletFields {
			v.form.Set(prefix+"included", "on")
		} else {
			v.fill(map[string]any{prefix + "currency": cmp.Or(v.form.Get("prices[0].currency"), "USD"), prefix + "interval_months": "1", prefix + "seats": "1", prefix + "active": true})
		}
	}
	return prefixes
}

type priceRow struct {
	Prefix string
	Saved  *billing.Terms // nil for a new price, whose id, currency and interval can still be typed
	Open   bool
}

func (v *visit) priceRows(plan *catalog.Plan) (rows []priceRow) {
	for i, prefix := range v.rows(priceFields, "id", 1) {
		row := priceRow{Prefix: prefix, Open: i == 0 || v.pricing(prefix)}
		if plan != nil && i < len(plan.Prices) && plan.Prices[i].ID == v.form.Values.Get(prefix+"id") {
			row.Saved = new(billing.TermsOf(catalog.Offer{Plan: plan, Price: &plan.Prices[i]}))
		}
		rows = append(rows, row)
	}
	return rows
}

// pricing reports whether a row holds a price, or the start of one.
func (v *visit) pricing(prefix string) bool {
	return v.given(prefix+"id") || v.given(prefix+"amount")
}

func (v *visit) fillPlan(p *catalog.Plan) error {
	if p == nil {
		v.fill(map[string]any{"active": true, "visible": true})
		return nil
	}
	features, err := writeFeatures(p.Features)
	v.fill(map[string]any{
		"name": p.Name, "description": p.Description, "rank": p.Rank, "active": p.Status == catalog.Active, "visible": p.Visible,
		"exclusive": p.Exclusive(), "exclusive_to": strings.Join(p.ExclusiveTo, "\n"), "feature_package": p.FeaturePackage, "features": features,
		"credit_package": p.CreditPackage, "unlimited_credits": p.UnlimitedCredits, "extra_credits_enabled": p.ExtraCreditsEnabled,
		"widget.title": p.Widget.Title, "widget.description": p.Widget.Description, "widget.cta": p.Widget.CTA, "widget.highlighted": p.Widget.Highlighted,
	})
	for i, bullet := range p.Widget.Features {
		prefix := fmt.Sprintf(bulletFields, i)
		v.fill(map[string]any{prefix + "text": bullet.Text, prefix + "included": bullet.Included})
	}
	for i, price := range p.Prices {
		prefix, in := fmt.Sprintf(priceFields, i), price.Currency
		v.fill(map[string]any{
			prefix + "id": price.ID, prefix + "currency": string(in), prefix + "interval_months": &price.IntervalMonths, prefix + "billing": string(price.Billing),
			prefix + "amount": in.Decimal(price.Amount), prefix + "seats": &price.Seats, prefix + "seat_amount": decimal(in, price.SeatAmount),
			prefix + "trial_days": &price.TrialDays, prefix + "extra_credits_amount": decimal(in, price.ExtraCreditsAmount), prefix + "active": price.Status == catalog.Active,
		})
	}
	return cmp.Or(err, v.fillVersion(p))
}

// planFields maps the places in a plan's lists to the form's rows, which differ once an empty row is skipped.
type planFields map[string]string

func (f planFields) of(path string) string {
	if row, field, inList := strings.Cut(path, "]."); inList && f[row+"]."] != "" {
		return f[row+"]."] + field
	} else if strings.HasPrefix(path, "features.") {
		return "features"
	} else if path == "prices" {
		return "prices[0].id"
	}
	return unindexed(path)
}

func (v *visit) readPlan() (catalog.Plan, planFields) {
	p := catalog.Plan{
		ID: cmp.Or(v.id(), v.form.Get("id")), Name: v.form.Get("name"), Description: v.form.Get("description"), Rank: v.form.Number("rank"),
		Status: statusOf(v.given("active")), Visible: v.given("visible"), FeaturePackage: v.form.Get("feature_package"), Features: v.features("features"),
		CreditPackage: v.form.Get("credit_package"), UnlimitedCredits: v.given("unlimited_credits"), ExtraCreditsEnabled: v.given("extra_credits_enabled"),
		Widget: catalog.Widget{Title: v.form.Get("widget.title"), Description: v.form.Get("widget.description"), CTA: v.form.Get("widget.cta"), Highlighted: v.given("widget.highlighted")},
	}
	if accounts := v.lines("exclusive_to"); v.given("exclusive") {
		p.ExclusiveTo = append([]string{}, accounts...)
	} else if accounts != nil {
		v.form.Reject("exclusive_to", "Tick the box above to keep the plan for these accounts, or empty the list.")
	}
	fields := planFields{}
	for _, prefix := range v.sent(bulletFields, "text") {
		if text := v.form.Get(prefix + "text"); text != "" {
			fields[fmt.Sprintf(bulletFields, len(p.Widget.Features))] = prefix
			p.Widget.Features = append(p.Widget.Features, catalog.WidgetFeature{Text: text, Included: v.given(prefix + "included")})
		}
	}
	for i, prefix := range v.sent(priceFields, "id") {
		if i == 0 || v.pricing(prefix) {
			fields[fmt.Sprintf(priceFields, len(p.Prices))] = prefix
			p.Prices = append(p.Prices, v.readPrice(prefix))
		}
	}
	return p, fields
}

func (v *visit) readPrice(prefix string) catalog.Price {
	v.require(prefix+"id", prefix+"amount", prefix+"interval_months", prefix+"seats")
	in, id := v.currency(prefix+"currency"), v.form.Values.Get(prefix+"id")
	if !v.catalog().Lists(catalog.KindPrice, id) {
		id = strings.TrimSpace(id)
	}
	return catalog.Price{
		ID: id, Currency: in, Amount: orZero(v.amount(prefix+"amount", in)), IntervalMonths: orZero(v.form.Number(prefix + "interval_months")),
		Billing: catalog.Billing(v.oneOf(prefix+"billing", billings)), Seats: orZero(v.form.Number(prefix + "seats")), SeatAmount: v.amount(prefix+"seat_amount", in),
		TrialDays: orZero(v.form.Number(prefix + "trial_days")), ExtraCreditsAmount: v.amount(prefix+"extra_credits_amount", in), Status: statusOf(v.given(prefix + "active")),
	}
}

// features are typed as in the catalog file, and read by the same reader.
func (v *visit) features(name string) (features catalog.Features) {
	if !v.given(name) {
		return nil
	}
	source, err := document.Read([]byte(v.form.Values.Get(name)), &features)
	if err == nil {
		err = source.Explain(nil)
	}
	if err != nil {
		v.form.Reject(name, "cannot be read: "+strings.TrimSuffix(rest.Explain(err).Message, "."))
	}
	return features
}

func writeFeatures(features catalog.Features) (string, error) {
	if len(features) == 0 {
		return "", nil
	}
	encoded, err := json.Marshal(features)
	if err == nil {
		encoded, err = document.YAML(encoded)
	}
	return strings.TrimSpace(string(encoded)), err
}
