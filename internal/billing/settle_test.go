package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// linked is an account that waits to pay for Pro, with a visit to the provider begun.
func linked(t *testing.T) (acme *story, payment string, visit Attempt) {
	acme = newStory(t).buys("pro", byLink)
	payment = acme.change().Payment
	return acme, payment, acme.visits(payment, "test")
}

func TestTwoTabsShareOneVisit(t *testing.T) {
	acme, payment, first := linked(t)
	expect(acme, "the second visit", acme.visits(payment, "test").ID, first.ID)
	acme.reports(payment, first.ID, first.Reports(Abandoned)).raised(PaymentDeclined, 0)
	expect(acme, "a visit after the first has ended is new", acme.visits(payment, "test").ID != first.ID, true)
}

func TestASecondPaymentIsRefunded(t *testing.T) {
	acme, payment, first := linked(t)
	second := acme.visits(payment, "other")
	for range 2 {
		acme.reports(payment, first.ID, first.Reports(Paid)).reports(payment, second.ID, second.Reports(Paid))
	}
	acme.isOn("pro", Active).invoiced(20000).called(-20000).keeps(20000).noted(0).raised(PaymentDuplicated, 1)
	expect(acme, "the payment", acme.payments[payment].Status, PaymentIsPaid)
}

func TestAnApprovalIsCapturedOnlyWhileTheMoneyIsWanted(t *testing.T) {
	acme, payment, first := linked(t)
	second := acme.visits(payment, "other")
	acme.reports(payment, first.ID, first.Reports(Approved)).isOn("pro", Active)
	acme.reports(payment, first.ID, first.Reports(Approved)).reports(payment, second.ID, second.Reports(Approved)).called(20000)

	late, payment, visit := linked(t)
	late.on("2025-06-02").reports(payment, visit.ID, visit.Reports(Approved)).called().isOn("free", Active)

	slow, payment, first := linked(t)
	second = slow.visits(payment, "other")
	slow.reports(payment, first.ID, first.Reports(Pending)).reports(payment, second.ID, second.Reports(Approved)).called()
	slow.reports(payment, first.ID, first.Reports(Declined)).reports(payment, second.ID, second.Reports(Approved)).called(20000).isOn("pro", Active)
}

func TestAReportThatDoesNotMatchGrantsNothing(t *testing.T) {
	for name, c := range map[string]struct {
		edit    func(*Report)
		refunds []money.Amount
	}{
		"another reference":   {func(r *Report) { r.Attempt = "att_OTHER" }, nil},
		"no reference":        {func(r *Report) { r.Attempt = "" }, nil},
		"less":                {func(r *Report) { r.Amount = 200 }, []money.Amount{-200}},
		"more":                {func(r *Report) { r.Amount = 20001 }, []money.Amount{-20001}},
		"another currency":    {func(r *Report) { r.Currency = "JPY" }, []money.Amount{-20000}},
		"less, only approved": {func(r *Report) { r.Amount, r.Outcome = 200, Approved }, nil},
	} {
		t.Run(name, func(t *testing.T) {
			acme, payment, visit := linked(t)
			report := visit.Reports(Paid)
			c.edit(&report)
			acme.reports(payment, visit.ID, report).reports(payment, visit.ID, report).isOn("free", Active).invoiced().called(c.refunds...).keeps(0)
			again := acme.visits(payment, "test")
			acme.reports(payment, again.ID, again.Reports(Paid)).isOn("pro", Active).keeps(20000)
		})
	}
}

func TestAStalePendingDoesNotHoldADeclinedPayment(t *testing.T) {
	acme, payment, visit := linked(t)
	acme.reports(payment, visit.ID, visit.Reports(Declined)).reports(payment, visit.ID, visit.Reports(Pending))
	expect(acme, "the payment", acme.payments[payment].Status, PaymentIsOpen).buys("basic").as(New, Applied)
}

