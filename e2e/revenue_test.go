package e2e

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

func TestRevenueIsDatedAtItsOwnTimeAcrossAJumpOfTheClock(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.get("/api/v1/revenue").is(200).equals(`{"currencies": []}`)
		s.customer("yearly", "pro-yearly")     // 49900 ÷ 12 = 4158
		s.customer("lifetime", "pro-lifetime") // nothing
		s.customer("erased", "basic-monthly")
		s.customer("shrinks", "scale-monthly")
		s.customer("coupon", "")
		s.change("coupon", `{"price": "pro-monthly", "coupon": "LAUNCH25"}`).is(201) // 3742, then 4990
		s.on("2027-04-25")
		s.change("shrinks", `{"price": "basic-monthly"}`).is(201)
		s.delete(account("erased")).is(204)
		s.customer("lapses", "basic-monthly")
		s.card("lapses", "declined")
		for id, card := range map[string]string{"converts": "paid", "leaves": "declined"} {
			s.customer(id, "")
			s.card(id, card)
			s.change(id, `{"price": "pro-monthly", "trial": true}`).is(201)
		}
		s.get("/api/v1/revenue?months=1").has(`{"currencies": [{"mrr": 28800, "plans": [{"plan": "scale"}, {"plan": "pro", "accounts": 5, "trialing": 2}, {"plan": "basic"}]}]}`)

		s.on("2027-07-15")
		const want = `{"currencies": [{"currency": "USD", "mrr": 15138, "months": [
			{"month": "2027-04", "opening": 0, "new": 29800, "imported": 0, "upgrade": 0, "downgrade": 0, "churn": -1000, "closing": 28800, "failed_payments": 0, "failed_amount": 0},
			{"month": "2027-05", "opening": 28800, "new": 4990, "imported": 0, "upgrade": 1248, "downgrade": -18900, "churn": 0, "closing": 16138, "failed_payments": 4, "failed_amount": 7990},
			{"month": "2027-06", "opening": 16138, "new": 0, "imported": 0, "upgrade": 0, "downgrade": 0, "churn": -1000, "closing": 15138, "failed_payments": 2, "failed_amount": 2000},
			{"month": "2027-07", "opening": 15138, "new": 0, "imported": 0, "upgrade": 0, "downgrade": 0, "churn": 0, "closing": 15138, "failed_payments": 0, "failed_amount": 0}],
			"plans": [{"plan": "pro", "name": "Pro", "accounts": 4, "trialing": 0, "past_due": 0, "mrr": 14138},
				{"plan": "basic", "name": "Basic", "accounts": 1, "trialing": 0, "past_due": 0, "mrr": 1000},
				{"plan": "free", "name": "Free", "accounts": 2, "trialing": 0, "past_due": 0, "mrr": 0}]}]}`
		s.get("/api/v1/revenue?months=4").equals(want)
		s.get("/api/v1/revenue?months=4&recount=true").equals(want)
		s.get("/api/v1/revenue?months=1").has(`{"currencies": [{"months": [{"opening": 15138}]}]}`)
		s.get("/api/v1/revenue?months=121").is(422).says("months")
		s.as(s.key("read")).get("/api/v1/revenue?recount=true").is(403)
	})
}

// census adds up revenue from the list of accounts, which knows nothing of events or running sums.
func census(s *server) (mrr, perPlan map[string]int64) {
	months := map[string]int64{"basic-monthly": 1, "pro-monthly": 1, "pro-yearly": 12, "scale-monthly": 1, "euro-quarterly": 3}
	mrr, perPlan = map[string]int64{}, map[string]int64{}
	for _, a := range s.all("/api/v1/accounts") {
		sub := a.at("subscription")
		perPlan[sub.text("currency")+" "+sub.text("plan")]++
		if n := months[sub.text("price")]; n > 0 && sub.text("status") != "trialing" {
			mrr[sub.text("currency")] += (2*sub.number("amount") + n) / (2 * n)
		}
	}
	return mrr, perPlan
}

