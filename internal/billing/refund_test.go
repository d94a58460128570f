package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

func TestARefundLeavesThePlanAndIssuesANote(t *testing.T) {
	acme := newStory(t).buys("basic").refundsOf(0, 2500).refundsOf(0, 0).isOn("basic", Active).hasCredits(100)
	acme.called(10000, -2500, -7500).keeps(0).noted(0, "CN-0001 issued 2500+0 method", "CN-0002 issued 7500+0 method")
	acme.refused(acme.write(acme.refund(0, 1, "")), NotRefundable)
}

func TestNoMoreIsRefundedThanWasPaid(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.refunds = RefundIsPending
	acme.refundsOf(0, 6000).refused(acme.write(acme.refund(0, 4001, ToBalance)), RefundTooLarge).noted(0, " pending 6000+0 method")
	acme.invalid(acme.write(acme.refund(0, -1, "")), "amount")
}

func TestWhatTheBalancePaidGoesBackThere(t *testing.T) {
	acme := newStory(t).buys("basic").does(cancel(ByAdmin, Now)).buys("pro").refundsOf(2, 0).called(10000, 10000, -10000)
	acme.refused(acme.write(acme.refund(2, 0, "")), NotRefundable).does(acme.refund(2, 0, ToBalance)).hasBalance(10000)
}

func TestAnInvoicePaidOutsideIsRefundedOutside(t *testing.T) {
	acme := newStory(t).buys("basic", external)
	acme.refused(acme.write(acme.refund(0, 0, ToMethod)), NotRefundable).refundsOf(0, 0).noted(0, "CN-0001 issued 10000+0 external").called().hasBalance(0)
}

func TestAFailedRefundUsesNoNumberAndCostsNoCredit(t *testing.T) {
	acme := newStory(t).buys("basic")
	acme.refunds = RefundIsFailed
	acme.refundsOf(0, 0).does(acme.refund(0, 1, ToExternal)).noted(0, " void 10000+0 method", "CN-0001 issued 1+0 external")
	acme.buys("pro").billed(credit(9999), charge(20000))
}

func TestARefundMadeAtTheProviderIsRecordedOnce(t *testing.T) {
	acme := newStory(t).buys("basic")
	for _, status := range []RefundStatus{RefundIsPending, RefundIsSucceeded, RefundIsPending, RefundIsSucceeded} {
		acme.hears(0, refundMade("re_1", 3000, status))
	}
	acme.noted(0, "CN-0001 issued 3000+0 method").raised(PaymentRefunded, 1).keeps(7000).called(10000)
	acme.hears(0, refundMade("re_1", 3000, RefundIsFailed)).hears(0, refundMade("re_1", 3000, RefundIsSucceeded))
	acme.noted(0, "CN-0001 void 3000+0 method").raised(CreditNoteVoided, 1).keeps(10000)
}

func TestACreditNeverIncludesMoneyThatWasRefunded(t *testing.T) {
	newStory(t).buys("basic").refundsOf(0, 0).on("2025-06-16").buys("pro").billed(credit(0), charge(10000))
	newStory(t).buys("basic").refundsOf(0, 4000).on("2025-06-16").buys("pro").billed(credit(3000), charge(10000)).
		buys("team").billed(credit(10000), charge(15000))
	// The upgrade's 5000 paid for the second half of the month.
	newStory(t).buys("basic").on("2025-06-16").buys("pro").refundsOf(1, 0).buys("team").billed(credit(5000), charge(15000))
	// Half of the month's 10000 went towards the year.
	newStory(t).buys("basic").on("2025-06-16").buys("basic-yearly").refundsOf(0, 0).does(cancel(ByAdmin, Now)).hasBalance(95000)
	newStory(t).buys("basic-life").refundsOf(0, 100000).buys("pro-life").billed(credit(200000), charge(500000))
	newStory(t).buys("pro-term").buys("pro-term", extend).refundsOf(1, 0).on("2025-06-16").does(cancel(ByAdmin, Now)).hasBalance(12000)
}

func TestARefundOfAnEarlierPeriodLeavesTheCreditWhole(t *testing.T) {
	newStory(t).buys("basic").on("2025-07-01").refundsOf(0, 0).buys("pro").billed(credit(10000), charge(20000))
}

