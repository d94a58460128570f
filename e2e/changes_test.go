package e2e

import (
	"strings"
	"testing"
)

func TestAQuoteBindsForFifteenMinutes(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		quote := func(id string) string {
			return s.post(account(id, "quotes"), `{"price": "pro-monthly"}`).is(200).has(`{"total": 1995}`).text("id")
		}
		for _, id := range []string{"prompt", "slow", "moved", "repriced"} {
			s.customer(id, "basic-monthly")
		}
		s.on("2027-04-16")
		prompt, slow, moved := quote("prompt"), quote("slow"), quote("moved")

		s.change("slow", `{"quote": %q}`, prompt).fails(422, "invalid_input").has(`{"errors": [{"field": "quote"}]}`)
		for _, forged := range []string{"quote", prompt[:len(prompt)-4], prompt[:30] + "AAAA" + prompt[34:]} {
			s.change("prompt", `{"quote": %q}`, forged).fails(422, "invalid_input").has(`{"errors": [{"field": "quote"}]}`)
		}
		s.change("prompt", `{"quote": %q, "seats": 9}`, prompt).fails(422, "invalid_input")
		s.post(account("moved", "cancel"), `{}`).is(200)
		s.change("moved", `{"quote": %q}`, moved).fails(409, "quote_stale")

		s.on("2027-04-16T00:14:59Z")
		s.post(account("prompt", "credits/spend"), `{"amount": 1}`).is(200)
		s.change("prompt", `{"quote": %q}`, prompt).is(201).has(`{"status": "applied", "quote": {"lines": [{"amount": -500}, {"amount": 2495}]}}`)
		s.change("prompt", `{"quote": %q}`, prompt).fails(409, "quote_stale")
		s.get(account("prompt", "invoices")).has(`{"items": [{"total": 1995}, {"total": 1000}]}`)

		s.on("2027-04-16T00:15:01Z")
		s.change("slow", `{"quote": %q}`, slow).fails(409, "quote_stale")

		repriced := s.post(account("repriced", "quotes"), `{"price": "pro-monthly"}`).text("id")
		s.put("/api/v1/catalog", strings.Replace(shop, "amount: 4990,", "amount: 5990,", 1)).is(200)
		s.change("repriced", `{"quote": %q}`, repriced).fails(409, "quote_stale")
	})
}

func TestARefusalListsEveryCause(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		const ask = `{"price": "vip-monthly", "coupon": "NOPE", "trial": true}`
		const causes = `{"blockers": [{"code": "plan_not_available"}, {"code": "coupon_invalid"}, {"code": "trial_not_available"}]}`
		s.post(account("acme", "quotes"), ask).is(200).has(causes)
		s.change("acme", ask).fails(409, "plan_not_available").has(causes)
		s.change("acme", `{"price": "gold"}`).fails(422, "unknown_price")
		s.customer("insider", "vip-monthly")
	})
}

