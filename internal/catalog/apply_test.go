package catalog_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/fault"
)

const example = `default_price: free
policy: {downgrade: period_end, upgrade_credits: prorated, grace_days: 14}
credit_packages:
  - {id: pro-credits, name: Pro credits, credits: 1000, renewal_months: 1}   # a comment
plans:
  - id: free
    name: Free
    rank: 0
    features: {sso: false, projects: 3}
    prices:
      - {id: free, currency: USD, amount: 0, interval_months: 1, seats: 1}
  - id: pro
    name: Pro
    rank: 20
    features: {sso: true, projects: 50}
    credit_package: pro-credits            # a comment: with a colon
    extra_credits_enabled: true
    widget: {title: Pro, cta: Get started, highlighted: true, features: [{text: Single sign-on, included: true}]}
    prices:                                # a comment
      - {id: pro-monthly, currency: USD, amount: 4990, interval_months: 1, seats: 5, seat_amount: 800, trial_days: 14,
         extra_credits_amount: 500}        # a comment
      - {id: pro-lifetime, currency: USD, amount: 149900, interval_months: 0, billing: one_time, seats: 5}
    # a comment
coupons:
  - {code: LAUNCH25, percent_off: 25, duration: once, max_uses: 100, plans: [pro]}
  - {code: TENOFF, amount_off: 1000, currency: USD, duration: repeating, duration_months: 3}
`

const (
	freePlan = "{id: free, name: Free, rank: 0, features: {sso: false, projects: 3}, prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]}"
	teamPlan = `
feature_packages: [{id: base, name: Base, features: {sso: false, regions: [eu], none: []}, sections: [{name: Home, order: 0}]}]
plans:
  - id: team
    name: Team
    visible: false
    exclusive_to: []
    feature_package: base
    features: {sso: true, projects: -1}
    widget: {features: [{text: Support, included: false}]}
    prices:
      - {id: team-old, currency: USD, amount: 1, interval_months: 1, status: inactive}
      - {id: team-eur, currency: EUR, amount: 9000, interval_months: 1, seats: 0, seat_amount: 0}
      - {id: team-usd, currency: USD, amount: 9900, interval_months: 1}
coupons: [{code: Summer, percent_off: 12.125, valid_from: 2027-06-01, valid_until: 2027-09-01}]`
)

var day = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func tryApply(c *catalog.Catalog, text string, prune bool) (*catalog.Catalog, []catalog.Difference, error) {
	var file catalog.File
	source, err := document.Read([]byte(text), &file)
	if err != nil {
		return nil, nil, err
	}
	next, differences, err := c.Apply(file, prune, day)
	return next, differences, source.Explain(err)
}

// apply gives the catalog after an edit, and a line for each difference.
func apply(t *testing.T, c *catalog.Catalog, text string, prune bool) (*catalog.Catalog, []string) {
	t.Helper()
	next, differences, err := tryApply(c, text, prune)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, d := range differences {
		line := fmt.Sprint(d.Action, " ", d.Kind, " ", d.ID)
		for _, f := range d.Fields {
			line += fmt.Sprintf(" %s:%s>%s", f.Field, f.From, f.To)
		}
		lines = append(lines, line)
	}
	return next, lines
}

func build(t *testing.T, texts ...string) *catalog.Catalog {
	t.Helper()
	c := catalog.Empty()
	for _, text := range texts {
		c, _ = apply(t, c, text, false)
	}
	return c
}

func faults(err error) []fault.Field {
	if invalid, ok := errors.AsType[*fault.Error](err); ok {
		return invalid.Fields
	}
	return nil
}

