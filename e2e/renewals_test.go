package e2e

import (
	"fmt"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestCancellingEndsWithThePeriodUnlessUndone(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, id := range []string{"leaves", "stays", "now"} {
			s.customer(id, "pro-monthly")
		}
		s.on("2027-04-16")
		for _, id := range []string{"leaves", "stays"} {
			s.post(account(id, "cancel"), ``).is(200).has(`{"subscription": {"price": "pro-monthly", "cancel_at_period_end": true}}`)
		}
		s.change("stays", `{"price": "pro-monthly"}`).is(201)
		s.post(account("now", "cancel"), `{"when": "now"}`).is(200).has(`{"subscription": {"price": "free"}, "balances": {"USD": 2495}}`)
		s.post(account("now", "cancel"), `{"when": "now"}`).fails(409, "no_subscription")

		s.on("2027-05-01")
		s.get(account("leaves")).has(`{"subscription": {"price": "free"}, "credits": {"available": 0}}`)
		s.get(account("leaves", "invoices")).has(`{"items": [{"total": 4990}]}`)
		s.get(account("stays")).has(`{"subscription": {"price": "pro-monthly", "period_end": "2027-06-01T00:00:00Z", "cancel_at_period_end": false}}`)
	})
}

func TestATrialBillsOnlyWhenItEndsAndHasNoGrace(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const trial = `{"price": "pro-monthly", "trial": true}`
		s.customer("pays", "")
		s.put(account("cardless"), `{}`).is(201)
		for _, id := range []string{"pays", "cardless"} {
			s.change(id, trial).is(201).has(`{"status": "applied", "quote": {"amount_due": 0, "next_amount": 4990}}`)
			s.get(account(id)).has(`{"subscription": {"status": "trialing", "period_end": "2027-04-15T00:00:00Z"}, "credits": {"available": 1000}}`)
			s.get(account(id, "invoices")).has(`{"items": []}`)
		}
		s.on("2027-04-15")
		s.get(account("pays")).has(`{"subscription": {"status": "active", "period_end": "2027-05-15T00:00:00Z"}}`)
		s.get(account("pays", "invoices")).has(`{"items": [{"status": "paid", "total": 4990}]}`)
		s.get(account("cardless")).has(`{"subscription": {"price": "free"}, "credits": {"available": 0}}`)
		s.change("cardless", trial).fails(409, "trial_not_available")
	})
}

func TestAnUnpaidRenewalIsRetriedUntilGraceEnds(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		for _, id := range []string{"lapses", "retried", "link", "cancels", "moves"} {
			s.customer(id, "pro-monthly")
			s.card(id, "declined")
		}
		s.on("2027-05-02T12:00:00Z")
		s.get(account("lapses")).has(`{"subscription": {"status": "past_due", "grace_end": "2027-05-15T00:00:00Z"}, "features": {"sso": true}, "credits": {"available": 0}}`)
		s.card("retried", "paid")

		open := s.get(account("link", "invoices")).has(`{"items": [{"status": "open", "payment_url": "*"}, {"status": "paid"}]}`)
		asked := s.change("link", `{"price": "pro-monthly"}`).is(201).has(`{"status": "unchanged", "payment_url": %q}`, open.text("items.0.payment_url"))
		s.settle(asked.text("payment_id"), "paid")
		s.get(account("link")).has(`{"subscription": {"status": "active", "period_end": "2027-06-01T00:00:00Z"}, "credits": {"available": 1000}}`)

		s.post(account("cancels", "cancel"), `{}`).is(200).has(`{"subscription": {"price": "free"}, "balances": {"USD": 0}}`)
		s.card("moves", "paid")
		s.change("moves", `{"price": "basic-monthly"}`).is(201).has(`{"status": "applied", "quote": {"type": "new", "lines": [{"kind": "charge", "amount": 1000}]}}`)
		s.get(account("moves", "invoices")).has(`{"items": [{"status": "paid"}, {"status": "void"}, {"status": "paid"}]}`)

		s.on("2027-05-14T23:59:59Z")
		s.get(account("retried", "payments?limit=1")).has(`{"items": [{"status": "paid", "paid_at": "2027-05-04T00:00:00Z"}]}`)
		s.get(account("lapses", "entitlements/sso")).has(`{"allowed": true}`)
		s.on("2027-05-15")
		s.get(account("lapses", "entitlements/sso")).has(`{"allowed": false}`)
		s.get(account("lapses", "invoices")).has(`{"items": [{"status": "void"}, {"status": "paid"}]}`)

		var tries []string
		for _, event := range s.history() {
			if event.text("type") == "payment.declined" && event.text("account") == "lapses" {
				tries = append(tries, event.text("created_at")[:10])
			}
		}
		if got := fmt.Sprint(tries); got != "[2027-05-01 2027-05-02 2027-05-04 2027-05-08 2027-05-13]" {
			t.Errorf("the card was tried on %s", got)
		}
	})
}

