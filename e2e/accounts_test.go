package e2e

import (
	"fmt"
	"strings"
	"testing"
)

func TestAnAccountIsOneRead(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put(account("acme"), `{"name": "Acme", "email": "billing@acme.example"}`).is(201).has(`{
			"id": "acme", "name": "Acme", "email": "billing@acme.example", "partner": null, "external_id": null,
			"subscription": {"plan": "free", "price": "free", "status": "active", "amount": 0, "seats": 1, "scheduled": null},
			"pending_change": null, "seats": {"used": 0, "limit": 1}, "version": 1,
			"credits": {"available": 0, "held": 0, "unlimited": false, "next_refill": null}, "balances": {"USD": 0}}`)
		s.get(account("acme", "invoices")).equals(`{"items": [], "next_cursor": null}`)

		s.put(account("acme"), `{"name": "Acme Inc."}`).is(200).has(`{"name": "Acme Inc.", "email": "billing@acme.example", "version": 2}`)
		s.put(account("acme"), `{}`).is(200).has(`{"name": "Acme Inc.", "version": 2}`)
		s.put(account("acme"), `{"email": ""}`).is(200).has(`{"name": "Acme Inc.", "email": null}`)

		s.card("acme", "paid")
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		s.put(account("acme", "members/ann"), `{}`).is(201)
		s.put(account("acme", "members/bob"), `{"status": "invited"}`).is(201)
		s.post(account("acme", "credits/spend"), `{"amount": 360}`).is(200)
		s.change("acme", `{"price": "basic-monthly"}`).is(201)
		s.get(account("acme")).is(200).has(`{
			"subscription": {"plan": "pro", "price": "pro-monthly", "status": "active", "payer": "customer", "currency": "USD", "amount": 4990, "seats": 5,
				"period_start": "2027-04-01T00:00:00Z", "period_end": "2027-05-01T00:00:00Z", "cancel_at_period_end": false,
				"scheduled": {"price": "basic-monthly", "seats": 3, "effective_at": "2027-05-01T00:00:00Z"}},
			"pending_change": null, "seats": {"used": 2, "limit": 3},
			"credits": {"available": 640, "held": 0, "unlimited": false, "next_refill": "2027-05-01T00:00:00Z"},
			"features": {"sso": true, "projects": 50, "models": ["small", "large"]}, "balances": {"USD": 0}}`)
		s.get(account("nobody")).fails(404, "account_not_found")
	})
}

func TestIDsAreTheCallersOwn(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		ids := []string{"auth0|42", "a/b", "a//b/", "a%2Fb", "a/changes", "ann+x@acme.example", "شرکت", "株式会社", "🙂", "a b?c#d", "Acme", "acme",
			"o'brien", strings.Repeat("x", 255), strings.Repeat("𝔵", 255)}
		for _, id := range ids {
			s.customer(id, "basic-monthly")
			s.put(account(id, "members", strings.TrimPrefix(account(id), account(""))), `{}`).is(201).has(`{"id": %q}`, id)
			s.get(account(id)).has(`{"id": %q, "subscription": {"price": "basic-monthly"}, "seats": {"used": 1}}`, id)
			s.get(account(id, "entitlements/projects")).equals(`{"allowed": true, "value": 10}`)
		}
		s.put(account(strings.Repeat("x", 256)), `{}`).fails(422, "invalid_input").has(`{"errors": [{"field": "id"}]}`)
		s.put(account("acc_"+strings.Repeat("a", 26)), `{}`).fails(422, "invalid_input").says("generated for partners")
	})
}

func TestAccountsArePagedNewestFirstAndSearched(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for i, name := range []string{"100% Ltd", "École", "Initech", "a_b", "axb"} {
			s.put(account(fmt.Sprint("a", i)), `{"name": %q, "email": "User%d@acme.example"}`, name, i).is(201)
		}
		first := s.get("/api/v1/accounts?limit=2").has(`{"items": [{"id": "a4"}, {"id": "a3"}], "next_cursor": "*"}`)
		s.customer("late", "pro-monthly")
		second := s.get("/api/v1/accounts?limit=2&cursor=" + first.text("next_cursor")).has(`{"items": [{"id": "a2"}, {"id": "a1"}]}`)
		s.get("/api/v1/accounts?limit=1&cursor=" + second.text("next_cursor")).has(`{"items": [{"id": "a0"}], "next_cursor": null}`)

		for query, id := range map[string]string{
			"email=user2@ACME.example": "a2", "name=%25": "a0", "name=_": "a3", "name=%C3%A9COLE": "a1", "plan=pro": "late", "price=pro-monthly&status=active": "late",
		} {
			s.get("/api/v1/accounts?"+query).has(`{"items": [{"id": %q}]}`, id)
		}
		s.get("/api/v1/accounts?status=past_due").equals(`{"items": [], "next_cursor": null}`)
	})
}