func TestAChangeAppliesOnlyOnceItIsPaid(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.card("acme", "declined")
		s.on("2027-04-16")
		const asBefore = `{"subscription": {"price": "basic-monthly", "seats": 3, "period_start": "2027-04-01T00:00:00Z", "period_end": "2027-05-01T00:00:00Z"},
			"credits": {"available": 100}, "features": {"sso": false}}`

		abandoned := s.change("acme", `{"price": "pro-monthly"}`).is(201).has(`{"status": "awaiting_payment", "payment_id": "*"}`)
		if link := abandoned.text("payment_url"); !strings.HasPrefix(link, s.url+"/pay/") {
			t.Errorf("the link is %s", link)
		}
		s.settle(abandoned.text("payment_id"), "declined").has(`{"status": "open", "declined": true}`)
		s.get(account("acme")).has(asBefore).has(`{"pending_change": {"id": %q}}`, abandoned.text("id"))
		s.on("2027-04-17")
		s.get(account("acme")).has(asBefore).has(`{"pending_change": null}`)
		s.get(account("acme", "changes", abandoned.text("id"))).has(`{"status": "expired", "payment_url": null}`)
		s.settle(abandoned.text("payment_id"), "paid").has(`{"status": "refunded", "amount": 1995}`)

		replaced := s.change("acme", `{"price": "scale-monthly", "payment": "link"}`).is(201)
		paid := s.change("acme", `{"price": "pro-monthly", "payment": "link"}`).is(201).has(`{"quote": {"amount_due": 1862}}`)
		s.get(account("acme", "changes", replaced.text("id"))).has(`{"status": "void"}`)
		s.get(account("acme")).has(asBefore)

		s.on("2027-04-17T01:00:00Z")
		s.settle(paid.text("payment_id"), "paid").has(`{"status": "paid", "amount": 1862}`)
		s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly"}, "pending_change": null}`)
		invoice := s.get(account("acme", "changes", paid.text("id"))).has(`{"status": "applied"}`).text("invoice_id")
		s.get(account("acme", "invoices", invoice)).has(`{"status": "paid", "currency": "USD", "lines": [{"amount": -467}, {"amount": 2329}], "total": 1862}`)

		s.customer("other", "basic-monthly")
		s.get(account("other", "invoices", invoice)).fails(404, "invoice_not_found")
		s.get(account("other", "changes", paid.text("id"))).fails(404, "change_not_found")
	})
}

func TestAnAdminGivesUpOnAPaymentThatIsUnderWay(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.card("acme", "pending")
		change := s.change("acme", `{"price": "pro-monthly"}`).is(201).has(`{"status": "awaiting_payment"}`)
		payment := account("acme", "payments", change.text("payment_id"))
		s.get(payment).has(`{"status": "processing"}`)

		s.post(payment+"/void", ``).is(200).has(`{"id": %q, "status": "void", "amount": 3990}`, change.text("payment_id"))
		s.get(account("acme", "changes", change.text("id"))).has(`{"status": "void"}`)
		s.post(payment+"/void", ``).fails(409, "payment_closed")

		s.settle(change.text("payment_id"), "paid").has(`{"status": "refunded"}`)
		s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}, "pending_change": null}`)
	})
}

func TestAnExternalSubscriptionIsNotTheCustomersToChange(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put(account("acme"), `{}`).is(201)
		s.change("acme", `{"price": "pro-monthly", "payment": "external"}`).is(201).has(`{"status": "applied", "payment_id": null}`)
		app := s.as(s.key("app"))
		app.change("acme", `{"price": "scale-monthly"}`).fails(409, "managed_externally")
		app.post(account("acme", "cancel"), `{}`).fails(409, "managed_externally")
		s.on("2027-05-01")
		s.get(account("acme")).has(`{"subscription": {"status": "active", "payer": "external"}}`)
		s.get(account("acme", "invoices")).has(`{"items": [{"status": "paid", "total": 4990}, {"status": "paid", "total": 4990}]}`)
		s.get(account("acme", "payments")).has(`{"items": []}`)
	})
}

func TestADowngradeWaitsAndCanBeUndone(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		changes := map[string]string{}
		for _, id := range []string{"lands", "deleted", "renamed"} {
			s.customer(id, "pro-monthly")
			changes[id] = s.change(id, `{"price": "basic-monthly"}`).is(201).
				has(`{"status": "scheduled", "quote": {"type": "downgrade", "effective_at": "2027-05-01T00:00:00Z", "lines": [], "amount_due": 0, "next_amount": 1000}}`).text("id")
		}
		s.delete(account("deleted", "scheduled-change")).is(204)
		s.change("renamed", `{"price": "pro-monthly"}`).is(201).has(`{"status": "unchanged", "quote": {"type": "none"}}`)
		s.customer("now", "pro-monthly")
		s.on("2027-04-16")
		s.change("now", `{"price": "basic-monthly", "when": "now"}`).is(201).has(`{"status": "applied", "quote": {"total": -1995, "amount_due": 0}}`)

		s.on("2027-05-01")
		s.get(account("lands", "changes", changes["lands"])).has(`{"status": "applied"}`)
		s.get(account("lands", "invoices")).has(`{"items": [{"total": 1000}, {"total": 4990}]}`)
		for _, id := range []string{"deleted", "renamed"} {
			s.get(account(id, "changes", changes[id])).has(`{"status": "void"}`)
			s.get(account(id)).has(`{"subscription": {"price": "pro-monthly", "scheduled": null}}`)
		}
		s.get(account("now", "invoices?limit=1")).has(`{"items": [{"total": 1000, "balance_applied": 1000, "amount_due": 0}]}`)
		s.get(account("now")).has(`{"balances": {"USD": 995}}`)
	})
}

func TestIntervalAloneOrSeatsAloneIsAChangeAndItsRepeatIsNot(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("seats", "pro-monthly")
		s.customer("interval", "pro-monthly")
		s.on("2027-04-16")
		const nothing = `{"status": "unchanged", "quote": {"type": "none", "amount_due": 0}}`
		s.change("seats", `{"seats": 7}`).has(`{"status": "applied", "quote": {"type": "upgrade", "total": 800, "next_amount": 6590}}`)
		s.change("seats", `{"seats": 7}`).has(nothing)
		s.change("interval", `{"price": "pro-yearly"}`).has(`{"status": "applied", "quote": {"total": 47405, "period_end": "2028-04-16T00:00:00Z"}}`)
		s.change("interval", `{"price": "pro-yearly"}`).has(nothing)
		s.get(account("seats", "invoices")).has(`{"items": [{"total": 800}, {"total": 4990}]}`)
		s.get(account("interval", "invoices")).has(`{"items": [{"total": 47405}, {"total": 4990}]}`)
	})
}

func TestAnUpgradeIsWorkedOutFromThePeriodsValue(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `
credit_packages:
  - {id: few, name: Few, credits: 100, renewal_months: 1}
  - {id: many, name: Many, credits: 1000, renewal_months: 1}