func TestSurplusOnTheBalanceComesOffWhenItGoesBackAfterAll(t *testing.T) {
	acme, payment, visit := linked(t)
	acme.refunds = RefundIsFailed
	report := visit.Reports(Paid)
	acme.on("2025-06-02").reports(payment, visit.ID, report).hasBalance(20000)
	refundMade("by_hand", 20000, RefundIsSucceeded)(&report)
	acme.reports(payment, visit.ID, report).reports(payment, visit.ID, report).hasBalance(0).keeps(0)
	expect(acme, "the payment", acme.payments[payment].Status, PaymentIsRefunded)
}

func TestAnOrderIsStoredBeforeItIsCaptured(t *testing.T) {
	acme := newStory(t)
	b := acme.open()
	if _, err := b.Change(acme.request("pro", nil)); err != nil {
		t.Fatal(err)
	}
	call, _ := b.DueCall(false)
	acme.save(b)
	for range 2 { // two requests shared the call
		payment, _ := acme.records(call.Payment)
		report := payment.Attempt(call.ID).Reports(Approved)
		report.Session = "order_1"
		b = acme.open()
		b.Answer(call, payment, nil, &report)
		acme.save(b)
	}
	next, _ := acme.open().DueCall(false)
	expect(acme, "the next call", []any{next.ID, next.Approved, acme.payments[call.Payment].Attempts[0].Session}, []any{call.ID, true, "order_1"})
	acme.sweeps().isOn("pro", Active).raised(PaymentProcessing, 0)
}

func TestALostAnswerCountsOnceHoweverManyWaitedForIt(t *testing.T) {
	acme := newStory(t)
	b := acme.open()
	if _, err := b.Change(acme.request("pro", nil)); err != nil {
		t.Fatal(err)
	}
	call, _ := b.DueCall(false)
	for acme.save(b); b.Version < 10; acme.save(b) {
		payment, _ := acme.records(call.Payment)
		b = acme.open()
		b.Answer(call, payment, nil, nil)
	}
	expect(acme, "the next try", acme.state().DueAt(), at("2025-06-01 00:01:00"))
}

func (s *story) savesMethod(token string) (done func() *story) {
	var link Payment
	s.does(func(b *Book) error { link = b.MethodLink("USD", ""); return nil })
	visit := s.visits(link.ID, "test")
	report := visit.Reports(Paid)
	report.Method = &Method{Provider: "test", Token: token}
	return func() *story { return s.reports(link.ID, visit.ID, report) }
}

func TestANewMethodPaysTheOpenRenewalAtOnce(t *testing.T) {
	acme := newStory(t).buys("pro").card(Declined).on("2025-07-01 06:00:00").isOn("pro", PastDue)
	acme.savesMethod(string(Paid))().isOn("pro", Active).called(20000, 20000, 20000).raised(PaymentPaid, 2)
}

func TestAnOlderVisitDoesNotReplaceANewerMethod(t *testing.T) {
	acme := newStory(t)
	older, newer := acme.savesMethod("older"), acme.savesMethod("newer")
	newer()
	expect(older(), "the method", acme.state().Method.Token, "newer")
	acme.does(func(b *Book) error { b.RemoveMethod(); return nil })
	expect(newer(), "the method after its removal", acme.state().Method, nil)
}

func TestAMethodThatIsGoneIsForgotten(t *testing.T) {
	acme := newStory(t).buys("pro").card(Pending).on("2025-07-01")
	payment, _ := acme.records(acme.invoice().Payment)
	report := payment.Attempts[0].Reports(Declined)
	report.MethodGone = true
	acme.reports(payment.ID, report.Attempt, report).isOn("pro", PastDue).on("2025-07-14").called(20000, 20000)
	expect(acme, "the reminders", acme.eventTimes(PaymentDue), []string{"2025-07-02", "2025-07-04", "2025-07-08", "2025-07-13"})
}

func TestAMethodWhoseProviderIsOffRenewsByLink(t *testing.T) {
	acme := newStory(t).buys("pro")
	acme.providers = []Collector{collector{"other", Limits{Minimum: 1, Step: 1}}}
	acme.on("2025-07-01").isOn("pro", PastDue).called(20000).raised(PaymentDue, 1)
}

