package billing_test

import (
	"fmt"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

var sso = Need{Feature: "sso"}

// rival is a plan with single sign-on, ranked between Basic and Pro.
func rival(plan, price string) string {
	return fmt.Sprintf(`plans: [{id: rival, name: Rival, rank: 15, features: {sso: true}, %s prices: [{id: rival, %s}]}]`, plan, price)
}

const cheap = "currency: USD, amount: 15000, interval_months: 1, seats: 3"

func (s *story) suggestion(need Need) *Suggestion {
	return s.state().Suggest(Env{Catalog: s.catalog, Partner: s.partner}, need, s.now)
}

func TestTheSuggestionIsTheCheapestPlanThatTheAccountCouldBuy(t *testing.T) {
	for name, c := range map[string]struct {
		edit, on string
		members  int
		need     Need
		want     string
	}{
		"from free":                             {need: sso, want: "pro"},
		"a limit that Pro meets exactly":        {need: Need{Feature: "projects", Quantity: 50}, want: "pro"},
		"a limit beyond Pro":                    {need: Need{Feature: "projects", Quantity: 51}, want: "team"},
		"an item":                               {need: Need{Feature: "regions", Item: "eu"}, want: "pro"},
		"an item that no plan has":              {need: Need{Feature: "regions", Item: "ap"}},
		"the account's interval":                {on: "basic-yearly", need: sso, want: "pro-yearly"},
		"the account's currency":                {on: "basic-eur", need: sso, want: "pro-eur"},
		"only in another currency":              {on: "basic-eur", need: Need{Feature: "projects", Quantity: 51}},
		"for life stays for life":               {on: "basic-life", need: sso, want: "pro-life"},
		"for life of a lower rank":              {on: "team-life", need: Need{Feature: "regions", Item: "eu"}},
		"a lower plan":                          {on: "team", need: Need{Feature: "regions", Item: "eu"}, want: "pro"},
		"a lower plan, with downgrades refused": {edit: "policy: {downgrade: refuse}", on: "team", need: Need{Feature: "regions", Item: "eu"}},

		"a cheaper plan":               {edit: rival("", cheap), need: sso, want: "rival"},
		"a retired plan":               {edit: rival("status: inactive,", cheap), need: sso, want: "pro"},
		"a hidden plan":                {edit: rival("visible: false,", cheap), need: sso, want: "pro"},
		"another's plan":               {edit: rival("exclusive_to: [globex],", cheap), need: sso, want: "pro"},
		"its own hidden plan":          {edit: rival("visible: false, exclusive_to: [acme],", cheap), need: sso, want: "rival"},
		"a retired price":              {edit: rival("", cheap+", status: inactive}, {id: dear, currency: USD, amount: 90000, interval_months: 1"), need: sso, want: "pro"},
		"a smaller number of yen":      {edit: rival("", "currency: JPY, amount: 900, interval_months: 1"), need: sso, want: "pro"},
		"a twelfth of a cent cheaper":  {edit: rival("", "currency: USD, amount: 239999, interval_months: 12"), need: sso, want: "rival"},
		"a twelfth of a cent dearer":   {edit: rival("", "currency: USD, amount: 240001, interval_months: 12"), need: sso, want: "pro"},
		"a tie goes to the lower rank": {edit: rival("", "currency: USD, amount: 20000, interval_months: 1"), need: sso, want: "rival"},
		"for life is the dearest":      {edit: rival("", "currency: USD, amount: 100, interval_months: 0, billing: one_time"), need: sso, want: "pro"},

		"too few seats":          {edit: rival("", "currency: USD, amount: 15000, interval_months: 1, seats: 2"), on: "basic", members: 3, need: sso, want: "pro"},
		"cheap further seats":    {edit: rival("", "currency: USD, amount: 15000, interval_months: 1, seat_amount: 2000"), on: "basic", members: 3, need: sso, want: "rival"},
		"further seats too dear": {edit: rival("", "currency: USD, amount: 15000, interval_months: 1, seat_amount: 3000"), on: "basic", members: 3, need: sso, want: "pro"},
	} {
		t.Run(name, func(t *testing.T) {
			acme := newStory(t)
			if c.edit != "" {
				acme.edit(c.edit)
			}
			if c.on != "" {
				acme.buys(c.on)
			}
			var price string
			if got := acme.adds(c.members).suggestion(c.need); got != nil {
				price = got.Price
				expect(acme, "the blockers of a quote for it", acme.quote(price).Blockers, []Blocker{})
			}
			expect(acme, "the price", price, c.want)
		})
	}
}

func TestASuggestedAmountCountsTheSeatsInUse(t *testing.T) {
	acme := newStory(t, rival("", "currency: USD, amount: 15000, interval_months: 1, seat_amount: 2000")).buys("basic").adds(3)
	expect(acme, "the suggestion", acme.suggestion(sso), &Suggestion{Plan: "rival", Price: "rival", Currency: "USD", Amount: 19000, IntervalMonths: 1})
	expect(acme, "what it then costs", acme.buys("rival").state().Subscription.Value, 19000)
}

func TestAnAllowedCheckAllocatesNothing(t *testing.T) {
	acme := newStory(t).buys("pro")
	state := acme.state().Access()
	expect(acme, "the allocations", testing.AllocsPerRun(100, func() { state.Check(acme.catalog, sso) }), 0)
}

func BenchmarkSuggest(b *testing.B) {
	acme := newStory(b).buys("basic")
	state, env := acme.state(), Env{Catalog: acme.catalog}
	b.ReportAllocs()
	for b.Loop() {
		state.Suggest(env, sso, acme.now)
	}
}
