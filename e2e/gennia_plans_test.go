package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
)

// The example on Gennia's page for updating a plan, in its parts, and the packages that it names.
const (
	genniaExampleContent = `"content": {"agents": [{"agentPublicId": "3c90c3cc-0d44-4b50-8888-8dd25736052a"}],
		"externalLinkPublicIds": ["3c90c3cc-0d44-4b50-8888-8dd25736052a"], "pages": [], "sectionOrdering": [{"displayOrder": 123}]},`
	genniaExamplePackage = `"packagePublicId": "9c3a4d22-1a8d-4b3f-9b1e-7a0f0c4f3e21",`
	genniaExampleRest    = `"creditPackagePublicId": "1b2c3d4e-5f60-4a7b-8c9d-0e1f2a3b4c5d", "description": "Best for growing teams.",
		"extraCreditsEnabled": true, "extraCreditsPriceCents": 500, "name": "Pro", "priceCents": 4990, "seatsIncluded": 5, "unlimitedCredits": false,
		"widgetCtaText": "Get started", "widgetDescription": "Best for growing teams.", "widgetFeatures": [{"included": true, "text": "<string>"}],
		"widgetHighlighted": true, "widgetTitle": "Pro"`
	genniaExampleCatalog = `
feature_packages: [{id: 9c3a4d22-1a8d-4b3f-9b1e-7a0f0c4f3e21, name: Hub}]
credit_packages: [{id: 1b2c3d4e-5f60-4a7b-8c9d-0e1f2a3b4c5d, name: Starter pack, credits: 1000, bonus_credits: 100, credit_value: 5, renewal_months: 1}]`
)

// catalogWith is a JSON object with some fields replaced or added.
func catalogWith(t *testing.T, base, fields string) string {
	t.Helper()
	var merged, over map[string]json.RawMessage
	if json.Unmarshal([]byte(base), &merged) != nil || json.Unmarshal([]byte("{"+fields+"}"), &over) != nil {
		t.Fatalf("not JSON: %s with %s", base, fields)
	}
	maps.Copy(merged, over)
	text, err := json.Marshal(merged)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// genniaLong is a field whose text has n characters of four bytes each.
func genniaLong(field string, n int) string {
	return fmt.Sprintf(`%q: "%s"`, field, strings.Repeat("🙂", n))
}

func TestGenniaAnswersTheExampleOnItsPage(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", genniaExampleCatalog).is(200)
		g, id := s.gennia(), s.genniaPlan("Draft", 100)
		plan := genniaPlans + "/" + id
		s.catalogKept(func() {
			g.patch(plan, "{"+genniaExampleContent+genniaExamplePackage+genniaExampleRest+"}").genniaInvalid("content: must not be sent together with packagePublicId")
		})

		fields := fmt.Sprintf(`"activeSubscriptions": 0, "billingIntervalMonths": 1, "billingType": "recurring", "checkoutUrl": "%s/checkout/%s",
			"createdAt": "2027-04-01T00:00:00Z", "currency": "USD", "description": "Best for growing teams.", "extraCreditsEnabled": true,
			"extraCreditsPriceCents": 500, "formattedPrice": "$49.90", "name": "Pro", "priceCents": 4990, "publicId": %[2]q, "seatsIncluded": 5,
			"status": "active", "unlimitedCredits": false, "visible": true, "widgetCtaText": "Get started", "widgetDescription": "Best for growing teams.",
			"widgetFeatures": [{"included": true, "text": "<string>"}], "widgetHighlighted": true, "widgetTitle": "Pro"`, s.url, id)
		const whole = `{%s, "hubPackage": %s, "creditPackage": {"creditValueCents": 5, "creditsAmount": 1000, "extraCreditsAmount": 100,
			"name": "Starter pack", "publicId": "1b2c3d4e-5f60-4a7b-8c9d-0e1f2a3b4c5d", "renewalIntervalMonths": 1}}`
		s.on("2027-04-02")
		g.patch(plan, "{"+genniaExampleContent+genniaExampleRest+"}").is(200).equals(whole, fields, `{"name": "Draft", "publicId": "*"}`)
		g.get(genniaPlans).at("items").equals(`[{%s, "agentsCount": 1, "pagesCount": 0, "creditPackageName": "Starter pack", "packageName": "Draft"}]`, fields)
		s.get("/api/v1/catalog").at("feature_packages.1").has(`{"features": {"agents": [%q], "external_links": [%[1]q], "pages": []}, "sections": [{"order": 123}]}`, genniaAgent)

		answer := g.patch(plan, "{"+genniaExamplePackage+genniaExampleRest+"}").is(200).
			equals(whole, fields, `{"name": "Hub", "publicId": "9c3a4d22-1a8d-4b3f-9b1e-7a0f0c4f3e21"}`)
		g.get(genniaPlans + "/" + strings.ToUpper(id)).equals(answer.body)
		s.catalogKept(func() { g.patch(plan, `{}`).is(200).equals(answer.body) })

		g.patch(plan, `{"description": null, "creditPackagePublicId": null, "packagePublicId": null, "extraCreditsEnabled": null, "extraCreditsPriceCents": null,
			"unlimitedCredits": null, "widgetTitle": null, "widgetDescription": null, "widgetCtaText": null, "widgetHighlighted": null, "widgetFeatures": null}`).is(200).
			has(`{"name": "Pro", "priceCents": 4990, "description": "", "creditPackage": null, "hubPackage": null, "extraCreditsEnabled": false, "extraCreditsPriceCents": null,
				"widgetTitle": "", "widgetDescription": "", "widgetCtaText": "", "widgetHighlighted": false, "widgetFeatures": []}`)
	})
}

