package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// despite does things while every request of a kind goes wrong.
func (s *till) despite(op standin.Op, fault standin.Fault, steps func()) {
	s.t.Helper()
	s.at.Inject(op, fault, standin.Always)
	if steps(); s.at.Heal() == 0 {
		s.t.Errorf("no request for %s was made", op)
	}
}

// muchLater is the provider's return after it has forgotten every idempotency key.
func (s *till) muchLater() {
	s.t.Helper()
	s.at.ForgetKeys()
	s.at.Notices()
	s.wait(7 * time.Hour)
}

// faultySales has a case for each kind of request that the fault can strike.
func faultySales(fault standin.Fault) []sale {
	return []sale{
		{"starting " + string(fault), nil, func(s *till) {
			link := s.order("basic")
			s.despite(standin.Starting, fault, func() { s.choose(link).is(503).says("Nothing is lost") })
			s.visit(link, standin.Pays)
			s.isOn("basic")
			s.took(s.price)
		}},
		{"reading " + string(fault), nil, func(s *till) {
			page := s.page(s.order("basic"))
			s.despite(standin.Reading, fault, func() { s.comeBack(s.act(page, standin.Pays)) })
			s.muchLater()
			s.isOn("basic")
			s.took(s.price)
		}},
		{"capturing " + string(fault), captures, func(s *till) {
			s.despite(standin.Charging, fault, func() { s.visit(s.order("basic"), standin.Pays) })
			s.muchLater()
			s.isOn("basic")
			s.took(s.price)
		}},
		{"charging " + string(fault), saves, func(s *till) {
			s.buy("basic")
			s.despite(standin.Charging, fault, func() { s.change(s.id, `{"price": "pro"}`).is(201) })
			s.muchLater()
			s.isOn("pro")
			s.payment().has(`{"status": "paid", "attempts": [{}]}`)
			s.took(s.price, 2*s.price)
		}},
		{"refunding " + string(fault), refunds, func(s *till) {
			s.buy("pro")
			s.despite(standin.Refunding, fault, func() { s.refund(`{"amount": %d}`, s.price).is(201) })
			s.muchLater()
			s.hasNotes(`[{"status": "issued", "total": %d}]`, s.price)
			sameValue(s.t, s.keptInAll(), int64(2*s.price))
		}},
	}
}

func TestProvidersThatFailLoseNothing(t *testing.T) {
	var sales []sale
	for _, fault := range []standin.Fault{standin.HangsUp, standin.FailsBefore, standin.FailsAfter, standin.Babbles, standin.SaysNothing} {
		sales = append(sales, faultySales(fault)...)
		sales = append(sales, sale{"a lost renewal is not charged again while reading " + string(fault), saves, func(s *till) {
			s.buy("basic")
			s.despite(standin.Charging, standin.HangsUp, func() {
				s.at.Inject(standin.Reading, fault, standin.Always)
				s.untilRenewal()
				s.muchLater()
				s.wait(2 * aDay)
			})
			s.muchLater()
			s.payment().has(`{"status": "paid", "attempts": [{}]}`)
			s.took(s.price, s.price)
		}})
	}
	conform(t, sales)
}

// The cases below mostly wait, so they are not repeated on PostgreSQL.

func TestProvidersThatTimeOutLoseNothing(t *testing.T) {
	conformOnSQLite(t, faultySales(standin.Hangs), "--provider-timeout", "2s")
}

func TestProvidersThatAnswer429LoseNothing(t *testing.T) {
	conformOnSQLite(t, append(faultySales(standin.Throttles), sale{"one 429 goes unnoticed", nil, func(s *till) {
		s.at.Inject(standin.Starting, standin.Throttles, 1)
		s.buy("basic")
		sameValue(s.t, s.at.Heal(), 1)
	}}))
}

// killDuring kills the server once the provider has carried out a request and before it answers, and starts it again.
func (s *till) killDuring(op standin.Op, method, path, body string) {
	s.t.Helper()
	s.at.Inject(op, standin.Hangs, standin.Always)
	cutOff := make(chan error, 1)
	go func(c client) {
		_, err := c.try(method, path, body)
		cutOff <- err
	}(s.client)
	eventually(s.t, "the provider has the request", func() bool { return s.at.Struck() > 0 })
	s.kill()
	if <-cutOff == nil {
		s.t.Error("the request was answered before the server was killed")
	}
	s.at.Heal()
	s.at.ForgetKeys()
	s.at.Notices()
	s.reopen()
}

func TestProvidersChargeOnceWhenTheServerIsKilled(t *testing.T) {
	// Nothing prompts the server after its restart, not even a read of the account.
	settles := func(s *till, payments int) {
		s.t.Helper()
		eventually(s.t, "the payment is settled", func() bool {
			return payments == strings.Count(s.events("payment."), "payment.paid")
		})
	}
	conform(t, []sale{
		{"during an upgrade's charge", saves, func(s *till) {
			s.buy("basic")
			s.killDuring(standin.Charging, http.MethodPost, account(s.id, "changes"), `{"price": "pro"}`)
			settles(s, 2)
			s.isOn("pro")
			s.took(s.price, 2*s.price)
		}},
		{"during a renewal's charge", saves, func(s *till) {
			s.buy("basic")
			s.now = s.now.AddDate(0, 1, 0)
			s.killDuring(standin.Charging, http.MethodPut, "/api/v1/sandbox/clock", `{"now": "`+s.now.Format(time.RFC3339)+`"}`)
			settles(s, 2)
			s.isOn("basic")
			s.took(s.price, s.price)
		}},
		{"while the payer comes back", nil, func(s *till) {
			op := standin.Reading
			if s.at.Captures {
				op = standin.Charging
			}
			page := s.page(s.order("basic"))
			s.at.Inject(op, standin.Hangs, standin.Always)
			s.killDuring(op, http.MethodGet, s.onServer(s.act(page, standin.Pays)), "")
			settles(s, 1)
			s.isOn("basic")
			s.took(s.price)
		}},
		{"during a refund", refunds, func(s *till) {
			s.buy("pro")
			s.killDuring(standin.Refunding, http.MethodPost, account(s.id, "invoices", s.invoices().text("items.0.id"), "refunds"), fill(`{"amount": %d}`, []any{s.price}))
			eventually(s.t, "the refund is recorded", func() bool { return s.invoices().number("items.0.amount_refunded") > 0 })
			s.hasNotes(`[{"status": "issued"}]`)
			sameValue(s.t, s.keptInAll(), int64(2*s.price))
		}},
	})
}
