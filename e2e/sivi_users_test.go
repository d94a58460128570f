package e2e

import "testing"

const siviUser = `{"abstractUserId": "acme"}`

func siviLimit(c client, limit int) reply {
	c.t.Helper()
	return c.post("/set-user-credit-limit", `{"abstractUserId": "acme", "creditLimit": %d}`, limit)
}

func TestSiviDeletedUserIsUnknownUntilReactivated(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := s.partner("studio", "basic", "pro")
		sivi := siviClient(s, key)
		sivi.post("/delete-user", siviUser).is(400).equals(siviNoUser)
		sivi.post("/reactivate-user", siviUser).is(400).equals(siviNoUser)
		siviLogin(sivi, "acme", "basic").is(200)

		for range 2 {
			sivi.with("Idempotency-Key", "delete").post("/delete-user", siviUser).is(200).equals(siviDone, "Successfully deleted the user")
		}
		sivi.post("/delete-user", siviUser).is(400).equals(siviNoUser)
		siviUpdate(sivi, "acme", "pro").is(400).equals(siviNoUser)
		siviLogin(sivi, "acme", "pro").is(400).equals(siviNoUser)
		siviLimit(sivi, 5).is(400).equals(siviNoUser)

		s.on("2027-04-15T23:59:59Z")
		for range 2 {
			sivi.post("/reactivate-user", siviUser).is(200).equals(siviDone, "User reactivated successfully")
		}
		s.on("2027-05-01")
		s.as(key).get(account("acme")).has(`{"subscription": {"plan": "basic", "period_start": "2027-05-01T00:00:00Z"}}`)

		sivi.post("/delete-user", siviUser).is(200)
		s.on("2027-05-16")
		sivi.post("/reactivate-user", siviUser).is(400).equals(siviNoUser)
	})
}

func TestSiviDeletedUserDoesNotRenew(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, adminKey)
		siviLogin(sivi, "acme", "basic").is(200)
		s.on("2027-04-25")
		sivi.post("/delete-user", siviUser).is(200)
		s.on("2027-05-05")
		sivi.post("/reactivate-user", siviUser).is(200)
		s.get(account("acme", "invoices")).has(`{"items": [{"period_start": "2027-04-01T00:00:00Z"}]}`)
	})
}

func TestSiviCreditLimitCapsSpending(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, adminKey)
		siviLogin(sivi, "acme", "basic").is(200)
		spend := func(amount int) reply { return s.post(account("acme", "credits/spend"), `{"amount": %d}`, amount) }
		first := sivi.with("Idempotency-Key", "first")
		siviLimit(first, 0).is(200).equals(siviDone, "Credit limit set successfully.")
		spend(1).fails(409, "spending_cap_reached")
		siviLimit(sivi, 10).is(200)
		siviLimit(first, 0).is(200)
		siviUpdate(sivi, "acme", "basic").has(`{"body": {"availableCredits": "10"}}`)
		spend(10).is(200)
		spend(1).fails(409, "spending_cap_reached")
		siviLimit(sivi, -1).is(200)
		spend(90).is(200)
	})
}

func TestSiviPartnersNeverMeet(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		northKey := s.partner("north", "basic", "pro")
		north, south := siviClient(s, northKey), siviClient(s, s.partner("south", "basic", "pro"))
		workspace := siviLogin(north, "acme", "basic").is(200).text("body.workspaceId")
		generated := s.get("/api/v1/accounts").text("items.0.id")
		vendorWritesNothing(s, func() {
			for _, stranger := range []client{south, siviClient(s, adminKey)} {
				for _, id := range []string{"acme", generated} {
					siviUpdate(stranger, id, "pro").is(400).equals(siviNoUser)
					stranger.post("/delete-user", `{"abstractUserId": %q}`, id).is(400).equals(siviNoUser)
					stranger.post("/reactivate-user", `{"abstractUserId": %q}`, id).is(400).equals(siviNoUser)
					stranger.post("/set-user-credit-limit", `{"abstractUserId": %q, "creditLimit": 0}`, id).is(400).equals(siviNoUser)
				}
			}
			siviLogin(siviClient(s, adminKey), generated, "").is(400).equals(siviNoUser)
		})

		if siviLogin(south, "acme", "pro").is(200).text("body.workspaceId") == workspace {
			t.Error("two partners' users share a workspace")
		}
		south.post("/delete-user", siviUser).is(200)
		s.as(northKey).get(account("acme")).has(`{"subscription": {"plan": "basic", "cancel_at_period_end": false}}`)
	})
}
