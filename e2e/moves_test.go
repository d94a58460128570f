package e2e

import (
	"fmt"
	"testing"
	"time"
)

// eventually waits for what the server does in the background.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) || t.Failed() {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (s *server) awaitMove(id, status string) reply {
	s.t.Helper()
	var move reply
	eventually(s.t, "the move is "+status, func() bool {
		move = s.get("/api/v1/moves/" + id).is(200)
		return move.text("status") == status
	})
	return move
}

const dearerBasic = `plans: [{id: basic, name: Basic, rank: 10, prices: [{id: basic-monthly, currency: USD, amount: 1500, interval_months: 1, seats: 2}]}]`

func TestAMoveToTodaysTermsLandsAtEachRenewal(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, id := range []string{"plain", "crowded", "leaving", "downgrading", "upgrading"} {
			s.customer(id, "basic-monthly")
		}
		s.on("2027-04-10")
		s.customer("discounted", "")
		s.put("/api/v1/catalog", `coupons: [{code: HALF, percent_off: 50, duration: forever}]`).is(200)
		s.change("discounted", `{"price": "basic-monthly", "coupon": "HALF"}`).is(201)
		for _, member := range []string{"a", "b", "c"} {
			s.put(account("crowded", "members", member), `{}`).is(201)
		}
		s.post(account("leaving", "cancel"), `{}`).is(200)
		s.change("downgrading", `{"price": "free"}`).is(201)
		s.put("/api/v1/catalog", dearerBasic).is(200)
		s.customer("newcomer", "basic-monthly")

		const request = `{"from": "basic-monthly", "to": "basic-monthly"}`
		before := s.get(account("plain")).body
		s.post("/api/v1/moves/preview", request).is(200).has(`{"moving": 3, "blocked": 3, "currency": "USD",
			"mrr_before": 2500, "mrr_after": 3750, "mrr_change": 1250,
			"blocked_by": {"too_few_seats": 1, "not_renewing": 1, "change_scheduled": 1},
			"blocked_accounts": [{"account": "downgrading"}, {"account": "leaving"}, {"account": "crowded", "blocker": {"seats_used": 3, "seats_allowed": 2}}]}`)
		s.get(account("plain")).equals(before)

		id := s.post("/api/v1/moves", request).is(201).has(`{"status": "scheduling", "selected": 7, "older_terms": true}`).text("id")
		s.awaitMove(id, "scheduled").has(`{"visited": 7, "pending": 3, "blocked": 3, "moved": 0}`)
		s.get("/api/v1/moves/" + id + "/accounts?status=blocked").has(`{"items": [{"status": "blocked"}, {"status": "blocked"}, {"status": "blocked"}]}`)

		// The customer cannot undo it, and cannot outgrow it.
		app := s.as(s.key("app"))
		app.delete(account("plain", "scheduled-change")).is(204)
		app.change("plain", `{"price": "basic-monthly"}`).is(201).has(`{"status": "unchanged", "quote": {"next_amount": 1500}}`)
		app.get(account("plain")).has(`{"seats": {"limit": 2}, "subscription": {"amount": 1000, "move": {"id": %q, "amount": 1500, "effective_at": "2027-05-01T00:00:00Z"}}}`, id)
		app.change("upgrading", `{"price": "pro-monthly"}`).is(201).has(`{"quote": {"next_amount": 4990}}`)

		s.on("2027-05-01")
		s.awaitMove(id, "scheduled").has(`{"pending": 1, "moved": 1, "dropped": 1}`)
		s.on("2027-05-10")
		s.awaitMove(id, "done").has(`{"pending": 0, "moved": 2, "blocked": 3, "dropped": 1}`)
		for customer, total := range map[string]int{"plain": 1500, "discounted": 750, "crowded": 1000, "upgrading": 4990} {
			s.get(account(customer, "invoices?limit=1")).has(`{"items": [{"reason": "renewal", "status": "paid", "total": %d}]}`, total)
		}
	})
}

