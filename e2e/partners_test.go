package e2e

import "testing"

func TestAPartnerOnAStatementPaysForChangesAndRenewals(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		reseller := s.as(s.partner("reseller", "basic", "pro"))
		reseller.put(account("42"), `{}`).is(201).has(`{"id": "42", "partner": "reseller", "external_id": "42"}`)
		reseller.change("42", `{"price": "pro-monthly"}`).is(201).has(`{"status": "applied", "payment_url": null}`)
		reseller.change("42", `{"price": "scale-monthly"}`).fails(409, "plan_not_available")
		reseller.post(account("42", "credits/grants"), `{"amount": 1}`).fails(403, "forbidden")

		s.on("2027-05-01")
		reseller.get(account("42")).has(`{"subscription": {"status": "active", "payer": "partner", "period_end": "2027-06-01T00:00:00Z"}}`)
		reseller.get(account("42", "invoices")).has(`{"items": [{"payer": "partner", "total": 4990}, {"payer": "partner", "total": 4990}]}`)
		id := s.get("/api/v1/accounts?partner=reseller&external_id=42").text("items.0.id")
		s.as(s.key("app")).change(id, `{"price": "scale-monthly"}`).fails(409, "managed_externally")
	})
}

func TestAPartnersPayerAccountIsChargedAndADeclineChangesNothing(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		reseller := s.as(s.partner("reseller", "pro"))
		s.put(account("wallet"), `{}`).is(201)
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": ["pro"], "payer": "wallet"}`).is(200)
		reseller.put(account("42"), `{}`).is(201)
		const buy = `{"price": "pro-monthly"}`

		reseller.change("42", buy).fails(409, "payment_declined")
		s.card("wallet", "declined")
		reseller.change("42", buy).fails(409, "payment_declined")
		reseller.get(account("42")).has(`{"subscription": {"price": "free"}, "pending_change": null}`)
		reseller.get(account("42", "invoices")).has(`{"items": []}`)

		s.card("wallet", "paid")
		reseller.change("42", buy).is(201).has(`{"status": "applied"}`)
		s.on("2027-05-01")
		reseller.get(account("42", "payments")).has(`{"items": [{"status": "paid", "amount": 4990}, {"status": "paid", "amount": 4990}, {"status": "void"}]}`)
		s.card("wallet", "declined")
		s.on("2027-06-01")
		reseller.get(account("42")).has(`{"subscription": {"status": "past_due"}, "payment_method": null}`)
	})
}

func TestTwoPartnersWithTheSameIDsNeverMeet(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		north, south := s.as(s.partner("north", "basic", "pro")), s.as(s.partner("south", "basic", "pro"))
		for name, c := range map[string]client{"North": north, "South": south, "Own": s.client} {
			c.with("Idempotency-Key", "same").put(account("42"), `{"name": %q, "email": "user@acme.example"}`, name).is(201).has(`{"name": %q}`, name)
		}
		change := north.change("42", `{"price": "pro-monthly"}`).is(201)
		north.get(account("42", "entitlements/sso")).has(`{"allowed": true}`)
		south.get(account("42", "entitlements/sso")).has(`{"allowed": false}`)
		s.get(account("42", "entitlements/sso")).has(`{"allowed": false}`)

		south.get("/api/v1/accounts?email=user@acme.example").has(`{"items": [{"id": "42", "name": "South"}]}`)
		south.get("/api/v1/accounts?partner=north").has(`{"items": []}`)
		south.get("/api/v1/partners/north").fails(404, "partner_not_found")
		south.get(account("42", "changes", change.text("id"))).fails(404, "change_not_found")
		south.change("42", `{"quote": %q}`, north.post(account("42", "quotes"), `{"price": "basic-monthly"}`).text("id")).fails(422, "invalid_input")

		id := s.get("/api/v1/accounts?partner=north&external_id=42").has(`{"items": [{"name": "North", "external_id": "42"}]}`).text("items.0.id")
		s.get(account(id, "entitlements/sso")).has(`{"allowed": true}`)
		south.get(account(id)).fails(404, "account_not_found")
		south.get(account(id, "entitlements/sso")).fails(404, "account_not_found")
		south.post(account(id, "credits/spend"), `{"amount": 1}`).fails(404, "account_not_found")
	})
}