func TestGenniaUpdatesEachFieldWithinItsLimits(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		s.genniaPlan("Taken", 100)
		g, plan := s.gennia(), genniaPlans+"/"+s.genniaPlan("Pro", 100)
		state := g.get(plan).body
		for _, field := range []string{
			genniaLong("name", 3), genniaLong("name", 100), genniaLong("description", 500), `"description": ""`,
			genniaLong("widgetTitle", 50), genniaLong("widgetDescription", 100), genniaLong("widgetCtaText", 30), `"widgetTitle": ""`,
			`"priceCents": 2147483647`, `"priceCents": 0`, `"seatsIncluded": 2147483647`, `"seatsIncluded": 1`,
			`"extraCreditsPriceCents": 2147483647`, `"extraCreditsPriceCents": 1`, `"status": "inactive"`, `"status": "active"`,
			`"unlimitedCredits": true`, `"unlimitedCredits": false`, `"extraCreditsEnabled": true`, `"extraCreditsEnabled": false`,
			`"widgetHighlighted": true`, `"widgetHighlighted": false`, `"widgetFeatures": [{"text": "SSO", "included": false}]`, `"widgetFeatures": []`,
		} {
			state = catalogWith(t, state, field+`, "formattedPrice": "*"`)
			g.patch(plan, "{"+field+"}").is(200).equals(state)
		}

		s.catalogKept(func() {
			for _, field := range []string{
				genniaLong("name", 2), genniaLong("name", 101), `"name": "   "`, `"name": null`, `"name": 123`, `"name": "Taken"`,
				genniaLong("description", 501), genniaLong("widgetTitle", 51), genniaLong("widgetDescription", 101), genniaLong("widgetCtaText", 31),
				`"priceCents": -1`, `"priceCents": 2147483648`, `"priceCents": 49.9`, `"priceCents": 1e2`, `"priceCents": "4990"`, `"priceCents": null`,
				`"seatsIncluded": 0`, `"seatsIncluded": 2147483648`, `"seatsIncluded": null`, `"extraCreditsPriceCents": 0`, `"extraCreditsPriceCents": 2147483648`,
				`"status": "ACTIVE"`, `"status": ""`, `"status": null`, `"unlimitedCredits": "true"`, `"extraCreditsEnabled": 1`, `"widgetHighlighted": []`,
				`"packagePublicId": "hub"`, `"packagePublicId": "` + genniaNobody + `"`, `"creditPackagePublicId": ""`, `"creditPackagePublicId": "` + genniaNobody + `"`,
				`"widgetFeatures": {}`, `"widgetFeatures": [null]`, `"widgetFeatures": [{"included": true}]`, `"widgetFeatures": [{"text": "a", "icon": "b"}]`,
				`"content": []`, `"content": {"agents": [{}]}`, `"content": {"agents": [{"agentPublicId": "7"}]}`, `"content": {"pages": ["blog"]}`,
				`"content": {"externalLinkPublicIds": ["7"]}`, `"content": {"sectionOrdering": [{"section": "chat"}]}`, `"content": {"tools": []}`,
				`"content": {"sectionOrdering": [{"section": "shop", "displayOrder": 1}]}`, `"visible": false`, `"rank": 1`,
			} {
				g.patch(plan, catalogWith(t, `{"description": "Not kept", "priceCents": 777}`, field)).genniaInvalid(strings.Split(field, `"`)[1])
			}
			for _, field := range []string{`"currency": "USD"`, `"currency": null`, `"billingType": "one_time"`, `"billingIntervalMonths": 12`} {
				g.patch(plan, `{"name": "Not kept", %s}`, field).genniaFails(400, "IMMUTABLE_FIELD", strings.Split(field, `"`)[1])
			}
		})
	})
}

