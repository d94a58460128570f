package billing_test

import (
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
)

func pastDue(t *testing.T, edits ...string) *story {
	return newStory(t, edits...).buys("pro").card(Declined).on("2025-07-01").isOn("pro", PastDue)
}

func TestEachPeriodHasOneRenewalAtTheNewPrice(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-16").buys("pro").on("2025-08-01").on("2025-08-01")
	acme.invoiced(10000, 5000, 20000, 20000).called(10000, 5000, 20000, 20000)
	expect(acme, "the number", acme.invoice().Number, "ACME00000000-0004")
}

func TestRenewalsAndRefillsRememberTheThirtyFirst(t *testing.T) {
	shop := newShop(t, noDefault)
	shop.now = at("2017-01-31")
	acme := shop.account("acme").buys("basic").on("2017-05-01")
	expect(acme, "renewals", acme.eventTimes(SubscriptionRenewed), []string{"2017-02-28", "2017-03-31", "2017-04-30"})
	expect(acme, "refills", acme.eventTimes(CreditsRefilled), []string{"2017-01-31", "2017-02-28", "2017-03-31", "2017-04-30"})
}

func TestHourlySweepsInAnyZoneRenewOnce(t *testing.T) {
	for _, hours := range []int{2, -5} {
		acme := newStory(t).buys("basic")
		for hour := range 48 {
			acme.now = at("2025-06-30").Add(time.Duration(hour) * time.Hour).In(time.FixedZone("", hours*3600))
			acme.sweeps()
		}
		acme.invoiced(10000, 10000).runs("2025-07-01", "2025-08-01")
	}
}

func TestAnAccountsClockNeverRunsBackwards(t *testing.T) {
	newStory(t).buys("basic").on("2025-06-16").on("2025-06-02").buys("pro").billed(credit(5000), charge(10000))
}

func TestAnUnpaidRenewalIsRetriedUntilGraceEnds(t *testing.T) {
	acme := pastDue(t).hasCredits(0).on("2025-07-14 23:59:59").isOn("pro", PastDue)
	expect(acme, "the feature", acme.state().Access().Check(acme.catalog, Need{Feature: "sso"}).Allowed, true)
	expect(acme, "the tries", acme.eventTimes(PaymentDeclined), []string{"2025-07-01", "2025-07-02", "2025-07-04", "2025-07-08", "2025-07-13"})
	acme.on("2025-07-15").isOn("free", Active).hasBalance(0)
	expect(acme, "the invoice", acme.invoice().Status, InvoiceIsVoid)
}

func TestPayingARenewalRefillsAndKeepsThePeriod(t *testing.T) {
	pastDue(t).on("2025-07-03").card(Paid).on("2025-07-04").isOn("pro", Active).hasCredits(1000).runs("2025-07-01", "2025-08-01")
	acme := pastDue(t).on("2025-07-10").buys("pro").as(None, Unchanged)
	expect(acme, "the link", acme.change().Payment, acme.invoice().Payment).paysLink().isOn("pro", Active).hasCredits(1000)
}

func TestAnUnpaidRenewalEarnsNoCredit(t *testing.T) {
	pastDue(t).on("2025-07-05").cancels().isOn("free", Active).hasBalance(0).invoiced(20000, 20000)
	pastDue(t).does(cancel(ByAdmin, Now)).hasBalance(0)
	acme := pastDue(t).on("2025-07-05").buys("basic").as(New, AwaitingPayment).isOn("pro", PastDue)
	acme.paysLink().billed(charge(10000)).runs("2025-07-05", "2025-08-05").hasBalance(0)
	expect(acme, "the renewal", acme.invoices[1].Status, InvoiceIsVoid)
}

func TestPayingTheRenewalVoidsAChangePricedWithoutIt(t *testing.T) {
	acme := pastDue(t).buys("basic")
	acme.notice(acme.invoice().Payment, Paid).as(New, Void).isOn("pro", Active)
}

func TestThereIsNoGraceAfterAVoidedRenewal(t *testing.T) {
	again := func() *story { return pastDue(t).on("2025-08-01").card(Paid).buys("pro") }
	again().card(Declined).on("2025-09-01").isOn("free", Active)
	again().on("2025-09-01").card(Declined).on("2025-10-01").isOn("pro", PastDue)
}

func TestGraceFollowsThePolicyWithinThePeriod(t *testing.T) {
	pastDue(t, "policy: {grace_days: 2}").on("2025-07-03").isOn("free", Active).called(20000, 20000, 20000)
	pastDue(t, "policy: {grace_days: 90}").on("2025-07-31").isOn("pro", PastDue).on("2025-08-01").isOn("free", Active).invoiced(20000, 20000)
}

func TestRetriesAndGraceWaitForASlowPayment(t *testing.T) {
	acme := pastDue(t)
	payment := acme.invoice().Payment
	acme.notice(payment, Pending).on("2025-07-20").isOn("pro", PastDue).called(20000, 20000).refused(acme.tries("basic"), PaymentUnderWay)
	acme.notice(payment, Paid).isOn("pro", Active).hasCredits(1000)
}

func TestEveryRenewalThatWaitedForASlowPaymentGetsItsGrace(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-28").buys("pro", byLink)
	acme.notice(acme.change().Payment, Pending).card(Pending).on("2025-08-20").paysLink().runs("2025-07-01", "2025-08-01")
	acme.card(Declined).notice(acme.invoice().Payment, Paid).runs("2025-08-01", "2025-09-01").isOn("pro", PastDue)
	acme.called(10000, 20000, 20000).on("2025-09-01").isOn("free", Active)
}
