package e2e

// readKey is a stored key that outlives the database's making.
const readKey = "a-stored-read-key-0123456789"

// livesALittle gives a sandbox with the shop every kind of record, and leaves it on 2 May 2027 with things under way:
// a waiting link, a scheduled change, an unpaid renewal, a trial, a hold, a move and a reply that can still be repeated.
func (s *server) livesALittle() {
	s.t.Helper()
	s.put("/api/v1/catalog", `{"seller": {"name": "Shop GmbH", "tax_id": "DE1"}, "tax": {"name": "VAT", "percent": 19}}`).is(200)
	s.post("/api/v1/keys", `{"role": "read", "name": "Reports", "secret": %q}`, readKey).is(201)
	receiver := listen(s.t)
	webhook := s.post("/api/v1/webhooks", `{"url": %q, "types": ["member.added"]}`, receiver.URL).is(201).text("id")

	s.put(account("acme"), `{"name": "Acme Société", "email": "billing@acme.example"}`).is(201)
	s.card("acme", "paid")
	s.change("acme", `{"price": "basic-monthly"}`).is(201)
	s.put(account("acme", "members/first"), `{}`).is(201)
	s.put(account("acme", "members/second"), `{"status": "invited"}`).is(201)
	receiver.takes(2)
	s.post(account("acme", "credits/grants"), `{"amount": 500, "expires_at": "2027-12-01T00:00:00Z"}`).is(201)
	spend := s.post(account("acme", "credits/spend"), `{"amount": 30}`).is(200).text("id")
	s.post(account("acme", "credits/spends", spend, "reverse"), `{}`).is(200)
	s.post(account("acme", "credits/spend"), `{"amount": 45}`).is(200)

	for _, id := range []string{"refunded", "leaving", "overdue", "erased"} {
		s.customer(id, "pro-monthly")
	}
	s.post(s.lastInvoice("refunded")+"/refunds", `{"amount": 1190, "reason": "An outage"}`).is(201)
	s.post(s.lastInvoice("refunded")+"/refunds", `{"amount": 700, "to": "balance"}`).is(201)
	s.card("overdue", "declined")
	s.delete(account("erased")).is(204)
	reseller := s.as(s.partner("reseller", "basic"))
	reseller.put(account("theirs"), `{}`).is(201)
	reseller.change("theirs", `{"price": "basic-monthly"}`).is(201)
	s.imports("", "account,price,period_start,period_end,credits\nimported,pro-yearly,2027-01-01,2028-01-01,1500\n").is(200)

	s.on("2027-04-16")
	s.change("acme", `{"price": "pro-monthly", "coupon": "LAUNCH25", "seats": 6}`).is(201)
	s.put(account("late"), `{}`).is(201)
	link := s.change("late", `{"price": "basic-monthly"}`).is(201).text("payment_id")

	s.on("2027-05-02")
	s.settle(link, "paid")
	s.post("/api/v1/partners/reseller/settlements", `{"to": "2027-05-01T00:00:00Z"}`).is(201)
	s.change("leaving", `{"price": "basic-monthly"}`).is(201).has(`{"status": "scheduled"}`)
	s.put(account("waiting"), `{}`).is(201)
	s.change("waiting", `{"price": "pro-monthly", "coupon": "ONLYONE"}`).is(201).has(`{"status": "awaiting_payment"}`)
	s.customer("trying", "")
	s.change("trying", `{"price": "pro-monthly", "trial": true}`).is(201)
	s.put(account("trying", "overrides/features/projects"), `{"value": 70}`).is(200)
	s.customer("moving", "scale-monthly")
	s.awaitMove(s.post("/api/v1/moves", `{"from": "scale-monthly", "to": "pro-monthly"}`).is(201).text("id"), "scheduled")
	s.post(account("acme", "credits/holds"), `{"amount": 20}`).is(201)
	s.with("Idempotency-Key", "once").post(account("acme", "credits/spend"), `{"amount": 7}`).is(200)
	s.patch("/api/v1/webhooks/"+webhook, `{"disabled": true}`).is(200)
}
