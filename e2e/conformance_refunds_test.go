package e2e

import (
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// refund asks for a refund of the account's latest invoice.
func (s *till) refund(body string, args ...any) reply {
	s.t.Helper()
	return s.post(account(s.id, "invoices", s.invoices().text("items.0.id"), "refunds"), body, args...)
}

func (s *till) hasNotes(want string, args ...any) {
	s.t.Helper()
	s.invoices().at("items.0.credit_notes").has(want, args...)
}

func TestProvidersRefundAndReportDisputes(t *testing.T) {
	conform(t, []sale{
		{"in parts up to the whole", refunds, func(s *till) {
			s.buy("pro")
			for range 2 {
				s.refund(`{"amount": %d}`, s.price).is(201).has(`{"status": "issued", "number": "*", "to": "method"}`)
			}
			s.refund(`{"amount": %d}`, 2*s.price).fails(409, "refund_too_large")
			s.refund(`{}`).is(201).has(`{"status": "issued", "total": %d}`, s.price)
			s.deliver()
			s.hasNotes(`[{}, {}, {}]`)
			s.isOn("pro")
			sameValue(s.t, s.keptInAll(), 0)
		}},
		{"a refusal changes nothing", nil, func(s *till) {
			s.buy("pro")
			s.at.NewRefunds(standin.Refused)
			s.refund(`{"amount": %d}`, s.price).fails(409, "refund_refused")
			sameValue(s.t, s.keptInAll(), int64(3*s.price))
		}},
		{"a slow refund succeeds", refunds, func(s *till) {
			s.buy("basic")
			s.at.NewRefunds(standin.UnderWay)
			s.refund(`{}`).is(201).has(`{"status": "pending"}`)
			s.at.ForgetKeys()
			s.wait(2 * aDay)
			s.hasNotes(`[{"status": "pending"}]`)
			s.at.EndRefund(standin.Done)
			s.learn()
			s.hasNotes(`[{"status": "issued"}]`)
		}},
		{"a slow refund fails and is made again", refunds, func(s *till) {
			s.buy("basic")
			s.at.NewRefunds(standin.UnderWay)
			s.refund(`{}`).is(201)
			s.at.EndRefund(standin.Failed)
			s.at.Notices()
			s.wait(time.Hour)
			s.at.NewRefunds(standin.Done)
			s.refund(`{}`).is(201)
			s.hasNotes(`[{"status": "void"}, {"status": "issued"}]`)
		}},
		{"a refund fails after it had succeeded", refunds, func(s *till) {
			s.buy("basic")
			s.refund(`{}`).is(201).has(`{"status": "issued"}`)
			s.deliver()
			s.anonymous().get(s.portalLink(s.id)).says("Refund issued")
			s.at.EndRefund(standin.Failed)
			s.wait(aDay)
			s.hasNotes(`[{"status": "void"}]`)
			s.anonymous().get(s.portalLink(s.id)).says(`<span class="badge good">Paid</span>`)
			s.raised("payment.refunded payment.refund_failed", "payment.refund")
		}},
		{"refunds made at the provider are recorded", refunds, func(s *till) {
			s.buy("pro")
			s.deliver()
			s.at.Refund(s.price)
			s.learn()
			s.hasNotes(`[{"status": "issued", "at_provider": true, "total": %d}]`, s.price)
			s.at.Refund(2 * s.price)
			s.at.Notices()
			s.wait(aDay)
			s.hasNotes(`[{}, {"status": "issued", "at_provider": true, "total": %d}]`, 2*s.price)
			s.raised("payment.refunded payment.refunded", "payment.refund")
			s.isOn("pro")
		}},
		{"a dispute is won", disputes, func(s *till) {
			s.buy("basic")
			s.deliver()
			s.at.Dispute()
			s.learn()
			s.refund(`{}`).fails(409, "not_refundable").says("in dispute")
			s.at.EndDispute(standin.Failed)
			s.learn()
			s.isOn("basic")
			s.raised("dispute.opened dispute.won", "dispute.")
		}},
		{"a dispute is lost and its notices are too", disputes, func(s *till) {
			s.buy("basic")
			s.at.Dispute()
			s.at.EndDispute(standin.Done)
			s.at.Notices()
			s.wait(aDay)
			s.hasNoPlan()
			s.invoices().has(`{"items": [{"amount_lost": %d}]}`, s.price)
			s.raised("dispute.opened dispute.lost", "dispute.")
			s.operator(adminKey).get("/console/accounts/" + s.id).says("a dispute over its payment was lost")
		}},
	})
}
