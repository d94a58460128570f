package e2e

import "testing"

const formalooPro = `"title": "Pro", "description": "", "slug": "pro", "plan_type": "pro", "exclusive": false, "deals": [
	{"slug": "pro-monthly", "title": "Pro (monthly)", "display_title": "Pro", "description": "", "price": "49.90", "position": 1, "duration": 30,
	 "is_active": true, "from_date": null, "to_date": null, "is_subscription": true, "monthly_price": "49.90",
	 "has_discount": false, "discounted_price": "49.90", "discounted_monthly_price": "49.90"},
	{"slug": "pro-yearly", "title": "Pro (annual)", "display_title": "Pro", "description": "", "price": "499.00", "position": 2, "duration": 365,
	 "is_active": true, "from_date": null, "to_date": null, "is_subscription": true, "monthly_price": "41.58",
	 "has_discount": false, "discounted_price": "499.00", "discounted_monthly_price": "41.58"},
	{"slug": "pro-lifetime", "title": "Pro (lifetime)", "display_title": "Pro", "description": "", "price": "1499.00", "position": 3, "duration": null,
	 "is_active": true, "from_date": null, "to_date": null, "is_subscription": false, "monthly_price": null,
	 "has_discount": false, "discounted_price": "1499.00", "discounted_monthly_price": null}]`

func TestFormalooListsWhatTheWorkspaceCanBuy(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"plans": [
			{"id": "hidden", "name": "Hidden", "visible": false, "prices": [{"id": "hidden", "currency": "USD", "amount": 100, "interval_months": 1}]},
			{"id": "old", "name": "Old", "status": "inactive", "prices": [{"id": "old", "currency": "USD", "amount": 100, "interval_months": 1}]}]}`).is(200)
		formaloo := formalooClient(s)
		s.customer("acme", "")
		s.customer("insider", "")
		const public = `{"slug": "free", "deals": [{"price": "0.00"}]}, {"slug": "basic"}, {"slug": "pro"}, {"slug": "scale"}`
		for _, outsider := range []client{formaloo, formaloo.with("x-workspace", "acme")} {
			outsider.get("/v1.0/plans").formalooData(200).has(`{"plans": [%s]}`, public)
			outsider.get("/v2.0/plans/vip/").formalooFails(404, `There is no plan "vip".`)
		}
		insider := formaloo.with("x-workspace", "insider")
		insider.get("/v2.0/plans/").formalooData(200).has(`{"plans": [%s, {"slug": "vip", "exclusive": true}]}`, public)
		insider.get("/v2.0/plans/vip").formalooData(200).has(`{"plan": {"exclusive": true}}`)
		formaloo.get("/v2.0/plans/hidden/").is(200)
		formaloo.get("/v2.0/plans/old/").formalooFails(404, `There is no plan "old".`)
		formaloo.with("x-workspace", "nobody").get("/v2.0/plans/").formalooFails(404, `There is no account "nobody".`)
		formaloo.get("/v2.0/plans/?search=PR").formalooData(200).equals(`{"plans": [{%s}]}`, formalooPro)
		formaloo.get("/v2.0/plans/?search=vip").formalooData(200).equals(`{"plans": []}`)
	})
}

func TestFormalooPricesTheDealsThatACouponAppliesTo(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"coupons": [{"code": "QUARTER", "percent_off": 40, "duration": "repeating", "duration_months": 3, "valid_until": "2027-04-02"},
			{"code": "EUROS", "amount_off": 500, "currency": "EUR"}]}`).is(200)
		formaloo := formalooClient(s)
		formaloo.get("/v2.0/plans/?coupon_code=LAUNCH25").formalooData(200).has(`{"plans": [
			{"deals": [{"has_discount": false}]}, {"deals": [{"has_discount": false, "discounted_price": "10.00"}]},
			{"deals": [{"has_discount": true, "price": "49.90", "discounted_price": "37.42", "discounted_monthly_price": "37.42"},
			           {"has_discount": true, "monthly_price": "41.58", "discounted_price": "374.25", "discounted_monthly_price": "31.19"},
			           {"has_discount": true, "discounted_price": "1124.25", "discounted_monthly_price": null}]},
			{"deals": [{"has_discount": false}]}]}`)
		formaloo.get("/v2.0/plans/?search=pro&coupon_code=QUARTER").at("data.plans.0.deals").
			has(`[{"discounted_price": "29.94"}, {"discounted_price": "449.10"}, {"has_discount": false}]`)
		formaloo.get("/v2.0/plans/?search=pro&coupon_code=EUROS").formalooData(200).equals(`{"plans": [{%s}]}`, formalooPro)
		formaloo.get("/v2.0/plans/?coupon_code=WRONG").formalooFails(400, formalooCoupon)
		s.on("2027-04-02")
		formaloo.get("/v2.0/plans/?coupon_code=QUARTER").formalooFails(400, formalooCoupon)
	})
}