func TestARefundEndsALinkAndAQuoteThatCountedOnTheMoney(t *testing.T) {
	acme := newStory(t).buys("basic")
	quote := acme.quote("team")
	acme.buys("pro", byLink).refundsOf(0, 0).as(Upgrade, Void).refused(acme.tries("", acme.binding(quote)), QuoteStale)
}

func TestALostDisputeEndsThePeriodThatItPaidFor(t *testing.T) {
	acme := newStory(t).buys("pro").on("2025-06-10").hears(0, dispute(20000, DisputeIsOpen)).isOn("pro", Active)
	acme.refused(acme.write(acme.refund(0, 0, "")), NotRefundable)
	for _, status := range []DisputeStatus{DisputeIsLost, DisputeIsOpen, DisputeIsLost} {
		acme.hears(0, dispute(20000, status))
	}
	acme.isOn("free", Active).hasBalance(0).invoiced(20000).keeps(0).raised(DisputeOpened, 1).raised(DisputeLost, 1)
	acme.refused(acme.write(acme.refund(0, 0, ToBalance)), NotRefundable)

	newStory(t).buys("pro").hears(0, dispute(20000, DisputeIsWon)).isOn("pro", Active).keeps(20000).raised(DisputeWon, 1)
	newStory(t).buys("pro").on("2025-07-05").hears(0, dispute(20000, DisputeIsLost)).isOn("pro", Active)
	newStory(t).buys("basic-life").on("2026-01-01").hears(0, dispute(300000, DisputeIsLost)).isOn("free", Active)
	newStory(t).buys("basic").hears(0, dispute(10000, DisputeIsLost)).buys("pro").hears(0, dispute(10000, DisputeIsLost)).isOn("pro", Active)
}

func TestALostDisputeLeavesOtherTermsTheirValue(t *testing.T) {
	terms := func() *story { return newStory(t).buys("pro-term").buys("pro-term", extend) }
	acme := terms().hears(1, dispute(24000, DisputeIsLost)).runs("2025-06-01", "2025-07-01")
	changed := acme.history.Events[len(acme.history.Events)-1].Data
	expect(acme, "the ends before and after", []any{changed["previous"].(map[string]any)["period_end"], changed["period_end"]}, []any{new(at("2025-08-01")), new(at("2025-07-01"))})
	terms().hears(0, dispute(24000, DisputeIsLost)).isOn("free", Active).hasBalance(24000)
}

func TestALostDisputeTakesBackWhatIsLeftOfExtraCredits(t *testing.T) {
	acme := newStory(t, `plans: [{id: lab, name: Lab, credit_package: basic, extra_credits_enabled: true,
  prices: [{id: lab, currency: USD, amount: 1000, interval_months: 1, extra_credits_amount: 500}]}]`)
	acme.buys("lab").buys("", func(r *Request) { r.ExtraCreditPacks = 2 }).spends(130).hasCredits(170)
	acme.hears(1, dispute(1000, DisputeIsLost)).isOn("lab", Active).hasCredits(0)
}

func overdue(t *testing.T) *story { return newStory(t).buys("basic").card(Declined).on("2025-07-03") }

func (s *story) markPaid(b *Book) error {
	_, err := b.MarkPaid(s.invoice(), "transfer 17")
	return err
}

func (s *story) void(keepPlan bool) func(*Book) error {
	return func(b *Book) error { _, err := b.VoidInvoice(s.invoice(), keepPlan); return err }
}

func TestAnInvoiceMarkedPaidEndsItsRetriesAndItsLink(t *testing.T) {
	acme := overdue(t)
	acme.does(acme.markPaid).isOn("basic", Active).hasCredits(100).on("2025-07-20").called(10000, 10000, 10000)
	acme.refused(acme.write(acme.markPaid), InvoiceNotOpen).refused(acme.write(acme.void(false)), InvoiceNotOpen)
	acme.notice(acme.invoice().Payment, Paid).called(10000, 10000, 10000, -10000).noted(1)
	acme.refundsOf(1, 0).noted(1, "CN-0001 issued 10000+0 external")

	slow := overdue(t)
	slow.notice(slow.invoice().Payment, Pending).refused(slow.write(slow.markPaid), PaymentUnderWay)
}

