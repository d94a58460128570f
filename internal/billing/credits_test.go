package billing_test

import (
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
)

var never time.Time

func TestTheAllowanceRefillsInsideAYearlyPeriod(t *testing.T) {
	acme := newStory(t).buys("pro-yearly").hasCredits(1000).spends(300).on("2025-06-30 23:59:59").hasCredits(700).on("2025-07-01").hasCredits(1000)
	expect(acme, "the next refill", acme.state().NextRefill(acme.catalog), at("2025-08-01"))
}

func TestRolloverKeepsSome(t *testing.T) {
	acme := newStory(t, "credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, rollover_max: 150}]").buys("basic").spends(20)
	acme.on("2025-07-01").hasCredits(180).on("2025-08-01").hasCredits(250)
}

func TestAnEditedPackageAppliesFromTheNextRefill(t *testing.T) {
	acme := newStory(t).buys("pro")
	acme.edit("credit_packages: [{id: pro, name: Pro, credits: 7000, renewal_months: 1}]")
	acme.on("2025-06-16").buys("", seats(6)).hasCredits(1000).on("2025-07-01").hasCredits(7000)
}

func TestAPackageThatNeverRefillsIsGrantedOnce(t *testing.T) {
	acme := newStory(t, noDefault, "credit_packages: [{id: basic, name: Basic, credits: 100}]").buys("basic").spends(30)
	acme.on("2025-08-01").hasCredits(70).cancels().on("2025-09-01").hasCredits(70).buys("basic").hasCredits(70)
}

func TestANewPeriodReplacesTheAllowance(t *testing.T) {
	newStory(t).buys("basic").hasCredits(100).spends(40).on("2025-06-16").buys("pro-yearly").hasCredits(1000)
}

func TestAnUpgradeAddsItsShareOfTheDifference(t *testing.T) {
	newStory(t).buys("basic").spends(100).on("2025-06-30").buys("pro").hasCredits(30)
	newStory(t).buys("basic").spends(100).on("2025-06-30 23:59:59").buys("pro").hasCredits(1)
	newStory(t, fullCredits).buys("basic").spends(100).on("2025-06-30").buys("pro").hasCredits(900)
	newStory(t).buys("basic-yearly").on("2025-09-16").buys("pro-yearly").hasCredits(550)
	newStory(t, oddPlans).buys("pro").buys("sponsored").as(Upgrade, Applied).hasCredits(1000)
}

func TestMovingBackAndForthMintsNothing(t *testing.T) {
	for name, loop := range map[string]func(*story){
		"down and up":            func(s *story) { s.buys("basic").buys("pro") },
		"through the free price": func(s *story) { s.buys("free").buys("pro") },
		"between intervals":      func(s *story) { s.buys("basic-yearly").buys("pro") },
		"up to a free price":     func(s *story) { s.buys("sponsored").buys("pro") },
		"cancelled by an admin":  func(s *story) { s.does(cancel(ByAdmin, Now)).buys("pro") },
	} {
		t.Run(name, func(t *testing.T) {
			acme := newStory(t, downgradeNow, fullCredits, oddPlans).buys("pro").spends(1000).on("2025-06-02")
			loop(acme)
			acme.hasCredits(0)
		})
	}
}

func TestDroppingTheOnlyPaidSeatMintsNothing(t *testing.T) {
	newStory(t, downgradeNow, oddPlans).buys("hobby", seats(2)).spends(100).buys("", seats(1)).buys("", seats(2)).hasCredits(0)
}

func TestCirclingPlansThatTieMintsNothing(t *testing.T) {
	newStory(t, oddPlans).buys("red").buys("blue-yearly").spends(1000).buys("red").as(Upgrade, Applied).hasCredits(0)
	acme := newStory(t, oddPlans).buys("red").buys("blue-yearly").buys("gold-yearly").buys("green").buys("red").spends(1000)
	acme.buys("blue-yearly").as(Upgrade, Applied).hasCredits(0)
}

func TestACutCycleCountsOnlyUntilItWouldHaveEnded(t *testing.T) {
	cut := func() *story {
		return newStory(t, downgradeNow, fullCredits).buys("pro-yearly").spends(1000).on("2025-06-29").buys("basic").hasCredits(0)
	}
	cut().on("2025-06-30").buys("team").hasCredits(3000)
	cut().on("2025-07-01").buys("pro").hasCredits(900)
}

func TestCancellingNowCountsOnlyWhatWasSpent(t *testing.T) {
	newStory(t, noDefault).buys("pro").spends(300).does(cancel(ByAdmin, Now)).hasCredits(0).buys("pro").hasCredits(700)
}

func TestCancellingNowDoesNotCountWhatAnUpgradeNeverGave(t *testing.T) {
	acme := newStory(t, noDefault).buys("basic").on("2025-06-21").buys("pro").hasCredits(400).spends(50)
	acme.does(cancel(ByAdmin, Now)).buys("pro").hasCredits(950).spends(100)
	acme.does(cancel(ByAdmin, Now)).buys("pro").hasCredits(850)
}

func TestGrantedCreditsSurviveEveryChange(t *testing.T) {
	newStory(t, noDefault).does(grant(7, never)).buys("basic").buys("pro-yearly").hasCredits(1007).does(cancel(ByAdmin, Now)).hasCredits(7)
}

func TestTheCreditsThatExpireSoonestAreSpentFirst(t *testing.T) {
	holder := func() *story {
		return newStory(t).buys("basic").does(grant(1000, never)).does(grant(50, at("2025-07-10"))).does(grant(20, at("2025-06-10")))
	}
	holder().spends(15).on("2025-06-10").hasCredits(1150)
	holder().spends(130).on("2025-07-01").hasCredits(1140).on("2025-07-10").hasCredits(1100)
}

func TestASpendIsAllOrNothing(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.refused(acme.write(spend(101)), InsufficientCredits).spends(100).hasCredits(0)
}

func TestAmountsOfCreditsMustBePositiveAndFit(t *testing.T) {
	acme := newStory(t)
	for _, operation := range []func(*Book) error{spend(0), spend(-5), grant(0, never), grant(-5, never), grant(1<<53-1, never)} {
		acme.invalid(acme.write(operation), "amount")
	}
	acme.invalid(acme.write(grant(5, at("2025-06-01"))), "expires_at").hasCredits(10)
}

func TestAnUnlimitedPlanRecordsEverySpend(t *testing.T) {
	acme := newStory(t, "plans: [{id: max, name: Max, unlimited_credits: true, credit_package: pro, prices: [{id: max, currency: USD, amount: 900, interval_months: 1}]}]")
	acme.buys("max").does(grant(7, never)).spends(1_000_000).hasCredits(7)
	entry := acme.history.Entries[len(acme.history.Entries)-1]
	expect(acme, "the entry", []any{entry.Amount, entry.Unlimited, entry.Key}, []any{int64(-1_000_000), true, "key_1"})
}
