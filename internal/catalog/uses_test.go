package catalog_test

import (
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/catalog"
)

const vipPlan = `
credit_packages: [{id: pack, name: Pack, credits: 5}, {id: unused, name: Unused, credits: 5}]
plans: [{id: vip, name: VIP, exclusive_to: [insider], feature_package: base, credit_package: pro-credits, prices: [{id: vip, currency: USD, amount: 1, interval_months: 1}]}]`

func TestAnEditReachesThePricesUnderIt(t *testing.T) {
	c := build(t, example, teamPlan, vipPlan)
	for _, test := range []struct {
		kind     catalog.Kind
		id, want string
	}{
		{catalog.KindPrice, "pro-monthly", "pro-monthly"},
		{catalog.KindPlan, "pro", "pro-monthly pro-lifetime"},
		{catalog.KindPlan, "base", ""},
		{catalog.KindFeaturePackage, "base", "team-old team-eur team-usd vip"},
		{catalog.KindCreditPackage, "pro-credits", "pro-monthly pro-lifetime vip"},
		{catalog.KindCreditPackage, "base", ""},
		{catalog.KindCoupon, "pro", ""},
	} {
		if got := strings.Join(c.PricesUnder(test.kind, test.id), " "); got != test.want {
			t.Errorf("%s %s: got %q, want %q", test.kind, test.id, got, test.want)
		}
	}
}

func TestAnExcerptHoldsOnlyWhatItsPlansNeed(t *testing.T) {
	c := build(t, example, teamPlan, vipPlan)
	before := asJSON(t, c)
	file := c.Excerpt([]string{"vip", "free", "unknown"}, []string{"pack"})
	var ids []string
	for _, plan := range file.Plans {
		ids = append(ids, plan.ID+":"+asJSON(t, plan.ExclusiveTo))
	}
	for _, pack := range file.FeaturePackages {
		ids = append(ids, pack.ID)
	}
	for _, pack := range file.CreditPackages {
		ids = append(ids, pack.ID)
	}
	if got, want := strings.Join(ids, " "), "free:null vip:[] base pro-credits pack"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := asJSON(t, c.Excerpt(nil, nil)), `{"plans":[]}`; got != want {
		t.Errorf("with nothing listed: got %s, want %s", got, want)
	}
	if asJSON(t, c) != before {
		t.Error("taking an excerpt changed the catalog")
	}
}
