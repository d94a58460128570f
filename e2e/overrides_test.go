package e2e

import "testing"

func TestAFeatureOverrideOutlivesThePlanUntilItsEnd(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		feature := func(name string) string { return account("acme", "overrides/features", name) }
		s.get(account("acme", "entitlements/sso")).has(`{"allowed": false}`)
		s.put(feature("sso"), `{"value": true, "expires_at": "2027-04-10T00:00:00Z"}`).is(200)
		s.put(feature("projects"), `{"value": 20}`).is(200)
		s.put(feature("beta"), `{"value": ["x"]}`).is(200).has(`{"features": {"sso": true, "projects": 20, "beta": ["x"], "models": ["small"]},
			"overrides": {"features": {"sso": {"value": true, "expires_at": "2027-04-10T00:00:00Z"}}}}`)
		for _, bad := range []string{`{"value": 3}`, `{"value": null}`, `{"value": "yes"}`, `{}`, `{"value": true, "expires_at": "2027-04-01T00:00:00Z"}`} {
			s.put(feature("sso"), bad).fails(422, "invalid_input")
		}
		s.put(feature("projects"), `{"value": -2}`).fails(422, "invalid_input")
		s.get(account("acme", "entitlements/sso")).has(`{"allowed": true}`)
		s.get(account("acme", "entitlements/beta?item=x")).has(`{"allowed": true}`)

		s.on("2027-04-10")
		s.get(account("acme", "entitlements/sso")).has(`{"allowed": false}`)
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		s.get(account("acme", "entitlements/projects?quantity=21")).has(`{"allowed": false, "value": 20}`)
		s.delete(feature("projects")).is(204)
		s.get(account("acme", "entitlements/projects?quantity=21")).has(`{"allowed": true, "value": 50}`)
	})
}

func TestASeatOverrideBillsNothingAndRemovesNobody(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		seats := account("acme", "overrides/seats")
		s.put(seats, `{"limit": 7, "expires_at": "2027-04-20T00:00:00Z"}`).is(200).has(`{"seats": {"limit": 7}, "subscription": {"seats": 3, "amount": 1000}}`)
		for _, member := range []string{"a", "b", "c", "d", "e", "f", "g"} {
			s.put(account("acme", "members", member), `{}`).is(201)
		}
		s.put(account("acme", "members/h"), `{}`).fails(409, "seat_limit_reached")
		s.change("acme", `{"price": "pro-monthly"}`).is(201).has(`{"quote": {"seats": 5, "next_amount": 4990}}`)
		// By the time this would land, the deal has ended.
		s.change("acme", `{"price": "basic-monthly"}`).fails(409, "too_few_seats")

		s.on("2027-04-20")
		s.get(account("acme")).has(`{"seats": {"used": 7, "limit": 5}}`)
		s.put(seats, `{"limit": 8}`).is(200)
		s.change("acme", `{"price": "basic-monthly"}`).is(201)
		s.put(account("acme", "members/h"), `{}`).is(201)
		s.delete(seats).is(204)
		s.get(account("acme")).has(`{"seats": {"used": 8, "limit": 3}}`)
	})
}