func TestGenniaCreatesPlans(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		g := s.gennia()
		const least = `{"name": "Pro", "billingType": "recurring", "billingIntervalMonths": 1, "priceCents": 0, "seatsIncluded": 1, "content": {}}`
		s.catalogKept(func() {
			for _, name := range []string{"name", "billingType", "billingIntervalMonths", "priceCents", "seatsIncluded"} {
				g.post(genniaPlans, `{}`).genniaInvalid(name + ": is required")
			}
			for _, field := range []string{
				genniaLong("name", 2), genniaLong("name", 101), `"name": "   "`, `"billingType": "weekly"`, `"priceCents": -1`, `"priceCents": null`, `"seatsIncluded": 0`,
				`"billingIntervalMonths": 0`, `"billingIntervalMonths": -1`, `"billingIntervalMonths": 1201`, `"currency": "US"`, `"currency": ""`, `"currency": "ZZZ"`,
				`"content": null`, `"packagePublicId": "` + genniaNobody + `"`, `"status": "active"`, `"widgetTitle": "Pro"`, `"extraCreditsPriceCents": 0`,
			} {
				g.post(genniaPlans, catalogWith(t, least, field)).genniaInvalid(strings.Split(field, `"`)[1])
			}
		})
		hub := g.post(genniaPlans, least).is(201).has(`{"currency": "USD", "visible": true, "status": "active", "formattedPrice": "$0.00", "description": "",
			"creditPackage": null, "extraCreditsPriceCents": null, "widgetFeatures": [], "hubPackage": {"name": "Pro"}}`).text("hubPackage.publicId")
		g.post(genniaPlans, least).genniaInvalid(`name: another plan is called "Pro"`)
		const options = `"name": "For life", "billingType": "one_time", "billingIntervalMonths": 0, "priceCents": 14900, "visible": false,
			"description": "Once", "unlimitedCredits": true, "extraCreditsEnabled": true, "extraCreditsPriceCents": 5`
		g.post(genniaPlans, `{%s, "seatsIncluded": 2, "currency": "brl", "packagePublicId": %q}`, options, hub).is(201).
			has(`{%s, "currency": "BRL", "formattedPrice": "R$149.00", "hubPackage": {"publicId": %q}}`, options, hub)
	})
}

func TestGenniaKeepsWhatItCannotSee(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `
feature_packages: [{id: base, name: Base, features: {audit: true, pages: [home]}}]
plans:
  - {id: other, name: Other, feature_package: base, prices: [{id: other, currency: USD, amount: 1, interval_months: 1}]}
  - id: team
    name: Team
    rank: 25
    exclusive_to: [acme]
    feature_package: base
    features: {sso: true}
    prices:
      - {id: team-old, currency: USD, amount: 1, interval_months: 1, status: inactive}
      - {id: team-monthly, currency: USD, amount: 9000, interval_months: 1, seat_amount: 800, trial_days: 7}
      - {id: team-yearly, currency: USD, amount: 90000, interval_months: 12}`).is(200)
		g, team := s.gennia(), genniaPlans+"/"+s.genniaID(genniaPlans, "Team")
		own := g.patch(team, `{"priceCents": 9500, "content": {"pages": ["inbox", "inbox"]}}`).is(200).text("hubPackage.publicId")
		g.patch(team, `{"content": {"pages": ["users"], "sectionOrdering": [{"section": "chat", "displayOrder": 0}]}}`).has(`{"hubPackage": {"publicId": %q}}`, own)
		catalog := s.get("/api/v1/catalog")
		catalog.at("plans.6").has(`{"rank": 25, "exclusive_to": ["acme"], "features": {"sso": true}, "prices": [{"amount": 1, "status": "inactive"},
			{"amount": 9500, "seat_amount": 800, "trial_days": 7}, {"amount": 90000, "status": "active"}]}`)
		catalog.at("feature_packages").equals(`[{"id": "base", "name": "Base", "status": "active", "features": {"audit": true, "pages": ["home"]}},
			{"id": %q, "name": "Team", "status": "active", "sections": [{"name": "chat", "order": 0}],
			 "features": {"audit": true, "pages": ["users"], "agents": [], "external_links": []}}]`, own)

		free := genniaPlans + "/" + s.genniaID(genniaPlans, "Free")
		g.patch(free, `{"priceCents": 1}`).genniaInvalid(`priceCents: "free" must stay free`)
		g.patch(free, `{"status": "inactive"}`).genniaInvalid(`status: "free" and its plan must stay active`)
	})
}

