package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestAccountsAreFoundByPlanStatusPartnerEmailOrName(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		s.put(account("acme"), `{"name": "ÅCME 100% Ltd", "email": "Billing@Acme.example"}`).is(200)
		s.put(account("globex"), `{"name": "Globex 1000"}`).is(201)
		s.change("globex", `{"price": "pro-monthly", "trial": true}`).is(201)
		s.as(s.partner("reseller", "basic")).put(account("user-1"), `{"email": "billing@acme.example"}`).is(201)
		for query, want := range map[string]string{
			"plan=pro": `[{"id": "globex"}, {"id": "acme"}]`, "plan=pro&status=trialing": `[{"id": "globex"}]`, "status=past_due": `[]`,
			"partner=reseller": `[{"external_id": "user-1"}]`, "email=BILLING@acme.example": `[{"partner": "reseller"}, {"id": "acme"}]`,
			"name=%C3%A5cme": `[{"id": "acme"}]`, "name=100%25": `[{"id": "acme"}]`, "name=_": `[]`, "price=free": `[{"partner": "reseller"}]`,
		} {
			s.get("/api/v1/accounts?" + query).is(200).at("items").has(want)
		}
	})
}

func TestSuspendedAccountsAreListedOnlyForAdminsAndLeaveNoGapInAPage(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		app, sivi := s.as(s.key("app")), siviClient(s, adminKey)
		s.customer("awake", "basic-monthly")
		s.customer("asleep", "basic-monthly")
		sivi.post("/delete-user", `{"abstractUserId": "asleep"}`).is(200)
		app.get("/api/v1/accounts?limit=1").is(200).has(`{"items": [{"id": "awake"}], "next_cursor": null}`)
		app.get("/api/v1/accounts?status=suspended").is(200).has(`{"items": []}`)
		s.get("/api/v1/accounts").has(`{"items": [{"id": "asleep"}, {"id": "awake"}]}`)
		s.get("/api/v1/accounts?status=suspended").is(200).has(`{"items": [{"id": "asleep", "delete_at": "2027-04-16T00:00:00Z"}]}`)
		s.get("/api/v1/accounts?status=active").has(`{"items": [{"id": "awake"}]}`)

		sivi.post("/reactivate-user", `{"abstractUserId": "asleep"}`).is(200)
		app.get("/api/v1/accounts?status=active").has(`{"items": [{"id": "asleep"}, {"id": "awake"}]}`)
	})
}

func TestTheAuditTrailSaysWhoChangedWhat(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := s.post("/api/v1/keys", `{"role": "admin", "name": "Sales"}`).is(201)
		sales := s.as(key.text("secret"))
		s.put(account("acme"), `{}`).is(201)
		sales.put(account("acme", "overrides/seats"), `{"limit": 9, "expires_at": "2027-04-02T00:00:00Z"}`).is(200)
		s.post(account("acme", "credits/grants"), `{"amount": 5}`).is(201)
		s.post(account("acme", "credits/spend"), `{"amount": 1}`).is(200)
		s.on("2027-04-03")
		s.get(account("acme", "audit")).is(200).has(`{"items": [
			{"type": "override.expired", "by": null, "created_at": "2027-04-02T00:00:00Z"},
			{"type": "credits.granted", "by": {"key": "environment", "role": "admin"}},
			{"type": "override.set", "data": {"seats": 9}, "by": {"key": %q, "name": "Sales"}},
			{"type": "subscription.started"}, {"type": "account.created"}]}`, key.text("id"))

		sales.put("/api/v1/catalog", `coupons: [{code: LAUNCH25, percent_off: 30, plans: [pro]}]`).is(200)
		s.get("/api/v1/catalog/audit").is(200).has(`{"items": [{"by": {"name": "Sales"}, "data": {"differences": [
			{"kind": "coupon", "id": "LAUNCH25", "fields": [{"field": "percent_off", "from": 25, "to": 30}]}]}}, {"by": {"key": "environment"}}]}`)
		s.get("/api/v1/audit").has(`{"items": [{"type": "catalog.updated"}, {"type": "key.created"}, {"type": "catalog.updated"}]}`)
	})
}