func TestAFractionThatAProviderCannotTakeIsCarried(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.providers = append(acme.providers, collector{"whole units", Limits{Minimum: 1, Step: 100}})
	acme.on("2025-06-11").buys("pro").billed(credit(6667), charge(13333)).called(10000, 6600).hasBalance(-66)
	acme.on("2025-07-01").called(10000, 6600, 20000).hasBalance(-66)
	acme.providers = acme.providers[:1]
	acme.on("2025-08-01").called(10000, 6600, 20000, 20066).hasBalance(0)
}

func TestATrialsEndIsAnnouncedOnce(t *testing.T) {
	acme := newStory(t).buys("pro", trial).on("2025-06-13").buys("team").on("2025-07-01")
	expect(acme, "the announcements", acme.eventTimes(TrialEnding), []string{"2025-06-12"})
}

func TestAPageThatIsMadeAfterItsVisitWasGivenUpIsWatched(t *testing.T) {
	for _, pageFirst := range []bool{true, false} {
		acme, payment, visit := linked(t)
		page, failure := visit.Reports(Untried), visit.Reports(Abandoned)
		page.Session, page.URL, failure.Reason = "cs_1", "https://pay.example/1", Unstarted
		if pageFirst {
			page, failure = failure, page
		}
		stored := acme.reports(payment, visit.ID, failure).reports(payment, visit.ID, page).payments[payment]
		expect(acme, "the visit", []any{stored.Attempts[0].URL, stored.Watch()}, []any{"https://pay.example/1", WatchedClosely})
	}
}

func TestAnOutageDoesNotUseUpALink(t *testing.T) {
	acme, payment, visit := linked(t)
	for range 40 {
		failure := visit.Reports(Abandoned)
		failure.Reason = Unstarted
		visit = acme.reports(payment, visit.ID, failure).visits(payment, "test")
	}
	acme.reports(payment, visit.ID, visit.Reports(Paid)).isOn("pro", Active)
}

func TestADeclineAfterALostAnswerIsStillWatched(t *testing.T) {
	acme := newStory(t).card(Pending).buys("pro")
	payment := acme.notice(acme.change().Payment, Declined).payments[acme.change().Payment]
	expect(acme, "the watch", payment.Watch(), WatchedLoosely)
}

func slowUpgrade(t *testing.T) *story {
	acme := newStory(t).buys("basic").noCard().on("2025-06-16").buys("pro")
	return acme.notice(acme.change().Payment, Pending)
}

func TestGraceStartsWhenASlowPaymentReleasesTheRenewal(t *testing.T) {
	acme := slowUpgrade(t).on("2025-07-16").paysLink().isOn("pro", PastDue).on("2025-07-29").isOn("pro", PastDue)
	acme.on("2025-07-30").isOn("free", Active)
}

func TestAnAdminCanGiveUpOnASlowPayment(t *testing.T) {
	acme := slowUpgrade(t).card(Paid).on("2025-07-03")
	void := func(b *Book) error { return b.VoidPayment(acme.change().Payment) }
	acme.does(void).as(Upgrade, Void).runs("2025-07-01", "2025-08-01").refused(acme.write(void), PaymentClosed)
	acme.paysLink().isOn("basic", Active).called(10000, 10000, -5000)
}

func TestARefundDuringASlowUpgradeIsNotCreditedAgain(t *testing.T) {
	slowUpgrade(t).refundsOf(0, 0).paysLink().does(cancel(ByAdmin, Now)).hasBalance(5000)
}

func TestAPartnersSurplusStaysOffTheAccountsBalance(t *testing.T) {
	acme := newStory(t)
	acme.refunds, acme.partner = RefundIsFailed, Partner{Plans: []string{"pro"}, Charged: true, Method: &Method{Provider: "test", Token: string(Declined)}}
	acme.buys("pro", byPartner).paysLink().hasBalance(0)
	expect(acme, "the payment", acme.payments[acme.change().Payment].Status, PaymentIsRefunding)
}