plans:
  - {id: a, name: A, rank: 1, credit_package: few, prices: [{id: a, currency: USD, amount: 10000, interval_months: 1}]}
  - {id: b, name: B, rank: 2, credit_package: many, prices: [{id: b, currency: USD, amount: 20000, interval_months: 1}]}
  - {id: c, name: C, rank: 3, prices: [{id: c, currency: USD, amount: 30000, interval_months: 1}]}
coupons:
  - {code: QUARTER, percent_off: 25, duration: once}
  - {code: ALL, percent_off: 100, duration: once}`).is(200)
		s.on("2027-06-01")
		for id, coupon := range map[string]string{"twice": "", "quarter": " quarter ", "all": "ALL", "spent": ""} {
			s.customer(id, "")
			s.change(id, `{"price": "a", "coupon": %q}`, coupon).is(201).has(`{"status": "applied"}`)
		}
		s.on("2027-06-07")
		s.change("twice", `{"price": "b"}`).has(`{"quote": {"lines": [{"amount": -8000}, {"amount": 16000}]}}`)
		s.on("2027-06-13")
		s.change("twice", `{"price": "c"}`).has(`{"quote": {"lines": [{"amount": -12000}, {"amount": 18000}]}}`)
		s.on("2027-06-16")
		s.change("quarter", `{"price": "b"}`).has(`{"quote": {"lines": [{"amount": -3750}, {"amount": 10000}]}}`)
		s.change("all", `{"price": "b"}`).has(`{"quote": {"total": 10000}}`)
		s.on("2027-06-30")
		s.post(account("spent", "credits/spend"), `{"amount": 100}`).is(200)
		s.change("spent", `{"price": "b"}`).is(201)
		s.get(account("spent")).has(`{"credits": {"available": 30}}`)
	})
}
