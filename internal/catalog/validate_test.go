package catalog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

func TestEachBadEditNamesItsField(t *testing.T) {
	const monthly = "plans[1].prices[0]."
	c := build(t, example)
	for _, edit := range []struct{ old, next, field string }{
		{"default_price: free", "default_price: nope", "default_price"},
		{"default_price: free", "default_price: pro-monthly", "default_price"},
		{"amount: 0,", "amount: 1,", "default_price"},
		{"rank: 0", "status: inactive", "default_price"},
		{"rank: 0", "exclusive_to: [acme]", "default_price"},
		{"{id: free, currency", "{id: gratis, currency", "default_price"},
		{"period_end", "later", "policy.downgrade"},
		{"default_price: free", "seller: {tax_id: DE1}", "seller.name"},
		{"default_price: free", "tax: {percent: 100.001}", "tax.percent"},
		{"default_price: free", "brand: {accent: 'red; top: 0'}", "brand.accent"},
		{"default_price: free", "brand: {logo: 'https://example.com/logo.png'}", "brand.logo"},
		{"default_price: free", "brand: {logo: 'data:image/png;base64,PHN2Zz4='}", "brand.logo"},
		{"default_price: free", "brand: {logo: '" + catalog.LogoURL([]byte("\xff\xd8\xff"+strings.Repeat("x", catalog.MaxLogo))) + "'}", "brand.logo"},
		{"grace_days: 14", "grace_days: -1", "policy.grace_days"},
		{"credits: 1000", "credits: 0", "credit_packages[0].credits"},
		{"renewal_months: 1", "rollover_max: 5", "credit_packages[0].rollover_max"},
		{"renewal_months: 1", "status: inactive", "plans[1].credit_package"},
		{"credit_package: pro-credits", "credit_package: nope", "plans[1].credit_package"},
		{"rank: 20", "feature_package: nope", "plans[1].feature_package"},
		{"name: Free", "name: ' '", "plans[0].name"},
		{"projects: 50", "projects: -2", "plans[1].features.projects"},
		{"projects: 50", "projects: 1.5", "plans[1].features.projects"},
		{"projects: 50", "projects: ", "plans[1].features.projects"},
		{"projects: 50", "projects: [a, null]", "plans[1].features.projects"},
		{"amount: 4990", "amount: -1", monthly + "amount"},
		{"amount: 4990", "amount: 9007199254740992", monthly + "amount"},
		{"amount: 4990, ", "", monthly + "amount"},
		{"seat_amount: 800", "seat_price: 800", monthly + "seat_price"},
		{"id: pro-monthly, currency: USD", "id: other, currency: dollars", monthly + "currency"},
		{"pro-monthly, currency: USD, amount: 4990, interval_months: 1", "other, currency: USD, amount: 1, interval_months: 0", monthly + "interval_months"},
		{"id: pro-monthly", "id: " + strings.Repeat("é", 256), monthly + "id"},
		{"billing: one_time", "billing: one_time, trial_days: 3", "plans[1].prices[1].trial_days"},
		{"percent_off: 25", "percent_off: 100.001", "coupons[0].percent_off"},
		{"percent_off: 25", "percent_off: 25, amount_off: 1, currency: USD", "coupons[0].percent_off"},
		{"plans: [pro]", "plans: [nope]", "coupons[0].plans[0]"},
		{"max_uses: 100", "max_uses: 0", "coupons[0].max_uses"},
		{"max_uses: 100", "valid_from: 2027-02-01, valid_until: 2027-01-01", "coupons[0].valid_until"},
		{"code: TENOFF", "code: launch25", "coupons[1].code"},
		{"1000, currency: USD", "1000", "coupons[1].currency"},
		{", duration_months: 3", "", "coupons[1].duration_months"},
	} {
		_, _, err := tryApply(c, strings.Replace(example, edit.old, edit.next, 1), false)
		if got := faults(err); len(got) != 1 || got[0].Path != edit.field {
			t.Errorf("%s: got %v, want one fault in %s", edit.next, err, edit.field)
		}
	}
}

func TestCurrencyBillingAndIntervalNeverChange(t *testing.T) {
	edited := strings.Replace(example, "USD, amount: 149900, interval_months: 0, billing: one_time", "EUR, amount: 1, interval_months: 12", 1)
	_, _, err := tryApply(build(t, example), edited, false)
	var got []string
	for _, f := range faults(err) {
		got = append(got, fmt.Sprint(f.Line, " ", f.Path, " ", f.Code))
	}
	const at = "22 plans[1].prices[1]."
	expect(t, got, []string{at + "currency " + fault.Immutable, at + "billing " + fault.Immutable, at + "interval_months " + fault.Immutable})
}

func TestAPriceCannotMoveToAnotherPlan(t *testing.T) {
	_, _, err := tryApply(build(t, example), "plans: [{id: x, name: X, prices: [{id: pro-monthly, currency: USD, amount: 1, interval_months: 1}]}]", false)
	expect(t, fmt.Sprint(err), `line 1: plans[0].prices[0].id: the price "pro-monthly" belongs to the plan "pro" and cannot move`)
}

func TestPruningCannotRetireTheDefaultPrice(t *testing.T) {
	_, _, err := tryApply(build(t, example), "plans: []", true)
	expect(t, fmt.Sprint(err), `default_price: "free" and its plan must stay active while it is the default price`)
}

func TestEveryFaultIsReportedAtOnceWithItsLine(t *testing.T) {
	_, _, err := tryApply(catalog.Empty(), `policy:
  downgrade: never
plans:
  - id: pro
    prices:
      - id: pro
        currency: DOLLARS
        amount: 49.90
        interval_months: 1
  - just text
coupons:
  - {code: X, percent: 5}
`, false)
	var got []string
	for _, f := range faults(err) {
		got = append(got, fmt.Sprint(f.Line, " ", f.Path))
	}
	expect(t, got, []string{"4 plans[0].name", "8 plans[0].prices[0].amount", "10 plans[1]", "12 coupons[0].percent",
		"2 policy.downgrade", "7 plans[0].prices[0].currency", "12 coupons[0].percent_off"})
}

func TestAnEmptyPlanIsAFaultNotAPanic(t *testing.T) {
	_, _, err := tryApply(catalog.Empty(), "plans: [{id: x, name: X, prices: []}]", false)
	expect(t, fmt.Sprint(err), "line 1: plans[0].prices: must list at least one price")
}