func TestAVoidInvoiceEndsThePlanOrGivesThePeriodAway(t *testing.T) {
	ended, kept := overdue(t), overdue(t)
	ended.does(ended.void(false)).isOn("free", Active)
	kept.does(kept.void(true)).isOn("basic", Active).hasCredits(100).card(Paid).on("2025-07-16 12:00:00").buys("pro").billed(credit(0), charge(10000))
	expect(kept, "the invoices", []InvoiceStatus{ended.invoices[1].Status, kept.invoices[1].Status}, []InvoiceStatus{InvoiceIsVoid, InvoiceIsVoid})
}

// What the providers hold is what the paid invoices say, less what went back, with what is on the balance.
func TestTheProvidersTotalEqualsTheBooks(t *testing.T) {
	forSeeds(t, 80, func(d *dice, shop *shop) {
		shop.edit("tax: {name: VAT, percent: 8.875}")
		acme := shop.account("acme")
		for range 60 {
			d.moneyStep(acme)
			for _, currency := range []money.Currency{"USD", "EUR"} {
				books := acme.state().Balances[currency]
				for _, inv := range acme.invoices {
					switch {
					case inv.Currency != currency:
					case inv.Status == InvoiceIsPaid && inv.PaidExternally:
						books += inv.Total - inv.AmountDue - inv.Refunded()
					case inv.Status == InvoiceIsPaid:
						books += inv.Total - inv.Refunded() - inv.Lost
					case inv.Status == InvoiceIsOpen:
						books += inv.BalanceApplied + inv.Carried
					}
				}
				expect(acme, "what the providers hold", acme.kept(currency), books)
			}
		}
	})
}

// moneyStep is adminStep, with second payments and money going back mixed in.
func (d *dice) moneyStep(s *story) {
	if len(s.sweeps().invoices) == 0 || !d.oneIn(3) {
		d.adminStep(s)
		return
	}
	n := d.IntN(len(s.invoices))
	payment := s.payments[s.invoices[n].Payment]
	switch paidBy := payment.PaidBy(); d.IntN(7) {
	case 0, 1:
		s.shrugs(s.write(s.refund(n, money.Amount(d.IntN(3)*3333), pick(d, ToMethod, ToBalance))))
	case 2:
		s.shrugs(s.write(pick(d, s.markPaid, s.void(true), s.void(false))))
	case 3:
		if paidBy != nil && paidBy.Kept() > 0 {
			s.hears(n, dispute(paidBy.Kept(), pick(d, DisputeIsOpen, DisputeIsWon, DisputeIsLost)))
		}
	case 4:
		if paidBy != nil && paidBy.Kept() > 1 {
			s.hears(n, refundMade("re_1", paidBy.Kept()/2, pick(d, RefundIsSucceeded, RefundIsFailed)))
		}
	default:
		if payment.ID != "" {
			s.does(func(b *Book) error {
				stored, invoice := s.records(payment.ID)
				attempt := b.AttemptAt(stored, "other")
				report := attempt.Reports(Paid)
				if attempt.Outcome != Paid && d.oneIn(3) {
					report.Amount++
				}
				b.Settle(stored, invoice, attempt.ID, report)
				return nil
			})
		}
	}
}

func TestOneRefundHasOneNoteHoweverItBecomesKnown(t *testing.T) {
	recorded := newStory(t).buys("basic")
	recorded.does(recorded.refund(0, 4000, ToExternal)).hears(0, refundMade("re_1", 4000, RefundIsSucceeded)).noted(0, "CN-0001 issued 4000+0 external").keeps(6000)
	recorded.hears(0, refundMade("re_2", 4000, RefundIsSucceeded)).noted(0, "CN-0001 issued 4000+0 external", "CN-0002 issued 4000+0 method")

	overtaken := newStory(t).buys("basic")
	b := overtaken.open()
	if err := overtaken.refund(0, 0, "")(b); err != nil {
		t.Fatal(err)
	}
	overtaken.save(b)
	payment, invoice := overtaken.records(overtaken.invoice().Payment)
	report := payment.PaidBy().Reports(Paid)
	refundMade("reversal", 10000, RefundIsSucceeded)(&report)
	b = overtaken.open()
	b.Settle(payment, invoice, report.Attempt, report)
	overtaken.save(b)
	overtaken.sweeps().noted(0, "CN-0001 issued 10000+0 method").keeps(0).called(10000)
}
