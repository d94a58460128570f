package billing_test

import (
	"fmt"
	"slices"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// moved checks every month in which revenue moved, as "2025-06 USD new 10000".
func (s *story) moved(want ...string) {
	s.t.Helper()
	var flows Flows
	new(Revenue).Follow(s.history.Events, &flows)
	var got []string
	for key, f := range flows {
		for name, amount := range map[string]money.Amount{"new": f.New, "upgrade": f.Upgrade, "downgrade": f.Downgrade, "churn": f.Churn, "failed": money.Amount(f.FailedPayments)} {
			if amount != 0 {
				got = append(got, fmt.Sprint(key.Month.Start().Format("2006-01 "), key.Currency, " ", name, " ", amount))
			}
		}
	}
	slices.Sort(got)
	expect(s, "the movements", got, want)
}

func TestRevenueMovesWhenAChangeAppliesNotWhenItIsAskedFor(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.on("2025-07-10").buys("pro")
	acme.on("2025-08-10").buys("basic")
	acme.on("2025-10-10").cancels()
	acme.on("2026-06-01").moved("2025-06 USD new 10000", "2025-07 USD upgrade 10000", "2025-09 USD downgrade -10000", "2025-11 USD churn -10000")
}

func TestRevenueIsPerMonthAndNetOfItsDiscount(t *testing.T) {
	newStory(t).buys("basic-yearly").moved("2025-06 USD new 8333")
	newStory(t).buys("basic", coupon("THREE")).on("2026-01-01").moved("2025-06 USD new 5000", "2025-09 USD upgrade 5000")
	newStory(t).buys("pro-term").on("2026-01-01").moved("2025-06 USD new 24000", "2025-07 USD churn -24000")
	newStory(t).buys("pro-life").on("2026-01-01").moved()
}

func TestATrialIsRevenueOnlyOnceItIsPaid(t *testing.T) {
	newStory(t).on("2025-06-20").buys("pro", trial).on("2025-09-01").moved("2025-07 USD new 20000")
	newStory(t).noCard().buys("pro", trial).on("2025-09-01").moved()
	newStory(t).card(Declined).buys("pro", trial).on("2025-09-01").moved("2025-06 USD failed 1")
	newStory(t).card(Pending).buys("pro", trial).on("2025-06-16").moved()
}

func TestAPastDueSubscriptionIsRevenueUntilItEnds(t *testing.T) {
	newStory(t).on("2025-06-25").buys("basic").card(Declined).on("2026-01-01").
		moved("2025-06 USD new 10000", "2025-07 USD failed 3", "2025-08 USD churn -10000", "2025-08 USD failed 2")
}

func TestAnotherCurrencyIsChurnInOneAndNewInTheOther(t *testing.T) {
	newStory(t).buys("pro").buys("basic-eur").on("2025-08-01").moved("2025-06 USD new 20000", "2025-07 EUR new 9000", "2025-07 USD churn -20000")
}

func TestTheEventsTellWhatEveryAccountContributes(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme, seen := shop.account("acme"), 0
		var followed Revenue
		var flows Flows
		for range 60 {
			d.adminStep(acme)
			followed.Follow(acme.history.Events[seen:], &flows)
			seen = len(acme.history.Events)
			stored, net := acme.state().Revenue(), map[money.Currency]money.Amount{}
			want := stored.Contribution()
			expect(acme, "the contribution", followed.Contribution(), want)
			for key, flow := range flows {
				net[key.Currency] += flow.Net()
			}
			expect(acme, "the movements in its currency", net[want.Currency], want.MRR)
			expect(acme, "the movements in all currencies", net["USD"]+net["EUR"], want.MRR)
		}
	})
}