func TestRenewalsFromThe31stKeepTheirAnchorAndNumbersHaveNoGaps(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.on("2017-01-31")
		s.customer("acme", "basic-monthly")
		s.on("2017-05-30")
		invoices := s.get(account("acme", "invoices")).has(`{"items": [{"period_start": "2017-04-30T00:00:00Z", "period_end": "2017-05-31T00:00:00Z"},
			{"period_start": "2017-03-31T00:00:00Z"}, {"period_start": "2017-02-28T00:00:00Z"}, {"period_start": "2017-01-31T00:00:00Z"}]}`)
		first := invoices.text("items.3.number")
		invoices.has(`{"items": [{"number": "%[1]s4"}, {"number": "%[1]s3"}, {"number": "%[1]s2"}, {"number": "%[1]s1"}]}`, first[:len(first)-1])
		s.get(account("acme", "credits/ledger")).has(`{"items": [
			{"kind": "refill", "created_at": "2017-04-30T00:00:00Z"}, {"kind": "expiry"}, {"kind": "refill", "created_at": "2017-03-31T00:00:00Z"}, {"kind": "expiry"},
			{"kind": "refill", "created_at": "2017-02-28T00:00:00Z"}, {"kind": "expiry"}, {"kind": "refill", "created_at": "2017-01-31T00:00:00Z"}]}`)
	})
}

func TestHourlySweepsRenewOnceInAnyTimeZone(t *testing.T) {
	t.Parallel()
	for name, zone := range map[string]string{"UTC+2": "Etc/GMT-2", "UTC-5": "Etc/GMT+5"} {
		t.Run(name, func(t *testing.T) {
			pgtest.Both(t, func(t *testing.T, location string) {
				s := start(t, location, "--sandbox", "TZ="+zone)
				s.on("2027-04-01")
				s.put("/api/v1/catalog", shop).is(200)
				s.customer("acme", "basic-monthly")
				for hour := 17; hour < 31; hour++ {
					s.on(fmt.Sprintf("2027-%sT%02d:00:00Z", []string{"04-30", "05-01"}[hour/24], hour%24))
				}
				s.get(account("acme", "invoices")).has(`{"items": [
					{"created_at": "2027-05-01T00:00:00Z", "period_start": "2027-05-01T00:00:00Z", "period_end": "2027-06-01T00:00:00Z"}, {"total": 1000}]}`)
			})
		})
	}
}

func TestTheClockStandsStillAndMovesBackOnlyWithNoAccount(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const clock = "/api/v1/sandbox/clock"
		s.put(clock, `{"now": "2020-02-29T14:00:00.9+02:00"}`).is(200).equals(`{"now": "2020-02-29T12:00:00Z"}`)
		s.customer("acme", "basic-monthly")
		s.put(clock, `{"now": "2020-02-29T11:59:59Z"}`).fails(409, "clock_backwards")
		s.restart()
		s.get(clock).equals(`{"now": "2020-02-29T12:00:00Z"}`)

		s.on("2021-03-01")
		events := s.history() // which, unlike a read of the account, catches nothing up
		events[len(events)-1].has(`{"account": "acme", "created_at": "2021-02-28T12:00:00Z"}`)
	})
}
