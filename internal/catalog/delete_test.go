package catalog_test

import (
	"encoding/json"
	"testing"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

func deleted(t *testing.T, c *catalog.Catalog, kind catalog.Kind, id string) *catalog.Catalog {
	t.Helper()
	next, _, err := c.Delete(kind, id, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !c.Lists(kind, id) || next.Lists(kind, id) {
		t.Errorf("%s is listed before: %t, and after: %t", id, c.Lists(kind, id), next.Lists(kind, id))
	}
	return next
}

func asJSON(t *testing.T, v any) string {
	t.Helper()
	text, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDeletingIsRefusedWhileAnythingUsesTheThing(t *testing.T) {
	c := build(t, example, teamPlan, `coupons: [{code: OLD, percent_off: 1, plans: [pro], status: inactive}]`)
	for _, test := range []struct {
		kind     catalog.Kind
		id, want string
		outside  []string
	}{
		{catalog.KindPlan, "free", "The plan cannot be deleted: it holds the default price.", nil},
		{catalog.KindPlan, "pro", `The plan cannot be deleted: the coupon "LAUNCH25" names it; the coupon "OLD" names it.`, nil},
		{catalog.KindPlan, "team", "The plan cannot be deleted: an account is on it.", []string{"an account is on it"}},
		{catalog.KindCreditPackage, "pro-credits", `The credit package cannot be deleted: the plan "Pro" uses it.`, nil},
		{catalog.KindFeaturePackage, "base", `The feature package cannot be deleted: the plan "Team" uses it.`, nil},
	} {
		if _, _, err := c.Delete(test.kind, test.id, test.outside); fault.Code(err) != catalog.InUse || err.Error() != test.want {
			t.Errorf("%s: got %v, want %s", test.id, err, test.want)
		}
	}
	if _, _, err := c.Delete(catalog.KindPlan, "none", nil); !fault.Is(err, fault.NotFound) {
		t.Errorf("an unknown plan: got %v", err)
	}
}

func TestADeletedPlanStillServesASubscriberAndNobodyElse(t *testing.T) {
	c := deleted(t, build(t, example, teamPlan), catalog.KindCoupon, "launch25")
	c = deleted(t, deleted(t, c, catalog.KindPlan, "pro"), catalog.KindCreditPackage, "pro-credits")
	c = deleted(t, deleted(t, c, catalog.KindPlan, "team"), catalog.KindFeaturePackage, "base")
	stored := catalog.Empty()
	if err := json.Unmarshal([]byte(asJSON(t, c)), stored); err != nil {
		t.Fatal(err)
	}
	if got, want := asJSON(t, stored.Features("team")), `{"none":[],"projects":-1,"regions":["eu"],"sso":true}`; got != want {
		t.Errorf("features: got %s, want %s", got, want)
	}
	if pack := stored.PlanCredits("pro"); pack == nil || pack.Credits != 1000 {
		t.Errorf("credits: got %v, want 1000", pack)
	}
	if offer, ok := stored.Offer("pro-monthly"); !ok || offer.OnSale() || offer.Plan != stored.Plan("pro") {
		t.Errorf("the price: got %v, want one that is found and not on sale", offer)
	}
	if _, ok := stored.Resolve("pro", "pro-monthly"); !ok {
		t.Error("the subscriber cannot name the plan")
	}
	if _, ok := stored.Resolve("pro", "free"); ok {
		t.Error("another account can name the plan")
	}
	if file := stored.Export(); len(file.Plans) != 1 || len(file.CreditPackages)+len(file.FeaturePackages) != 0 {
		t.Errorf("the export still holds something deleted: %s", asJSON(t, file))
	}
	if _, _, err := tryApply(stored, `coupons: [{code: NEW, percent_off: 1, plans: [pro]}]`, false); err == nil {
		t.Error("a coupon can name the deleted plan")
	}
}

func TestReusingTheIDOfADeletedPlanReplacesIt(t *testing.T) {
	before := build(t, teamPlan)
	c, lines := apply(t, deleted(t, before, catalog.KindPlan, "team"), `plans: [{id: team, name: New, prices: [{id: team-usd, currency: GBP, amount: 1, interval_months: 3}]}]`, false)
	if got, want := asJSON(t, lines), `["added plan team","added price team-usd"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, ok := c.Offer("team-eur"); ok || c.Plan("team").Name != "New" || len(c.Features("team")) != 0 {
		t.Errorf("something of the deleted plan is left: %s", asJSON(t, c))
	}
	if c.Position(catalog.KindPlan, "team") <= before.Position(catalog.KindCoupon, "summer") {
		t.Error("the new plan is not the newest")
	}
}
