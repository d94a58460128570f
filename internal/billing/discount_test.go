package billing_test

import (
	"fmt"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// The figures with a source are from the test suites of Flexprice and Lago.
func TestADiscountIsRoundedOnceAndNeverExceedsThePrice(t *testing.T) {
	for _, c := range []struct {
		source, currency, coupon string
		price, discount          money.Amount
	}{
		{"Flexprice", "USD", "percent_off: 15.5", 1000, 155},
		{"Flexprice", "JPY", "percent_off: 15.5", 1000, 155},
		{"Flexprice", "USD", "percent_off: 100", 10000, 10000},
		{"Flexprice", "USD", "amount_off: 1500, currency: USD", 1000, 1000},
		{"Lago", "EUR", "percent_off: 20", 300, 60},
		{"a tie", "USD", "percent_off: 50", 1001, 501},
		{"three decimals", "USD", "percent_off: 0.125", 2000, 3},
		{"yen", "JPY", "amount_off: 275, currency: JPY", 1000, 275},
	} {
		t.Run(c.source, func(t *testing.T) {
			acme := newStory(t, fmt.Sprintf("plans: [{id: p, name: P, prices: [{id: p, currency: %s, amount: %d, interval_months: 1}]}]\ncoupons: [{code: C, %s}]", c.currency, c.price, c.coupon))
			acme.buys("p", coupon("C")).billed(charge(c.price - c.discount))
			expect(acme, "the discount", acme.invoice().Lines[0].Discount, c.discount)
			if c.discount == c.price {
				acme.called()
			} else {
				acme.called(c.price - c.discount)
			}
		})
	}
}

func TestOnceCoversOnePeriodOfItsPrice(t *testing.T) {
	acme := newStory(t).buys("pro", coupon("  quarter ")).on("2025-06-16")
	acme.buys("", seats(9)).billed(credit(7500), charge(9000)).on("2025-07-01").invoiced(15000, 1500, 24000)
	newStory(t).buys("pro").buys("basic", coupon("QUARTER")).on("2025-08-01").invoiced(20000, 7500, 10000)
}

func TestRepeatingCoversItsMonths(t *testing.T) {
	newStory(t).buys("basic", coupon("THREE")).on("2025-09-01").invoiced(5000, 5000, 5000, 10000)
	newStory(t).buys("basic-yearly", coupon("THREE")).on("2026-06-01").invoiced(87500, 100000)
	newStory(t).buys("basic", coupon("THREE")).on("2025-07-01").buys("pro").on("2025-09-01").invoiced(5000, 5000, 5000, 10000, 20000)
}

func TestForeverFollowsToRecurringPricesThatItAppliesTo(t *testing.T) {
	newStory(t).buys("basic", coupon("ALWAYS")).buys("pro").billed(credit(9000), charge(18000)).buys("basic").on("2025-08-01").invoiced(9000, 9000, 9000, 9000)
	newStory(t).buys("basic", coupon("ALWAYS")).buys("pro-life").billed(credit(9000), charge(500000))
	listed := newStory(t, "coupons: [{code: SMALL, percent_off: 10, duration: forever, plans: [basic]}]")
	listed.buys("basic", coupon("SMALL")).buys("pro").billed(credit(9000), charge(20000))
}

func TestANewCodeReplacesTheOld(t *testing.T) {
	newStory(t).buys("basic", coupon("ALWAYS")).buys("pro", coupon("QUARTER")).on("2025-07-01").invoiced(9000, 6000, 20000)
}

func TestNoChangeTakesNoCoupon(t *testing.T) {
	acme := newStory(t).buys("basic").buys("basic", coupon("ALWAYS")).as(None, Unchanged).on("2025-07-01").invoiced(10000, 10000)
	expect(acme, "the uses", acme.couponUses["ALWAYS"], 0)
}

func TestCouponsThatAreRefused(t *testing.T) {
	acme := newStory(t, oddPlans, `coupons:
  - {code: JULY, percent_off: 5, valid_from: 2025-07-01, valid_until: 2025-08-01}
  - {code: TEAM, percent_off: 5, plans: [team]}
  - {code: OLD, percent_off: 5, status: inactive}`)
	for code, price := range map[string]string{"NOPE": "pro", "JULY": "pro", "TEAM": "pro", "OLD": "pro", "SINGLE": "pro-eur", "THREE": "pro-life", "QUARTER": "hobby"} {
		acme.refused(acme.tries(price, coupon(code)), CouponInvalid)
	}
	expect(acme, "in July", acme.on("2025-07-01").quote("pro", coupon("JULY")).Total, 19000)
	acme.on("2025-08-01").refused(acme.tries("pro", coupon("JULY")), CouponInvalid)
	acme.buys("basic", coupon("QUARTER")).refused(acme.tries("pro", coupon("quarter")), CouponInvalid)
}

func TestAComingChangeReservesAUse(t *testing.T) {
	shop := newShop(t)
	acme, other := shop.account("acme"), shop.account("other").buys("pro")
	acme.buys("basic", coupon("SINGLE"), byLink).buys("pro", coupon("SINGLE"), byLink).billed(charge(19000))
	other.refused(other.tries("basic", coupon("SINGLE")), CouponInvalid)
	acme.on("2025-06-02")
	other.buys("basic", coupon("SINGLE"))
	acme.refused(acme.tries("basic", coupon("SINGLE")), CouponInvalid)
	other.does(unschedule)
	expect(acme.buys("basic", coupon("SINGLE")), "the uses", shop.couponUses["SINGLE"], 1)
}

func TestAnExtensionCannotTakeTheCodeThatItsScheduledChangeHolds(t *testing.T) {
	acme := newStory(t).buys("pro-term", seats(8)).buys("", seats(6), coupon("SINGLE")).as(Downgrade, Scheduled)
	acme.refused(acme.tries("", extend, coupon("SINGLE")), CouponInvalid)
	acme.buys("", extend, coupon("QUARTER")).billed(charge(20700))
}

func TestARepeatingCouponGainsNoTimeFromANewPeriod(t *testing.T) {
	// Half off until 1 September. On 17 August, 15 of the 31 days of the new period's first month are left: 100000 × ½ × 15/31 ÷ 12.
	acme := newStory(t).buys("basic", coupon("THREE")).on("2025-08-17").buys("basic-yearly")
	expect(acme, "discount", acme.invoice().Lines[1].Discount, 2016)
}

func TestACouponDoesNotFollowToAFreePrice(t *testing.T) {
	scheduled := newStory(t).buys("basic", coupon("ALWAYS")).buys("free").on("2025-07-01").isOn("free", Active)
	scheduled.buys("basic").billed(charge(10000))
	newStory(t, downgradeNow).buys("basic", coupon("ALWAYS")).buys("free").buys("pro").billed(charge(20000))
}