func TestGenniaSubscribersKeepTheirPriceAndCheckoutSellsTheNewOne(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		g, id := s.gennia(), s.genniaPlan("Pro", 1000)
		s.customer("acme", id)
		link := g.patch(genniaPlans+"/"+id, `{"priceCents": 2500, "seatsIncluded": 1}`).is(200).has(`{"activeSubscriptions": 1}`).text("checkoutUrl")

		browser := s.anonymous().with("Content-Type", "application/x-www-form-urlencoded")
		browser.get(link).is(200).says("$25.00")
		browser.post(browser.post(link, "email=buyer@example.com").is(303).header.Get("Location"), "outcome=paid").is(303)
		g.patch(genniaPlans+"/"+id, `{"status": "inactive"}`).has(`{"activeSubscriptions": 2}`)
		browser.get(link).is(404)

		s.on("2027-05-01")
		s.get("/api/v1/accounts").has(`{"items": [{"subscription": {"amount": 2500, "seats": 1}}, {"id": "acme", "subscription": {"amount": 1000, "seats": 3}}]}`)
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 1000, "status": "paid"}, {"total": 1000}]}`)
	})
}

func TestGenniaLosesNoneOfSimultaneousEdits(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		plan := genniaPlans + "/" + s.genniaPlan("Pro", 100)
		fields := []string{`"name": "Team"`, `"priceCents": 7`, `"seatsIncluded": 8`, `"description": "d"`, `"widgetTitle": "t"`, `"widgetCtaText": "c"`, `"unlimitedCredits": true`}
		var wg sync.WaitGroup
		for _, field := range fields {
			wg.Go(func() { s.gennia().patch(plan, "{"+field+"}").is(200) })
		}
		wg.Wait()
		s.gennia().get(plan).has("{" + strings.Join(fields, ",") + "}")
	})
}

func TestGenniaDeletesAPlanOnlyWhenNothingUsesIt(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		g, id := s.gennia(), s.genniaPlan("Lite", 500)
		plan := genniaPlans + "/" + id
		g.delete(genniaPlans + "/" + s.genniaID(genniaPlans, "Free")).genniaInvalid("it holds the default price")
		s.customer("on", id)
		s.customer("scheduled", "pro-monthly")
		s.change("scheduled", `{"price": %q}`, id).has(`{"status": "scheduled"}`)
		s.customer("waiting", "")
		s.change("waiting", `{"price": %q, "payment": "link"}`, id).has(`{"status": "awaiting_payment"}`)
		s.partner("reseller", id)
		coupon := g.post(genniaCoupons, `{"code": "LITE", "discountType": "percentage", "discountValue": 5, "duration": "once", "scope": "plans", "applicablePlanIds": [%q]}`, id).is(201)
		g.delete(plan).genniaInvalid(`The plan cannot be deleted: 1 account has a subscription to it; 2 accounts have a scheduled or waiting change to it; ` +
			`the partner "reseller" names it; the coupon "LITE" names it.`)

		s.post(account("on", "cancel"), `{"when": "now"}`).is(200)
		s.delete(account("scheduled", "scheduled-change")).is(204)
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": []}`).is(200)
		g.delete(genniaCoupons + "/" + coupon.text("publicId")).is(204)
		g.delete(plan).genniaInvalid("deleted: 1 account has a scheduled or waiting change to it.")
		s.on("2027-04-03")
		g.delete(plan).is(204)

		s.restart()
		g = s.gennia()
		g.get(plan).is(404)
		g.get(genniaPlans).has(`{"total": 5}`)
		s.anonymous().get("/checkout/" + id).is(404)
		s.change("on", `{"price": %q}`, id).fails(409, "plan_inactive")
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": [%q]}`, id).fails(422, "invalid_input").says("there is no plan")
		s.genniaPlan("Lite", 600)
	})
}

func TestGenniaDeletionThatRacesAPurchaseLeavesTheBuyerServed(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		for i := range 12 {
			name := fmt.Sprint("buyer", i)
			id := s.genniaPlan(name, 1000)
			s.customer(name, "")
			var wg sync.WaitGroup
			var bought, deleted reply
			wg.Go(func() { bought = s.change(name, `{"price": %q, "payment": "external"}`, id) })
			wg.Go(func() { deleted = s.gennia().delete(genniaPlans + "/" + id) })
			if wg.Wait(); bought.status != 201 {
				bought.fails(409, "plan_inactive")
				deleted.is(204)
				continue
			}
			if deleted.status != 204 {
				deleted.genniaInvalid("1 account has a subscription")
			}
			t.Logf("bought, and the deletion answered %d", deleted.status)
			s.get(account(name)).has(`{"subscription": {"price": %q, "amount": 1000}, "features": {"pages": ["home"]}}`, id)
			s.change(name, `{"price": %q}`, id).has(`{"status": "unchanged"}`)
		}
	})
}
