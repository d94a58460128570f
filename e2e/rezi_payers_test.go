package e2e

import (
	"fmt"
	"testing"
)

func TestReziGrantsAndBillsACreditPackageOnceAPeriod(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := vendorCharged(s, "school", "paid")
		rezi, native := reziClient(s, key), s.as(key)
		user := reziUser(rezi)
		const order = `{"planId": "basic", "email": "user@example.com", "aiTokenId": %q}`
		vendorWritesNothing(s, func() {
			rezi.post(reziUpgrade, order, "nothing").is(400).equals(reziBadRequest).says("credit package")
			rezi.post(reziUpgrade, order, "pro-credits").is(400).equals(reziBadRequest).says("not open to this key")
		})

		for range 2 {
			rezi.post(reziUpgrade, order, "ai-pack").is(200)
			native.get(account(user)).has(`{"credits": {"available": 150}}`)
			native.get(account(user, "invoices")).has(`{"items": [{"payer": "partner", "status": "paid", "total": 1100,
				"lines": [{"description": "Basic", "amount": 1000}, {"description": "AI pack", "amount": 100}]}]}`)
		}

		s.on("2027-05-01")
		for range 2 {
			rezi.post(reziUpgrade, order, "ai-pack").is(200).has(`{"data": {"created": 1806537600, "current_period_start": 1809129600}}`)
			native.get(account(user)).has(`{"credits": {"available": 200}}`)
			native.get(account(user, "invoices")).has(`{"items": [{"total": 100, "payer": "partner"}, {"total": 1000}, {"total": 1100}]}`)
		}
	})
}

func TestReziChangesNothingWhenThePartnersPayerDeclines(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := vendorCharged(s, "school", "declined")
		rezi := reziClient(s, key)
		user := reziUser(rezi)
		const order = `{"planId": "pro", "email": "user@example.com", "aiTokenId": "ai-pack"}`
		rezi.post(reziUpgrade, order).is(401).equals(reziStripeError)
		s.as(key).get(account(user)).has(`{"subscription": {"price": "free"}, "pending_change": null, "credits": {"available": 0}}`)
		s.as(key).get(account(user, "invoices")).has(`{"items": []}`)

		s.card("school", "paid")
		rezi.post(reziUpgrade, order).is(200)
		s.as(key).get(account(user)).has(`{"subscription": {"price": "pro-monthly"}, "credits": {"available": 1050}}`)
	})
}

func TestReziAdminLeavesAPayingCustomerThePayer(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		rezi := reziClient(s, adminKey)
		s.customer("acme", "basic-monthly")
		s.on("2027-04-16")
		s.card("acme", "declined")
		rezi.post("/v1/user/acme/upgrade", `{"planId": "pro"}`).is(401).equals(reziStripeError)
		s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}, "pending_change": null}`)

		s.card("acme", "paid")
		rezi.post("/v1/user/acme/upgrade", `{"planId": "pro"}`).is(200)
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 1995, "payer": "customer", "status": "paid"}, {"total": 1000}]}`)
	})
}

func TestReziSlowChargeIsNoSuccessUntilItIsPaid(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, outcome := range []string{"paid", "declined"} {
			key := vendorCharged(s, outcome, "pending")
			rezi := reziClient(s, key)
			user := reziUser(rezi)
			rezi = rezi.with("Idempotency-Key", "order-1")
			for range 2 {
				reziBuy(rezi, "pro").is(400).equals(reziBadRequest).says("still under way")
			}
			s.as(key).get(account(user)).has(`{"subscription": {"price": "free"}}`)

			s.settle(s.as(key).get(account(user, "payments")).has(`{"items": [{"status": "processing"}]}`).text("items.0.id"), outcome)
			if repeat := reziBuy(rezi, "pro"); outcome == "paid" {
				repeat.is(200).has(`{"data": {"status": "active", "current_period_end": 1809129600}}`)
			} else {
				repeat.is(401).equals(reziStripeError)
			}
		}
	})
}

func TestReziPartnersNeverMeet(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		northKey, southKey := s.partner("north", "pro"), s.partner("south", "pro")
		north, south, admin := reziClient(s, northKey), reziClient(s, southKey), reziClient(s, adminKey)
		northUser := reziUser(north)
		for _, stranger := range []client{south, admin} {
			reziBuy(stranger, "pro").is(404).equals(reziUnknownUser)
			for _, id := range []string{northUser, s.get("/api/v1/accounts").text("items.0.id")} {
				stranger.post(fmt.Sprintf("/v1/user/%s/upgrade", id), `{"planId": "pro"}`).is(404).equals(reziUnknownUser)
			}
		}

		southUser := south.post("/v1/user/token", `{"uid": "another secret", "email": "user@example.com"}`).is(200).text("userID")
		reziBuy(south, "pro").is(200)
		s.as(southKey).get(account(southUser)).has(`{"subscription": {"plan": "pro"}}`)
		s.as(northKey).get(account(northUser)).has(`{"subscription": {"plan": "free"}}`)
	})
}

func TestReziRepeatsTheFirstReplyToAnIdempotencyKey(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		rezi := reziClient(s, adminKey)
		user := reziUser(rezi.with("Idempotency-Key", "sign-up"))
		once := rezi.with("Idempotency-Key", "order-1")
		first := reziBuy(once, "basic").is(200)
		reziBuy(rezi, "pro-yearly").is(200)
		vendorWritesNothing(s, func() {
			rezi.with("Idempotency-Key", "sign-up").post("/v1/user/token", `{"uid": "secret", "email": "user@example.com"}`).is(200).has(`{"userID": %q}`, user)
			reziBuy(once, "basic").is(200).equals(first.body)
			reziBuy(once, "scale").is(400).equals(reziBadRequest).says("Idempotency-Key")
		})
	})
}
