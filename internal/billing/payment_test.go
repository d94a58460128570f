package billing_test

import (
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
)

func TestNothingChangesUntilItIsPaid(t *testing.T) {
	for name, prepare := range map[string]func(*story){"declined": func(s *story) { s.card(Declined) }, "no card": func(s *story) { s.noCard() }} {
		t.Run(name, func(t *testing.T) {
			acme := newStory(t).buys("basic").on("2025-06-16")
			prepare(acme)
			acme.buys("pro-yearly").as(Upgrade, AwaitingPayment).on("2025-06-16 23:59:59").as(Upgrade, AwaitingPayment)
			acme.on("2025-06-17").as(Upgrade, Expired).isOn("basic", Active).hasCredits(100).hasSeats(3).runs("2025-06-01", "2025-07-01").invoiced(10000)
		})
	}
}

func TestALinkPaidLaterCostsWhatWasQuoted(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-16").buys("pro", byLink).called(10000)
	acme.on("2025-06-16 01:00:00").paysLink().as(Upgrade, Applied).billed(credit(5000), charge(10000))
	newStory(t).buys("basic", byLink).on("2025-06-01 20:00:00").paysLink().runs("2025-06-01 20:00:00", "2025-07-01 20:00:00")
}

func TestWithNothingDueALinkAsksForConfirmation(t *testing.T) {
	acme := newStory(t).buys("pro").buys("basic", byLink).as(Downgrade, AwaitingPayment)
	expect(acme, "the amount due", acme.change().Quote.AmountDue, 0).paysLink().as(Downgrade, Scheduled)
	newStory(t).noCard().buys("basic", coupon("GRATIS")).as(New, Applied).called()
}

func TestALinkEndsWithThePaidPeriod(t *testing.T) {
	newStory(t).buys("basic").on("2025-06-30 12:00:00").buys("team", byLink).on("2025-07-01").as(Upgrade, Expired).invoiced(10000, 10000)
	newStory(t).on("2025-06-30 12:00:00").buys("team", byLink).on("2025-07-01 11:00:00").paysLink().isOn("team", Active)
}

func TestALinkReservesTheBalanceThatItCountedOn(t *testing.T) {
	acme := newStory(t).buys("basic").does(cancel(ByAdmin, Now)).buys("team", byLink)
	expect(acme, "the amount due", acme.change().Quote.AmountDue, 20000).paysLink().hasBalance(0)
}

func TestTheSameRequestGetsTheSameLink(t *testing.T) {
	acme := newStory(t).buys("pro", byLink)
	first := acme.change()
	acme.on("2025-06-01 05:00:00").buys("pro", byLink).notice(first.Payment, Pending).buys("pro", byLink)
	expect(acme, "the change", acme.last, first.ID).paysLink().buys("pro", byLink).as(None, Unchanged).invoiced(20000)
	expect(acme, "the payments", len(acme.payments), 1)
}

func TestMoneyForADeadLinkGoesBack(t *testing.T) {
	void := newStory(t).buys("pro", byLink)
	payment := void.change().Payment
	void.buys("basic").notice(payment, Paid).notice(payment, Paid).isOn("basic", Active).called(10000, -20000).hasBalance(0)
	expect(void, "the payment", void.payments[payment].Status, PaymentIsRefunded)

	expired := newStory(t).buys("pro", byLink)
	expired.refunds, expired.now = RefundIsFailed, at("2025-06-02")
	expired.paysLink().paysLink().as(New, Expired).isOn("free", Active).hasBalance(20000)
	expect(expired, "the payment", expired.payments[expired.change().Payment].Status, PaymentIsCredited)
}

func TestNoticesInAnyOrderEndPaidOnce(t *testing.T) {
	for _, order := range [][]Outcome{
		{Pending, Declined, Paid}, {Pending, Paid, Declined}, {Declined, Pending, Paid},
		{Declined, Paid, Pending}, {Paid, Pending, Declined}, {Paid, Declined, Pending},
		{Paid, Paid, Paid, Paid, Paid, Paid, Paid, Paid, Paid, Paid},
	} {
		change := newStory(t).buys("pro", byLink)
		renewal := newStory(t).buys("pro").noCard().on("2025-07-01")
		for acme, payment := range map[*story]string{change: change.change().Payment, renewal: renewal.invoice().Payment} {
			before := len(acme.eventTimes(PaymentPaid))
			for _, outcome := range order {
				acme.notice(payment, outcome)
			}
			acme.isOn("pro", Active).hasCredits(1000)
			expect(acme, "the payment", []any{acme.payments[payment].Status, len(acme.eventTimes(PaymentPaid)) - before}, []any{PaymentIsPaid, 1})
		}
		change.invoiced(20000).called()
	}
}

// overtaken starts a charge, lets a notice arrive, and only then gives the charge its answer: paid.
func overtaken(t *testing.T, notice Outcome) *story {
	acme := newStory(t)
	b := acme.open()
	if _, err := b.Change(acme.request("pro", nil)); err != nil {
		t.Fatal(err)
	}
	call, _ := b.DueCall(false)
	acme.save(b)
	b = acme.open()
	payment, _ := acme.records(call.Payment)
	b.Settle(payment, nil, call.ID, payment.Attempt(call.ID).Reports(notice))
	acme.save(b)
	b = acme.open()
	payment, invoice := acme.records(call.Payment)
	b.Answer(call, payment, invoice, new(payment.Attempt(call.ID).Reports(Paid)))
	acme.save(b)
	return acme.sweeps()
}

