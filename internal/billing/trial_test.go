package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

func TestATrialBillsNothingUntilItEnds(t *testing.T) {
	acme := newStory(t).buys("pro", trial).as(New, Applied).isOn("pro", Trialing).runs("2025-06-01", "2025-06-15").hasCredits(1000).invoiced()
	acme.buys("pro", trial).as(None, Unchanged).spends(300)
	acme.on("2025-06-15").isOn("pro", Active).runs("2025-06-15", "2025-07-15").hasCredits(1000).invoiced(20000)
}

func TestALongTrialBringsOneAllowance(t *testing.T) {
	acme := newStory(t, "plans: [{id: slow, name: Slow, credit_package: basic, prices: [{id: slow, currency: USD, amount: 900, interval_months: 1, trial_days: 90}]}]")
	acme.buys("slow", trial).spends(100).on("2025-08-29").hasCredits(0).on("2025-08-30").hasCredits(100)
}

func TestWhoCannotHaveATrial(t *testing.T) {
	acme := newStory(t)
	acme.refused(acme.tries("basic", trial), TrialNotAvailable)
	acme.buys("pro", trial).cancels().on("2025-06-15").isOn("free", Active).invoiced().refused(acme.tries("team", trial), TrialNotAvailable)
	paying := newStory(t).buys("basic")
	paying.refused(paying.tries("pro", trial), TrialNotAvailable)
}

func TestMovingWithinATrial(t *testing.T) {
	acme := newStory(t).buys("pro", trial).on("2025-06-08").buys("team").billed().isOn("team", Trialing).runs("2025-06-01", "2025-06-15")
	acme.buys("pro").as(Downgrade, Applied).isOn("pro", Trialing).invoiced()
	acme.buys("basic").as(New, Applied).billed(charge(10000)).runs("2025-06-08", "2025-07-08").hasCredits(100)
}

func TestATrialHasNoGraceAndCostsNone(t *testing.T) {
	acme := newStory(t).card(Declined).buys("pro", trial).on("2025-06-15").isOn("free", Active)
	expect(acme, "the invoice", acme.invoice().Status, InvoiceIsVoid)
	acme.card(Paid).buys("basic").card(Declined).on("2025-07-15").isOn("basic", PastDue)
}

func TestATrialsValueIsWhatItsFirstPeriodCosts(t *testing.T) {
	acme := newStory(t).buys("pro-yearly", trial, coupon("THREE"))
	expect(acme, "the value", acme.state().Subscription.Value, 175000).on("2025-06-15").invoiced(175000)
	newStory(t).buys("pro", trial, coupon("QUARTER")).on("2025-07-15").invoiced(15000, 20000)
}