func TestRevenueEqualsASumOverTheAccounts(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", `plans: [{id: euro, name: Euro, rank: 15, prices: [{id: euro-quarterly, currency: EUR, amount: 10000, interval_months: 3}]}]`).is(200)
		asks := []string{`"basic-monthly"`, `"pro-monthly"`, `"pro-monthly", "trial": true`, `"pro-monthly", "seats": 9`, `"pro-monthly", "coupon": "LAUNCH25"`,
			`"pro-yearly"`, `"scale-monthly"`, `"euro-quarterly"`, `"euro-quarterly", "when": "period_end"`, `"basic-monthly", "when": "now"`, `"free"`}
		const accounts, months = 24, 6
		for i := range accounts {
			s.customer(fmt.Sprint(i), "")
		}
		dice := rand.New(rand.NewPCG(6, 6))
		var closings []map[string]int64
		for month := range months {
			for _, day := range []int{3, 19} {
				s.on(time.Date(2027, time.April+time.Month(month), day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
				var together sync.WaitGroup
				for i := range accounts {
					id, roll := fmt.Sprint(i), dice.IntN(2*len(asks))
					together.Go(func() {
						switch {
						case roll < len(asks):
							s.change(id, `{"price": `+asks[roll]+`}`)
						case roll == len(asks):
							s.post(account(id, "cancel"), `{}`)
						case roll < len(asks)+4:
							s.card(id, []string{"paid", "declined"}[roll%2])
						}
					})
				}
				together.Wait()
			}
			s.on(time.Date(2027, time.May+time.Month(month), 1, 0, 0, -1, 0, time.UTC).Format(time.RFC3339))
			mrr, _ := census(s)
			closings = append(closings, mrr)
		}

		report := s.get(fmt.Sprint("/api/v1/revenue?months=", months))
		_, perPlan := census(s)
		for _, c := range report.list("currencies") {
			currency := c.text("currency")
			for i, m := range c.list("months") {
				moved := m.number("opening") + m.number("new") + m.number("upgrade") + m.number("downgrade") + m.number("churn")
				if want := closings[i][currency]; m.number("closing") != want || moved != want {
					t.Errorf("%s in %s is %v, and the accounts add up to %d", m.text("month"), currency, m.value, want)
				}
			}
			for _, p := range c.list("plans") {
				perPlan[currency+" "+p.text("plan")] -= p.number("accounts")
			}
		}
		for plan, uncounted := range perPlan {
			if uncounted != 0 {
				t.Errorf("the count of %s is off by %d", plan, uncounted)
			}
		}
		if last := closings[months-1]; last["USD"] == 0 || last["EUR"] == 0 {
			t.Errorf("the history ends at %v, which leaves a currency untested", last)
		}
		s.get(fmt.Sprint("/api/v1/revenue?recount=true&months=", months)).equals(report.body)
	})
}

func TestImportedRevenueIsNotCountedAsNew(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("known", "")
		s.imports("", "account,price,period_start,period_end\nknown,basic-monthly,2027-03-20,2027-04-20\nyearly,pro-yearly,2026-09-01,2027-09-01\nfree,,,\n").is(200)
		s.on("2027-05-02")
		report := s.get("/api/v1/revenue?months=2").has(`{"currencies": [{"mrr": 5158,
			"months": [{"opening": 0, "new": 0, "imported": 5158}, {"opening": 5158, "new": 0, "imported": 0}],
			"plans": [{"plan": "pro", "accounts": 1}, {"plan": "basic", "accounts": 1}, {"plan": "free", "accounts": 1}]}]}`)
		s.get("/api/v1/revenue?months=2&recount=true").equals(report.body)
		admin := s.operator(adminKey)
		admin.get("/console").says(">Imported</th>").says("$51.58")
		admin.get("/console/accounts/known").says("Imported on Basic at $10.00")
		admin.get("/console/accounts/known/change?price=pro-monthly").says(`value="external" selected`)
	})
}