func expect[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func encode(t *testing.T, v any) string {
	t.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTheExampleAppliesOnce(t *testing.T) {
	c, differences := apply(t, catalog.Empty(), example, false)
	expect(t, differences, []string{`changed setting default_price price:"">"free"`, "added credit_package pro-credits",
		"added plan free", "added price free", "added plan pro", "added price pro-monthly", "added price pro-lifetime",
		"added coupon LAUNCH25", "added coupon TENOFF"})
	offer, _ := c.Offer("pro-monthly")
	expect(t, encode(t, offer.Price), `{"id":"pro-monthly","currency":"USD","amount":4990,"interval_months":1,"billing":"recurring",`+
		`"seats":5,"seat_amount":800,"trial_days":14,"extra_credits_amount":500,"status":"active"}`)
	expect(t, []bool{offer.Plan.Visible, offer.OnSale(), offer.Plan.OpenTo("anyone")}, []bool{true, true, true})
	expect(t, c.Coupon(" launch25 ").PercentOff, 25000)
	_, differences = apply(t, c, example, true)
	expect(t, differences, nil)
}

func TestAnEditLeavesTheRestAndTheOldCatalogAlone(t *testing.T) {
	old := build(t, example)
	before := encode(t, old)
	next, differences := apply(t, old, "policy: {grace_days: 0}\nplans: ["+strings.Replace(freePlan, "projects: 3", "projects: 4", 1)+"]", false)
	expect(t, differences, []string{"changed setting policy grace_days:14>0", "changed plan free features.projects:3>4"})
	expect(t, []string{next.DefaultPrice, string(next.Plan("pro").Status), encode(t, old)}, []string{"free", "active", before})
	_, differences = apply(t, next, "default_price: null", false)
	expect(t, differences, []string{`changed setting default_price price:"free">""`})
}

func TestAPriceLeftOutOfItsPlanIsRetired(t *testing.T) {
	without := strings.Replace(example, "      - {id: pro-lifetime", "      # ", 1)
	c, differences := apply(t, build(t, example), without, false)
	expect(t, differences, []string{`retired price pro-lifetime status:"active">"inactive"`})
	offer, known := c.Offer("pro-lifetime")
	expect(t, []bool{known, offer.OnSale()}, []bool{true, false})
	_, differences = apply(t, c, without, false)
	expect(t, differences, nil)
	_, differences = apply(t, c, example, false)
	expect(t, differences, []string{`changed price pro-lifetime status:"inactive">"active"`})
}

func TestPruningRetiresWhatIsNotNamed(t *testing.T) {
	c, differences := apply(t, build(t, example), "plans: ["+freePlan+"]", true)
	const retired = ` status:"active">"inactive"`
	expect(t, differences, []string{"retired credit_package pro-credits" + retired, "retired plan pro" + retired,
		"retired coupon LAUNCH25" + retired, "retired coupon TENOFF" + retired})
	expect(t, len(c.Export().Plans), 2)
}

func TestAnExportAppliesWithNoDifference(t *testing.T) {
	pruned, _ := apply(t, build(t, example, teamPlan), "plans: ["+freePlan+"]", true)
	for _, c := range []*catalog.Catalog{catalog.Empty(), build(t, example, teamPlan), pruned} {
		exported := encode(t, c.Export())
		_, differences := apply(t, c, exported, true)
		expect(t, differences, nil)
		expect(t, encode(t, build(t, exported).Export()), exported)
	}
}

func TestAStoredCatalogReadsBackWithItsIndexes(t *testing.T) {
	stored := encode(t, build(t, example, teamPlan))
	var c catalog.Catalog
	if err := json.Unmarshal([]byte(stored), &c); err != nil {
		t.Fatal(err)
	}
	expect(t, encode(t, &c), stored)
	expect(t, encode(t, c.Features("team")), `{"none":[],"projects":-1,"regions":["eu"],"sso":true}`)
	expect(t, c.Plan("team").OpenTo("anyone"), false)
}

func TestEditingAPriceStampsItAndItsPlan(t *testing.T) {
	c := build(t, example)
	file, later := c.Export(), day.Add(time.Hour)
	file.Plans[1] = file.Plans[1].Clone()
	file.Plans[1].Prices[0].Amount++
	c, _, err := c.Apply(file, false, later)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, []catalog.Stamp{c.Stamp(catalog.KindPrice, "pro-monthly"), c.Stamp(catalog.KindPlan, "pro"), c.Stamp(catalog.KindCoupon, "tenoff")},
		[]catalog.Stamp{{CreatedAt: day, UpdatedAt: later}, {CreatedAt: day, UpdatedAt: later}, {CreatedAt: day, UpdatedAt: day}})
}

func TestResolveFindsThePriceThatANameStandsFor(t *testing.T) {
	c := build(t, example, teamPlan)
	for _, r := range []struct{ name, held, want string }{
		{"team-old", "", "team-old"}, {"team", "", "team-eur"}, {"team", "pro-monthly", "team-usd"}, {"team", "pro-lifetime", "team-eur"},
		{"pro", "pro-lifetime", "pro-lifetime"}, {strings.ToUpper(catalog.UUID(catalog.KindPlan, "pro")), "free", "pro-monthly"}, {"nope", "free", ""},
	} {
		got := ""
		if offer, ok := c.Resolve(r.name, r.held); ok {
			got = offer.Price.ID
		}
		expect(t, got, r.want)
	}
}
