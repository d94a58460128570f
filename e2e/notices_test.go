package e2e

import (
	"strings"
	"testing"
)

const boughtProOnce = `{"items": [{"status": "paid", "total": 4990}]}`

func TestNoticesInAnyOrderEndPaid(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, order := range []string{
			"pending declined paid", "pending paid declined", "declined pending paid", "declined paid pending", "paid pending declined", "paid declined pending",
		} {
			s.put(account(order), `{}`).is(201)
			payment := s.change(order, `{"price": "pro-monthly"}`).text("payment_id")
			for outcome := range strings.SplitSeq(order, " ") {
				s.settle(payment, outcome)
			}
			s.get(account(order, "payments")).has(`{"items": [{"status": "paid", "declined": false}]}`)
			s.get(account(order, "invoices")).has(boughtProOnce)
			s.get(account(order)).has(`{"subscription": {"price": "pro-monthly", "status": "active"}, "credits": {"available": 1000}}`)
		}
	})
}

func TestTheSamePurchaseHasOneLinkEvenWhileItIsBeingPaid(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const buy = `{"price": "pro-monthly"}`
		s.put(account("acme"), `{}`).is(201)
		first := s.change("acme", buy).is(201)
		s.change("acme", buy).is(201).equals(first.body)
		s.settle(first.text("payment_id"), "pending").has(`{"status": "processing"}`)
		s.on("2027-04-05")
		s.change("acme", buy).is(201).equals(first.body)
		s.change("acme", `{"price": "basic-monthly"}`).fails(409, "payment_processing")
		s.settle(first.text("payment_id"), "paid")
		s.change("acme", buy).is(201).has(`{"status": "unchanged"}`)
		s.get(account("acme", "payments")).has(`{"items": [{"status": "paid", "amount": 4990}]}`)
		s.get(account("acme", "invoices")).has(boughtProOnce)
		s.get(account("acme")).has(`{"subscription": {"period_start": "2027-04-05T00:00:00Z"}, "payment_method": {"provider": "sandbox"}}`)
	})
}

func TestSimultaneousNoticesAndTheirRepeatAfterARestartPayOnce(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put(account("acme"), `{}`).is(201)
		payment := s.change("acme", `{"price": "pro-monthly"}`).text("payment_id")
		for range 2 {
			atOnce(10, func(int) reply { return s.settle(payment, "paid").has(`{"status": "paid"}`) })
			s.restart()
		}
		s.get(account("acme", "invoices")).has(boughtProOnce)
		s.get(account("acme", "credits/ledger")).has(`{"items": [{"amount": 1000}]}`)
		s.get(account("acme")).has(`{"version": 3}`)
	})
}
