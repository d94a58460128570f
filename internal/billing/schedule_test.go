package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

func TestADowngradeFollowsThePolicy(t *testing.T) {
	later := newStory(t).buys("pro").on("2025-06-16").buys("basic").as(Downgrade, Scheduled).billed().isOn("pro", Active)
	q := later.change().Quote
	expect(later, "the quote", []any{q.EffectiveAt, int(*q.NextAmount)}, []any{at("2025-07-01"), 10000})
	later.on("2025-07-01").as(Downgrade, Applied).isOn("basic", Active).invoiced(20000, 10000).hasCredits(100)

	newStory(t, downgradeNow).buys("pro").on("2025-06-16").buys("basic").billed(credit(10000), charge(5000)).hasBalance(5000)

	never := newStory(t, downgradeRefuse).buys("pro", seats(6))
	never.refused(never.tries("basic"), DowngradeRefused).refused(never.tries("", seats(5)), DowngradeRefused)
}

func TestAnAdminOverridesTheTiming(t *testing.T) {
	newStory(t, downgradeRefuse).buys("pro").on("2025-06-16").buys("basic", when(Now)).billed(credit(10000), charge(5000))
	newStory(t, downgradeNow).buys("pro").buys("basic", when(PeriodEnd)).as(Downgrade, Scheduled)
	newStory(t).buys("basic").buys("pro", when(PeriodEnd)).as(Upgrade, Scheduled).on("2025-07-01").invoiced(10000, 20000)
}

func TestAScheduledChangeKeepsTheTermsQuoted(t *testing.T) {
	acme := newStory(t).buys("pro-yearly").buys("basic")
	acme.edit("plans: [{id: basic, name: Basic, status: inactive, prices: [{id: basic, currency: USD, amount: 77700, interval_months: 1}]}]")
	acme.on("2026-06-01").isOn("basic", Active).hasSeats(3).runs("2026-06-01", "2026-07-01").invoiced(200000, 10000)
}

func TestThereIsOneScheduledChangeAtMost(t *testing.T) {
	for want, next := range map[string]func(*story){
		"basic": func(s *story) { s.buys("basic") },
		"team":  func(s *story) { s.buys("team") },
		"pro":   func(s *story) { s.buys("pro").as(None, Unchanged) },
	} {
		acme := newStory(t).buys("pro").buys("free")
		first := acme.last
		next(acme)
		expect(acme, "the first change", acme.changes[first].Status, Void).on("2025-07-01").isOn(want, Active)
	}
	newStory(t).buys("pro").buys("basic").does(unschedule).as(Downgrade, Void).on("2025-07-01").isOn("pro", Active)
}

func TestSeatsAloneAreCarriedIntoTheScheduledPrice(t *testing.T) {
	newStory(t).buys("team").buys("pro").buys("", seats(12)).as(Upgrade, Applied).on("2025-07-01").hasSeats(12).invoiced(30000, 4000, 27000)
	newStory(t).buys("team", seats(14)).buys("pro").buys("", seats(11)).as(Downgrade, Scheduled).on("2025-07-01").hasSeats(11).invoiced(38000, 26000)
	newStory(t).buys("team").buys("basic").buys("", seats(12)).on("2025-07-01").isOn("basic", Active).hasSeats(3)
}

func TestExtendingATermMovesItsScheduledChange(t *testing.T) {
	acme := newStory(t).buys("pro-term").buys("basic")
	scheduled := acme.last
	acme.buys("", extend)
	expect(acme, "the time", acme.changes[scheduled].Quote.EffectiveAt, at("2025-08-01"))
	acme.on("2025-07-31").isOn("pro-term", Active).on("2025-08-01").isOn("basic", Active)
}

func TestCancellingEndsWithThePeriod(t *testing.T) {
	acme := newStory(t).buys("pro").buys("basic").cancels().as(Downgrade, Void).on("2025-06-30 23:59:59").isOn("pro", Active)
	acme.on("2025-07-01").isOn("free", Active).runs("2025-07-01", "2025-08-01").hasCredits(10).invoiced(20000)
}

func TestNamingAPriceUndoesACancellation(t *testing.T) {
	for _, price := range []string{"basic", "pro", "team"} {
		acme := newStory(t).buys("pro").cancels().buys(price).on("2025-07-01").isOn(price, Active)
		expect(acme, "resumed", acme.eventTimes(SubscriptionResumed), []string{"2025-06-01"})
	}
	newStory(t).buys("pro").cancels().buys("", seats(6)).on("2025-07-01").isOn("free", Active)
	newStory(t).buys("pro").cancels().buys("team", byLink).on("2025-07-01").isOn("free", Active)
}

func TestCancellingNowPutsTheUnusedValueOnTheBalance(t *testing.T) {
	newStory(t).buys("pro").on("2025-06-13").does(cancel(ByAdmin, Now)).isOn("free", Active).hasBalance(12000).invoiced(20000, -12000)
}

func TestAScheduledPriceTakesTheSeatsAskedForNotThoseOfTheCurrentPrice(t *testing.T) {
	acme := newStory(t).buys("team").adds(6).buys("pro").buys("", seats(7))
	acme.refused(acme.tries("", seats(5)), TooFewSeats)
	acme.on("2025-07-01").hasSeats(7).invoiced(30000, 22000)

	// Basic sells no further seats, but the price that is coming does.
	globex := newStory(t).buys("basic").buys("pro", when(PeriodEnd)).buys("", seats(7)).hasSeats(3)
	globex.on("2025-07-01").hasSeats(7).invoiced(10000, 22000)
}

func TestAskingForFewerSeatsThanAreInUseIsRefusedEvenIfThePriceIncludesEnough(t *testing.T) {
	acme := newStory(t).buys("pro").adds(4)
	acme.refused(acme.tries("", seats(2)), TooFewSeats).buys("", seats(4)).as(None, Unchanged).hasSeats(5)
}

func TestACouponThatMissesTheScheduledPriceIsListedInItsPlace(t *testing.T) {
	acme := newStory(t, "coupons: [{code: TEAM, percent_off: 10, plans: [team]}]").buys("team", seats(14)).buys("pro")
	acme.refused(acme.tries("", seats(11), coupon("TEAM"), trial), CouponInvalid, TrialNotAvailable)
}