func TestDeletingAnAccountEndsBillingAndLeavesOnlyFigures(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const id = "private-id@acme.example"
		app := s.as(s.key("app"))
		s.post("/api/v1/webhooks", `{"url": %q}`, listen(t).URL).is(201)
		app.with("Idempotency-Key", "1").put(account(id), `{"name": "private-name", "email": "private-mail@acme.example"}`).is(201)
		s.settle(app.change(id, `{"price": "basic-monthly", "return_url": "https://acme.example/private-url"}`).is(201).text("payment_id"), "paid")
		app.put(account(id, "members/private-member"), `{}`).is(201)
		app.post(account(id, "credits/spend"), `{"amount": 5, "reason": "private-reason"}`).is(200)
		app.post(account(id, "credits/holds"), `{"amount": 5}`).is(201)
		waiting := app.change(id, `{"price": "pro-monthly", "coupon": "ONLYONE", "payment": "link"}`).is(201)
		portal := app.post(account(id, "portal-links"), "").text("url")
		app.get(account(id, "entitlements/projects")).is(200)
		invoice := regexp.MustCompile(`"buyer":\{[^}]*\},`).ReplaceAllString(app.get(account(id, "invoices")).says(`"buyer"`).body, "")

		kept := app.delete(account(id)).is(204).header.Get("Content-Location")
		app.get(account(id)).fails(404, "account_not_found")
		app.get(account(id, "entitlements/projects")).fails(404, "account_not_found")
		app.get(kept).fails(404, "account_not_found")
		app.get(portal).is(404)
		s.get("/api/v1/accounts").has(`{"items": []}`)
		s.get("/api/v1/accounts?status=deleted").has(`{"items": [{"name": null, "email": null, "subscription": null, "payment_method": null,
			"seats": {"used": 0}, "credits": {"available": 0, "held": 0}, "deleted_at": "2027-04-01T00:00:00Z"}]}`)
		s.put(kept, `{"name": "Back"}`).fails(404, "account_not_found")
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": [], "payer": %q}`, s.get(kept).text("id")).fails(422, "invalid_input").says("payer")

		s.settle(waiting.text("payment_id"), "paid").has(`{"status": "refunded"}`)
		s.on("2027-07-01")
		s.get(kept + "/invoices").equals(invoice)
		s.customer("next", "")
		s.change("next", `{"price": "pro-monthly", "coupon": "ONLYONE"}`).is(201)

		s.stop()
		if stored := storedText(t, s.location); strings.Contains(stored, "private-") {
			at := strings.Index(stored, "private-")
			t.Errorf("the database still holds %q", stored[max(0, at-100):min(len(stored), at+40)])
		}
		s.restart()
		s.put(account(id), `{}`).is(201).has(`{"name": null, "subscription": {"plan": "free"}}`)
		s.get(account(id, "invoices")).has(`{"items": []}`)
	})
}

func TestALongHistoryIsErasedWholeAndItsEventsKeepTheirTag(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const spends = 2300 // more than one transaction moves
		reseller := s.as(s.partner("reseller", "scale"))
		tag := reseller.put(account("user"), `{}`).is(201).text("tag")
		id := s.get("/api/v1/accounts").text("items.0.id")
		reseller.change("user", `{"price": "scale-monthly"}`).is(201)
		for round := range spends / 100 {
			answered(t, atOnce(100, func(i int) reply {
				return reseller.with("Idempotency-Key", fmt.Sprint(round, "-", i)).post(account("user", "credits/spend"), `{"amount": 1, "reason": "private-reason"}`)
			}), "map[200:100]")
		}
		kept := reseller.delete(account("user")).is(204).header.Get("Content-Location")
		if n := len(s.all(kept + "/credits/ledger")); n != spends {
			t.Errorf("%d entries are kept", n)
		}
		s.get(kept+"/audit?limit=1").has(`{"items": [{"type": "account.deleted", "account_tag": %q, "data": {"former_id": %q}}]}`, tag, id)
		if reseller.put(account("user"), `{}`).is(201).text("tag") == tag {
			t.Error("the new account has the old one's tag")
		}
		reseller.get(account("user", "credits/ledger")).has(`{"items": []}`)
		if s.stop(); strings.Contains(storedText(t, s.location), "private-") {
			t.Error("the database still holds a reason")
		}
	})
}

func TestDeletingIsRefusedWhileTheAccountIsInUse(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		app, reseller := s.as(s.key("app")), s.as(s.partner("reseller", "basic"))
		reseller.put(account("user"), `{}`).is(201)
		reseller.change("user", `{"price": "basic-monthly"}`).is(201)
		app.delete(account(s.get("/api/v1/accounts").text("items.0.id"))).fails(409, "managed_externally")
		for range 2 {
			reseller.with("Idempotency-Key", "once").delete(account("user")).is(204)
		}
		reseller.get("/api/v1/partners/reseller/statement").has(`{"lines": [{"external_id": "", "amount": 1000}]}`)

		s.customer("payer", "")
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": [], "payer": "payer"}`).is(200)
		once := s.with("Idempotency-Key", "refused")
		once.delete(account("payer")).fails(409, "in_use").says("reseller")
		if r := app.delete(account("payer")).fails(409, "in_use"); strings.Contains(r.body, "reseller") {
			s.t.Errorf("an app key learns of a partner: %s", r.body)
		}
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": []}`).is(200)
		once.delete(account("payer")).fails(409, "in_use")
		s.get(account("payer")).is(200)

		s.customer("slow", "")
		s.settle(s.change("slow", `{"price": "basic-monthly", "payment": "link"}`).text("payment_id"), "pending")
		s.delete(account("slow")).fails(409, "payment_processing")
		s.customer("lifer", "pro-lifetime")
		app.delete(account("lifer")).fails(409, "lifetime_plan")
		s.delete(account("lifer")).is(204)
	})
}
