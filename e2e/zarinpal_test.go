package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// answering makes a method refuse with a code for the length of the steps.
func (s *till) answering(method string, code int, steps func()) {
	s.at.Zarinpal().Answer(method, code)
	defer s.at.Zarinpal().Answer(method, 0)
	steps()
}

func TestZarinpalPayments(t *testing.T) {
	sellAt(t, "zarinpal", []sale{
		{"a return that says NOK does not lose a payment", nil, func(s *till) {
			link := s.order("basic")
			s.act(s.page(link), standin.Pays)
			s.comeBack(s.url + link + "/return?Status=NOK")
			s.isOn("basic")
		}},
		{"another link's authority grants nothing", nil, func(s *till) {
			back := s.act(s.page(s.order("basic")), standin.Pays)
			s.comeBack(back)
			s.newAccount()
			link := s.order("basic")
			s.page(link)
			_, query, _ := strings.Cut(back, "?")
			s.comeBack(s.url + link + "/return?" + query)
			s.hasNoPlan()
			s.took(s.price)
		}},
		{"a code about the payment ends the attempt", nil, func(s *till) {
			link := s.order("basic")
			for _, code := range []int{-50, -51, -53, -54} {
				s.answering("verify", code, func() { s.visit(link, standin.Pays) })
			}
			s.payment().has(`{"status": "open", "attempts": [{"outcome": "declined", "reason": "amount_differs"}, {"outcome": "declined", "reason": "not_paid"},
				{"outcome": "declined", "reason": "another_merchant"}, {"outcome": "abandoned", "reason": "invalid_authority"}]}`)
			s.took()
		}},
		{"any other leaves it to be asked again", nil, func(s *till) {
			for _, code := range []int{-52, -10, -999} {
				s.newAccount()
				s.answering("verify", code, func() { s.visit(s.order("basic"), standin.Pays) })
				s.payment().has(`{"status": "processing"}`)
				s.wait(time.Hour)
				s.isOn("basic")
			}
			s.logged("verify answered -10 (wrong_merchant_id_or_ip)")
		}},
		{"a refused request is explained in the log", nil, func(s *till) {
			s.answering("request", -14, func() { s.choose(s.order("basic")).is(503) })
			s.logged("request answered -14 (callback_domain_not_registered)")
		}},
		{"whole rials are taken, up to the maximum", nil, func(s *till) {
			s.put("/api/v1/catalog", `{"plans": [{"id": "most", "name": "Most", "prices": [{"id": "most", "currency": "IRR", "amount": 100000000050, "interval_months": 1}]},
				{"id": "more", "name": "More", "prices": [{"id": "more", "currency": "IRR", "amount": 100000000100, "interval_months": 1}]}]}`).is(200)
			s.buy("most")
			s.invoices().has(`{"items": [{"carried": 50}]}`)
			s.took(1_000_000_000_00)
		}},
	})
}

// verifiedTooLate pays a renewal whose verification is not heard of until its invoice is void.
func (s *till) verifiedTooLate() {
	s.buy("basic")
	s.untilRenewal()
	s.despite(standin.Charging, standin.HangsUp, func() {
		s.visit(s.overdue(), standin.Pays)
		s.post(s.lastInvoice(s.id)+"/void", `{}`).is(200)
	})
	s.wait(time.Hour)
	s.took(s.price, s.price)
}

func TestZarinpalRefunds(t *testing.T) {
	sales := []sale{
		{"a part is refused, and the whole is reversed", nil, func(s *till) {
			s.buy("pro")
			s.refund(`{"amount": %d}`, s.price).fails(409, "refund_refused").says("only_whole_amount")
			s.refund(`{}`).is(201).has(`{"status": "issued"}`)
			s.wait(aDay)
			s.invoices().has(`{"items": [{"amount_refunded": %d}]}`, 3*s.price)
			s.raised("payment.refund_failed payment.refunded", "payment.refund")
		}},
		{"one that is too late fails with its reason", nil, func(s *till) {
			s.buy("basic")
			s.at.NewRefunds(standin.Refused)
			s.refund(`{}`).fails(409, "refund_refused").says("too_late_to_reverse")
			sameValue(s.t, s.keptInAll(), int64(s.price))
		}},
		{"a reversal in the panel is recorded", nil, func(s *till) {
			s.buy("basic")
			s.at.Refund(s.price)
			s.wait(aDay)
			s.wait(aDay)
			s.hasNotes(`[{"status": "issued", "at_provider": true, "total": %d}]`, s.price)
		}},
		{"a reversal that is refused for having been made has succeeded", nil, func(s *till) {
			s.buy("basic")
			s.at.Refund(s.price)
			s.refund(`{}`).is(201).has(`{"status": "issued"}`)
		}},
		{"money verified for an invoice that was voided meanwhile is reversed", nil, func(s *till) {
			s.verifiedTooLate()
			s.payment().has(`{"status": "refunded", "attempts": [{"surplus": "late", "amount_kept": 0}]}`)
		}},
		{"or goes to the balance", nil, func(s *till) {
			s.at.NewRefunds(standin.Refused)
			s.verifiedTooLate()
			s.payment().has(`{"status": "credited"}`)
			s.state().has(`{"balances": {"IRR": %d}}`, s.price)
		}},
	}
	for _, fault := range []standin.Fault{standin.HangsUp, standin.FailsBefore, standin.FailsAfter, standin.Babbles} {
		sales = append(sales, sale{"a reversal that " + string(fault) + " is made once", nil, func(s *till) {
			s.buy("basic")
			s.despite(standin.Refunding, fault, func() { s.refund(`{}`).is(201).has(`{"status": "pending"}`) })
			s.wait(time.Hour)
			s.hasNotes(`[{"status": "issued", "total": %d}]`, s.price)
			sameValue(s.t, s.keptInAll(), 0)
		}})
	}
	sellAt(t, "zarinpal", sales)
}