func TestFormalooSetsAPlansDealsOutBySeats(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		formaloo.get("/v2.0/plans/pro/").formalooData(200).equals(`{"plan": {%s, "seats": [{"available_seats": 5,
			"monthly": {"slug": "pro-monthly", "title": "Pro (monthly)", "display_title": "Pro", "price": "49.90", "is_subscription": true,
				"subscription_period": "monthly", "description": "", "is_trial": false},
			"annual": {"slug": "pro-yearly", "title": "Pro (annual)", "display_title": "Pro", "price": "499.00", "is_subscription": true,
				"subscription_period": "annual", "description": "", "is_trial": false}}]}}`, formalooPro)

		s.put("/api/v1/catalog", `{"plans": [{"id": "team", "name": "Team", "prices": [
			{"id": "three", "currency": "USD", "amount": 300, "interval_months": 1, "seats": 3},
			{"id": "three-yen", "currency": "JPY", "amount": 5000, "interval_months": 12, "seats": 3},
			{"id": "three-retired", "currency": "USD", "amount": 3000, "interval_months": 12, "seats": 3, "status": "inactive"},
			{"id": "three-term", "currency": "USD", "amount": 400, "interval_months": 1, "seats": 3, "billing": "one_time"},
			{"id": "ten-quarterly", "currency": "USD", "amount": 2000, "interval_months": 3, "seats": 10}]}]}`).is(200)
		formaloo.get("/v2.0/plans/team/").at("data.plan").has(`{
			"deals": [{}, {"price": "5000", "monthly_price": "417"}, {}, {"title": "Team (3 months)", "duration": 90, "monthly_price": "6.67"}],
			"seats": [{"available_seats": 3, "monthly": {"slug": "three"}, "annual": null},
			          {"available_seats": 3, "monthly": null, "annual": {"slug": "three-yen"}},
			          {"available_seats": 3, "monthly": {"slug": "three-term", "is_subscription": false}, "annual": null}]}`)
	})
}

func TestFormalooBusinessShowsItsOwnTermsAndWhatAnUpgradeWouldAdd(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		for id, want := range map[string]struct{ price, models, projects, sso string }{
			"idle":    {"", `false, "upgradable": true`, `true, "upgradable": true`, `false, "upgradable": true`},
			"acme":    {"pro-monthly", `true, "upgradable": false`, `true, "upgradable": true`, `true, "upgradable": false`},
			"insider": {"scale-monthly", `true, "upgradable": true`, `true, "upgradable": false`, `true, "upgradable": false`},
		} {
			s.customer(id, want.price)
			formaloo.get("/v2.0/businesses/"+id).at("data.object.available_features").has(`[{"slug": "models", "available": %s},
				{"slug": "projects", "available": %s}, {"slug": "sso", "available": %s}]`, want.models, want.projects, want.sso)
		}

		s.put("/api/v1/catalog", `{"plans": [{"id": "scale", "name": "Scale", "rank": 30, "features": {"projects": 1},
			"prices": [{"id": "scale-monthly", "currency": "USD", "amount": 29900, "interval_months": 1, "seats": 25}]}]}`).is(200)
		formaloo.get("/v2.0/businesses/insider").has(`{"data": {"object": {"plan": {"price": "199.00"}}}}`)
		s.customer("top", "scale-monthly")
		formaloo.get("/v2.0/businesses/top").at("data.object.available_features").has(`[{"upgradable": false}, {"upgradable": false}, {"upgradable": false}]`)
		s.put(account("acme", "overrides/features/projects"), `{"value": 0}`).is(200)
		formaloo.get("/v2.0/businesses/acme").at("data.object.available_features.1").has(`{"slug": "projects", "available": false, "upgradable": false}`)
		s.change("idle", `{"price": "pro-monthly", "trial": true}`).is(201)
		formaloo.get("/v2.0/businesses/idle").has(`{"data": {"object": {"plan": {"is_trial": true}}}}`)
	})
}