func TestMembersAndInvitationsTakeSeats(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		member := func(id string) string { return account("acme", "members", id) }
		s.put(member("ann"), `{}`).is(201).equals(`{"id": "ann", "status": "active", "seats": {"used": 1, "limit": 3}}`)
		s.put(member("bob"), `{"status": "invited"}`).is(201)
		s.put(member("cyd"), ``).is(201)
		s.put(member("dee"), `{}`).fails(409, "seat_limit_reached").has(`{"blockers": [{"seats_used": 3, "seats_allowed": 3}]}`)
		s.put(member("bob"), `{}`).is(200).has(`{"status": "invited"}`)
		s.put(member("bob"), `{"status": "active"}`).is(200).has(`{"status": "active", "seats": {"used": 3}}`)
		s.change("acme", `{"price": "free"}`).fails(409, "too_few_seats").has(`{"blockers": [{"seats_used": 3, "seats_allowed": 1}]}`)

		s.delete(member("ann")).is(204)
		s.delete(member("ann")).is(204)
		s.put(member("dee"), `{}`).is(201)
		page := s.get(account("acme", "members?limit=2")).has(`{"items": [{"id": "dee"}, {"id": "cyd"}]}`)
		s.get(account("acme", "members?cursor="+page.text("next_cursor"))).equals(`{"items": [{"id": "bob", "status": "active"}], "next_cursor": null}`)

		s.post(account("acme", "cancel"), `{}`).is(200)
		s.on("2027-05-01")
		s.get(account("acme")).has(`{"seats": {"used": 3, "limit": 1}}`)
	})
}

func TestAChecksAnswerFollowsEveryWriteAtOnce(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		check := func(feature string) reply { return s.get(account("acme", "entitlements", feature)) }
		check("sso").fails(404, "account_not_found")
		s.customer("acme", "")
		check("sso").equals(`{"allowed": false, "value": false, "reason": "not_in_plan",
			"upgrade": {"plan": "pro", "price": "pro-monthly", "currency": "USD", "amount": 4990, "interval_months": 1}}`)
		check("projects?quantity=3").equals(`{"allowed": true, "value": 3}`)
		check("projects?quantity=4").equals(`{"allowed": false, "value": 3, "reason": "limit_exceeded",
			"upgrade": {"plan": "basic", "price": "basic-monthly", "currency": "USD", "amount": 1000, "interval_months": 1}}`)
		check("teleport").equals(`{"allowed": false, "value": null, "reason": "unknown_feature"}`)

		s.change("acme", `{"price": "scale-monthly"}`).is(201)
		check("sso").equals(`{"allowed": true, "value": true}`)
		check("projects?quantity=1000000").equals(`{"allowed": true, "value": -1}`)
		check("models?item=private").equals(`{"allowed": false, "value": ["small", "large"], "reason": "item_not_included"}`)

		s.put("/api/v1/catalog", strings.Replace(shop, "projects: -1, models: [small, large]}", "projects: 7, models: [small, large]}", 1)).is(200)
		check("projects?quantity=8").equals(`{"allowed": false, "value": 7, "reason": "limit_exceeded",
			"upgrade": {"plan": "basic", "price": "basic-monthly", "currency": "USD", "amount": 1000, "interval_months": 1}}`)

		s.post(account("acme", "cancel"), `{}`).is(200)
		s.on("2027-04-30T23:59:59Z")
		check("sso").has(`{"allowed": true}`)
		s.on("2027-05-01")
		check("sso").has(`{"allowed": false}`)
	})
}

func TestCreditsAreSpentWholeAndGrantsSurvive(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		spend, grants := account("acme", "credits/spend"), account("acme", "credits/grants")
		s.post(spend, `{"amount": 60, "reason": "render"}`).is(200).has(`{"id": "*", "available": 40}`)
		s.post(spend, `{"amount": 41}`).fails(402, "insufficient_credits").has(`{"blockers": [{"credits_needed": 41, "credits_available": 40}]}`)
		s.post(grants, `{"amount": 500}`).is(201).has(`{"id": "*", "available": 540}`)
		s.post(grants, `{"amount": 7, "expires_at": "2027-04-10T02:00:00+02:00"}`).is(201).has(`{"available": 547, "expires_at": "2027-04-10T00:00:00Z"}`)
		s.post(spend, `{"amount": 5}`).is(200)

		s.on("2027-05-01")
		s.get(account("acme", "credits/ledger")).has(`{"items": [
			{"kind": "refill", "amount": 100, "available": 600}, {"kind": "expiry", "amount": -40},
			{"kind": "expiry", "amount": -2, "created_at": "2027-04-10T00:00:00Z"}, {"kind": "spend", "amount": -5},
			{"kind": "grant", "amount": 7}, {"kind": "grant", "amount": 500}, {"kind": "spend", "amount": -60, "reason": "render"},
			{"kind": "refill", "amount": 100}]}`)

		s.customer("big", "scale-monthly")
		s.post(account("big", "credits/spend"), `{"amount": 1000000}`).is(200).has(`{"amount": -1000000, "unlimited": true}`)
	})
}
