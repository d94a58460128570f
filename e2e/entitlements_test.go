package e2e

import "testing"

const proMonthly = `{"plan": "pro", "price": "pro-monthly", "currency": "USD", "amount": 4990, "interval_months": 1}`

func TestARefusalNamesThePriceThatLiftsIt(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "")
		s.customer("insider", "")
		app := s.as(s.key("app"))
		check := func(id, need string) reply { return app.get(account(id, "entitlements", need)).is(200) }

		check("acme", "sso").equals(`{"allowed": false, "value": false, "reason": "not_in_plan", "upgrade": %s}`, proMonthly)
		check("acme", "projects?quantity=3").equals(`{"allowed": true, "value": 3}`)
		check("acme", "projects?quantity=4").has(`{"allowed": false, "reason": "limit_exceeded", "upgrade": {"price": "basic-monthly"}}`)
		check("acme", "projects?quantity=51").has(`{"upgrade": {"price": "scale-monthly"}}`)
		check("insider", "projects?quantity=51").has(`{"upgrade": {"price": "vip-monthly"}}`)
		check("acme", "models?item=private").equals(`{"allowed": false, "value": [], "reason": "item_not_included"}`)
		check("acme", "typo").equals(`{"allowed": false, "value": null, "reason": "unknown_feature"}`)

		app.change("acme", `{"price": %q}`, check("acme", "models?item=large").text("upgrade.price")).is(201).has(`{"status": "applied"}`)
		check("acme", "models?item=large").equals(`{"allowed": true, "value": ["small", "large"]}`)
	})
}

func TestNoPlanIsSuggestedAgainstAnOverride(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "")
		s.put(account("acme", "overrides/features/sso"), `{"value": false, "expires_at": "2027-04-10T00:00:00Z"}`).is(200)
		s.get(account("acme", "entitlements/sso")).equals(`{"allowed": false, "value": false, "reason": "not_in_plan"}`)
		s.on("2027-04-10")
		s.get(account("acme", "entitlements/sso")).has(`{"allowed": false, "upgrade": %s}`, proMonthly)
	})
}

func TestAPartnersAccountIsShownOnlyThePartnersPlans(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		partner := s.as(s.partner("reseller", "basic", "scale"))
		partner.put(account("acme"), `{}`).is(201)
		generated := s.get("/api/v1/accounts?partner=reseller&external_id=acme").text("items.0.id")
		partner.get(account("acme", "entitlements/sso")).has(`{"upgrade": {"price": "scale-monthly"}}`)
		s.get(account(generated, "entitlements/sso")).has(`{"upgrade": {"price": "scale-monthly"}}`)

		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": ["pro", "scale"]}`).is(200)
		partner.get(account("acme", "entitlements/sso")).has(`{"upgrade": %s}`, proMonthly)
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": ["basic"]}`).is(200)
		partner.get(account("acme", "entitlements/sso")).equals(`{"allowed": false, "value": false, "reason": "not_in_plan"}`)
	})
}

func TestAnAccountWithNoSubscriptionIsShownTheLowestAmountPerMonth(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"default_price": null}`).is(200)
		s.customer("acme", "")
		s.get(account("acme", "entitlements/sso")).equals(`{"allowed": false, "value": null, "reason": "no_subscription",
			"upgrade": {"plan": "pro", "price": "pro-yearly", "currency": "USD", "amount": 49900, "interval_months": 12}}`)
		s.get(account("acme", "entitlements/projects")).has(`{"upgrade": {"price": "free", "amount": 0}}`)
	})
}