func TestAMoveToAnotherIntervalKeepsFurtherSeatsAndCanBeCanceled(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `plans: [{id: team, name: Team, prices: [{id: team-yearly, currency: USD, amount: 60000, interval_months: 12, seats: 5, seat_amount: 6000},
			{id: team-eur, currency: EUR, amount: 5000, interval_months: 1}]}]`).is(200)
		s.customer("early", "")
		s.change("early", `{"price": "pro-monthly", "seats": 7}`).is(201)
		s.on("2027-04-20")
		s.customer("late", "pro-monthly")
		for to, cause := range map[string]string{"team-eur": "must be in USD", "pro-lifetime": "recurring", "nothing": "no price"} {
			s.post("/api/v1/moves", `{"from": "pro-monthly", "to": %q}`, to).fails(422, "invalid_input").says(cause)
		}
		s.post("/api/v1/moves/preview", `{"from": "pro-monthly", "to": "vip-monthly"}`).has(`{"moving": 0, "blocked_by": {"plan_not_available": 2}}`)

		const request = `{"from": "pro-monthly", "to": "team-yearly"}`
		s.post("/api/v1/moves/preview", request).has(`{"moving": 2, "mrr_before": 11580, "mrr_after": 11000, "mrr_change": -580}`)
		id := s.post("/api/v1/moves", request).is(201).text("id")
		s.on("2027-05-01")
		s.post("/api/v1/moves/preview", request).has(`{"blocked_by": {"already_moving": 1}}`)
		s.delete("/api/v1/moves/" + id).is(204)
		s.on("2027-05-20")
		s.awaitMove(id, "canceled").has(`{"pending": 0, "moved": 1, "dropped": 1}`)
		s.get(account("early")).has(`{"subscription": {"price": "team-yearly", "seats": 7, "amount": 72000, "period_end": "2028-05-01T00:00:00Z"}}`)
		s.get(account("late")).has(`{"subscription": {"price": "pro-monthly", "period_start": "2027-05-20T00:00:00Z"}}`)
	})
}

func TestAMoveFromAFreePriceChargesNobodyWhoHasLeftOrIsBuyingSomethingElse(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, id := range []string{"suspended", "cancelling", "link-before", "link-after"} {
			s.customer(id, "")
		}
		s.on("2027-04-30T12:00:00Z")
		siviClient(s, adminKey).post("/delete-user", `{"abstractUserId": "suspended"}`).is(200)
		const link = `{"price": "pro-monthly", "payment": "link"}`
		before := s.change("link-before", link).is(201).text("payment_id")
		id := s.post("/api/v1/moves", `{"from": "free", "to": "basic-monthly"}`).is(201).text("id")
		s.awaitMove(id, "scheduled").has(`{"pending": 3, "blocked": 1}`)
		after := s.change("link-after", link).is(201).text("payment_id")
		s.as(s.key("app")).post(account("cancelling", "cancel"), `{}`).is(200)

		s.on("2027-05-01T01:00:00Z")
		s.settle(before, "paid").has(`{"status": "refunded"}`)
		s.settle(after, "paid").has(`{"status": "refunded"}`)
		for customer, invoices := range map[string]string{"suspended": ``, "cancelling": ``, "link-before": `{"total": 1000}`, "link-after": `{"total": 1000}`} {
			s.get(account(customer, "invoices")).has(`{"items": [` + invoices + `]}`)
		}
	})
}

func TestAPlanThatAMoveLeadsToCannotBeDeleted(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		plan := s.genniaPlan("Lite", 500)
		s.customer("acme", "basic-monthly")
		id := s.post("/api/v1/moves", `{"from": "basic-monthly", "to": %q}`, plan).is(201).text("id")
		s.gennia().delete(genniaPlans + "/" + plan).is(400).says(id)
		s.awaitMove(id, "scheduled")
		s.gennia().delete(genniaPlans + "/" + plan).is(400).says(id)
		s.delete("/api/v1/moves/" + id).is(204)
		s.gennia().delete(genniaPlans + "/" + plan).is(204)
	})
}

func TestAMoveSurvivesAKill(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const accounts = 1200
		answered(t, atOnce(accounts, func(i int) reply { return s.put(account(fmt.Sprint("user-", i)), `{}`) }), "map[201:1200]")
		id := s.post("/api/v1/moves", `{"from": "free", "to": "basic-monthly"}`).is(201).text("id")
		eventually(t, "it is under way", func() bool { return s.get("/api/v1/moves/"+id).number("pending") > 0 })
		s.restart()
		s.awaitMove(id, "scheduled").has(`{"selected": 1200, "visited": 1200, "pending": 1200}`)
		scheduled := 0
		for _, event := range s.all("/api/v1/events") {
			if event.text("type") == "subscription.move_scheduled" {
				scheduled++
			}
		}
		if scheduled != accounts {
			t.Errorf("%d accounts were scheduled %d times", accounts, scheduled)
		}
	})
}