func TestANoticeThatOvertakesTheAnswerHasOneEffect(t *testing.T) {
	acme := overtaken(t, Paid)
	expect(acme, "the events", len(acme.eventTimes(PaymentPaid)), 1).isOn("pro", Active).invoiced(20000).called()
}

func TestAnOldDeclineDoesNotHideAChargeThatWentThrough(t *testing.T) {
	overtaken(t, Declined).isOn("pro", Active).invoiced(20000).called()
}

func TestASlowPaymentHoldsItsLinkAndThePeriod(t *testing.T) {
	slow := func() *story {
		acme := newStory(t).buys("basic").on("2025-06-28").buys("pro", byLink)
		acme.notice(acme.change().Payment, Pending).on("2025-07-03").as(Upgrade, AwaitingPayment).invoiced(10000)
		return acme.refused(acme.tries("team"), PaymentUnderWay).refused(acme.write(cancel(ByCustomer, "")), PaymentUnderWay)
	}
	slow().paysLink().isOn("pro", Active).runs("2025-07-01", "2025-08-01").invoiced(10000, 1000, 20000).hasCredits(1000)
	failed := slow()
	failed.notice(failed.change().Payment, Declined).as(Upgrade, Expired).isOn("basic", Active).invoiced(10000, 10000)
}

func TestAnUnansweredChargeIsAskedAgainUnderItsKey(t *testing.T) {
	acme := newStory(t).card(Pending).buys("pro").on("2025-06-01 00:00:59").called(20000).on("2025-06-01 00:01:00").called(20000, 20000)
	expect(acme, "the key", acme.calls[1].ID, acme.calls[0].ID)
	expect(acme, "the next try", acme.state().DueAt(), at("2025-06-01 00:03:00"))
}

func TestAnExternalPayerIsNeverCharged(t *testing.T) {
	acme := newStory(t).buys("pro", external).as(New, Applied).on("2025-07-01").invoiced(20000, 20000).called()
	expect(acme, "the renewal", []any{acme.invoice().Status, acme.invoice().Payer}, []any{InvoiceIsPaid, ExternalPays})
	acme.refused(acme.tries("team"), ManagedExternally).refused(acme.write(cancel(ByCustomer, "")), ManagedExternally)
	acme.buys("team", byAdmin).called(10000).buys("pro").as(Downgrade, Scheduled)
}

func TestAPartnerPaysOnItsStatement(t *testing.T) {
	acme := newStory(t, downgradeNow)
	acme.partner = Partner{Plans: []string{"basic", "pro"}, CreditPackages: []string{"pro"}}
	acme.refused(acme.tries("team", byPartner), PlanNotAvailable)
	acme.buys("pro", byPartner).on("2025-07-01").buys("basic", byPartner).invoiced(20000, 20000, -10000).hasBalance(0).called()
	expect(acme, "the payer", acme.invoice().Payer, PartnerPays).refused(acme.tries("pro"), ManagedExternally)
	pack := func(r *Request) { r.CreditPackage = "pro" }
	acme.buys("basic", byPartner, pack).billed(charge(1800)).hasCredits(2000).buys("basic", byPartner, pack).billed().hasCredits(2000)
}

func TestAPackageTooLargeToGrantIsTheFieldAtFault(t *testing.T) {
	acme := newStory(t).does(grant(catalog.MaxCount-500, time.Time{}))
	acme.invalid(acme.tries("pro", byAdmin, func(r *Request) { r.CreditPackage = "pro" }), "credit_package")
}

func TestAPartnersDeclineChangesNothing(t *testing.T) {
	acme := newStory(t)
	acme.partner = Partner{Plans: []string{"pro"}, Charged: true}
	acme.refused(acme.tries("pro", byPartner), ChargeFailed)
	acme.partner.Method = &Method{Provider: "test", Token: string(Declined)}
	acme.buys("pro", byPartner).as(New, Void).isOn("free", Active).invoiced()
	acme.partner.Method = &Method{Provider: "test", Token: string(Paid)}
	acme.card(Declined).buys("pro", byPartner).on("2025-07-01").isOn("pro", Active).called(20000, 20000, 20000)
}

func TestWithoutAProviderACustomerCannotPay(t *testing.T) {
	acme := newStory(t)
	acme.providers = nil
	acme.refused(acme.tries("pro"), NoPaymentProvider).buys("pro", external).isOn("pro", Active)
}

func TestAChangeAboveEveryProvidersMaximumIsRefused(t *testing.T) {
	acme := newStory(t)
	acme.providers = []Collector{collector{"test", Limits{Minimum: 50, Maximum: 20000, Step: 1}}}
	acme.refused(acme.tries("team"), NoPaymentProvider).buys("pro").isOn("pro", Active).called(20000)
}
