package billing_test

import (
	"fmt"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

func twoPlans(old, next money.Amount, oldMonths, nextMonths int) string {
	return fmt.Sprintf(`plans:
  - {id: old, name: Old, prices: [{id: old, currency: USD, amount: %d, interval_months: %d, seat_amount: %[1]d}]}
  - {id: next, name: Next, prices: [{id: next, currency: USD, amount: %[3]d, interval_months: %d}]}
coupons: [{code: HALF, percent_off: 50}]`, old, oldMonths, next, nextMonths)
}

// The figures are from the test suites of Polar, Kill Bill and Flexprice, and from Stripe's documentation.
func TestProrationAgreesWithOtherSystems(t *testing.T) {
	for _, c := range []struct {
		source                string
		old, next             money.Amount
		oldMonths, nextMonths int
		start, end, changeAt  string
		oldCode, nextCode     string
		credit, charge        money.Amount
	}{
		{"Polar", 10000, 30000, 1, 1, "2025-06-01", "2025-07-01", "2025-06-11", "", "", 6667, 20000},
		{"Polar", 100000, 300000, 12, 12, "2024-08-01", "2025-08-01", "2024-10-01", "", "", 83288, 249863},
		{"Polar", 10000, 100000, 1, 12, "2024-02-18", "2024-03-18", "2024-02-25", "", "", 7586, 100000},
		{"Polar", 20000, 30000, 1, 1, "2025-06-01", "2025-07-01", "2025-06-13", "", "", 12000, 18000},
		{"Polar", 10000, 100000, 1, 1, "2025-06-01", "2025-07-01", "2025-06-16", "QUARTER", "HALF", 3750, 25000},
		{"Stripe", 1000, 3252, 1, 1, "2020-08-06 21:28:08", "2020-09-06 21:28:08", "2020-09-01 17:42:28", "", "", 166, 541},
		{"Kill Bill", 59995, 995, 1, 1, "2012-05-01", "2012-06-01", "2012-05-07", "", "", 48383, 802},
		{"Flexprice", 1000, 2000, 1, 1, "2024-03-01", "2024-04-01", "2024-03-15", "", "", 548, 1097},
	} {
		t.Run(c.source, func(t *testing.T) {
			shop := newShop(t, downgradeNow, twoPlans(c.old, c.next, c.oldMonths, c.nextMonths))
			shop.now = at(c.start)
			acme := shop.account("acme").buys("old", coupon(c.oldCode)).runs(c.start, c.end)
			acme.on(c.changeAt).buys("next", coupon(c.nextCode)).billed(credit(c.credit), charge(c.charge))
			expect(acme, "the total", acme.invoice().Total, c.charge-c.credit)
		})
	}
	t.Run("Polar, seats", func(t *testing.T) {
		newStory(t, twoPlans(1500, 1, 1, 1)).buys("old", seats(5)).on("2025-06-11").buys("", seats(10)).invoiced(7500, 5000)
	})
}

func TestEachLineRoundsItsHalfAwayFromZero(t *testing.T) {
	newStory(t, twoPlans(1001, 2005, 1, 1)).buys("old").on("2025-06-16").buys("next").billed(credit(501), charge(1003))
	newStory(t, twoPlans(1001, 2005, 1, 1)).buys("old").on("2025-06-16 00:00:01").buys("next").billed(credit(500), charge(1002))
}

func TestSecondUpgradeCreditsThePlanNotTheLastPayment(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.on("2025-06-07").buys("pro").billed(credit(8000), charge(16000))
	acme.on("2025-06-13").buys("team").billed(credit(12000), charge(18000)).runs("2025-06-01", "2025-07-01")
}

func TestTheCreditIsNetOfTheDiscount(t *testing.T) {
	newStory(t).buys("basic", coupon("QUARTER")).on("2025-06-16").buys("pro").billed(credit(3750), charge(10000))
	newStory(t).buys("basic", coupon("GRATIS")).on("2025-06-16").buys("pro").billed(credit(0), charge(10000))
}

func TestANegativeTotalGoesToTheBalanceWhichIsUsedFirst(t *testing.T) {
	acme := newStory(t).buys("basic-yearly").buys("team").as(Upgrade, Applied).billed(credit(100000), charge(30000)).hasBalance(70000)
	acme.on("2025-08-01").hasBalance(10000).called(100000)
	acme.on("2025-09-01").hasBalance(0).called(100000, 20000)
	expect(acme, "the balance applied", acme.invoice().BalanceApplied, 10000)
}

func TestABalanceIsOfOneCurrency(t *testing.T) {
	newStory(t).buys("basic").does(cancel(ByAdmin, Now)).buys("basic-eur").hasBalance(10000).called(10000, 9000)
}

func TestAnAmountBelowTheMinimumIsCarried(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-30 22:00:00")
	acme.buys("pro").as(Upgrade, Applied).billed(credit(28), charge(56)).hasBalance(-28).called(10000)
	acme.on("2025-07-01").hasBalance(0).called(10000, 20028).invoiced(10000, 28, 20000)
}

func TestVoidingGivesBackWhatTheInvoiceTookOrCarried(t *testing.T) {
	took := newStory(t).buys("basic-yearly").buys("team").card(Declined).on("2025-09-01").hasBalance(0)
	took.on("2025-09-15").isOn("free", Active).hasBalance(10000)
	carried := newStory(t).buys("basic").on("2025-06-30 22:00:00").buys("pro").card(Declined).on("2025-07-01").hasBalance(0)
	carried.cancels().hasBalance(-28)
}

func TestAPriceForLifeBuysOnlyMore(t *testing.T) {
	acme := newStory(t).buys("pro-life").on("2031-01-01").invoiced(500000)
	acme.refused(acme.tries("team"), LifetimePlan).refused(acme.tries("basic-life"), LifetimePlan)
	acme.buys("", seats(7)).billed(credit(500000), charge(540000))
	acme.refused(acme.tries("", seats(6)), LifetimePlan).refused(acme.write(cancel(ByCustomer, "")), LifetimePlan)
	acme.buys("team-life").billed(credit(540000), charge(800000))
	acme.does(cancel(ByAdmin, Now)).isOn("free", Active).hasBalance(0)
}

func TestAPriceForLifeNeverCostsLessThanZero(t *testing.T) {
	newStory(t).buys("pro-life").buys("team-life", coupon("GRATIS")).invoiced(500000, 0).hasBalance(0)
}

func TestAFixedTermEndsByItselfUnlessExtended(t *testing.T) {
	acme := newStory(t).buys("pro-term").on("2025-06-16")
	acme.buys("pro-term").as(None, Unchanged).buys("", extend).as(None, Applied).billed(charge(24000)).runs("2025-06-01", "2025-08-01")
	expect(acme, "the term's start", acme.invoice().PeriodStart, at("2025-07-01"))
	acme.spends(1000).on("2025-07-31").isOn("pro-term", Active).hasCredits(1000)
	acme.on("2025-08-01").isOn("free", Active).invoiced(24000, 24000)
}

func TestTermsBoughtAheadAreProratedWhole(t *testing.T) {
	acme := newStory(t).buys("pro-term").buys("", extend).on("2025-06-16")
	acme.buys("", seats(10)).billed(credit(36000), charge(45000)).runs("2025-06-01", "2025-08-01")
	expect(acme, "the quoted end", *acme.change().Quote.PeriodEnd, at("2025-08-01"))
	acme.buys("team").billed(credit(45000), charge(30000)).hasBalance(15000)
}
