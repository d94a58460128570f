package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
)

// catalogPieces holds one new piece of each kind, with an edit to it.
var catalogPieces = []struct{ list, path, body, edit string }{
	{"/feature-packages", "/feature-packages/base", `{"id": "base", "name": "Base", "features": {"audit": true}, "sections": [{"name": "chat", "order": 1}]}`, `"name": "Edited"`},
	{"/credit-packages", "/credit-packages/a%2Fb", `{"id": "a/b", "name": "Pack", "credits": 9007199254740991, "renewal_months": 1}`, `"credits": 7`},
	{"/plans", "/plans/team", `{"id": "team", "name": "Team", "rank": 0, "visible": false, "exclusive_to": [], "widget": {"title": "T"},
		"prices": [{"id": "team-monthly", "currency": "EUR", "amount": 900, "interval_months": 1, "seats": 0}]}`, `"description": "Edited"`},
	{"/plans/basic/prices", "/prices/basic-yearly", `{"id": "basic-yearly", "currency": "USD", "amount": 9000, "interval_months": 12, "seat_amount": 0}`, `"amount": 0`},
	{"/coupons", "/coupons/spring", `{"code": "Spring", "percent_off": 12.125, "plans": ["pro"], "valid_until": "2027-06-01T00:00:00Z"}`, `"max_uses": 3`},
}

func (r reply) catalogTag() string {
	r.t.Helper()
	tag := r.header.Get("ETag")
	if len(tag) < 3 || tag[0] != '"' {
		r.t.Errorf("%s\nhas the ETag %q", r.request, tag)
	}
	return tag
}

func (r reply) catalogTagged(want string) reply {
	r.t.Helper()
	if got := r.catalogTag(); got != want {
		r.t.Errorf("%s\nhas the ETag %s, want %s", r.request, got, want)
	}
	return r
}

func TestCatalogPiecesAreCreatedEditedAndRetired(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for i, p := range catalogPieces {
			list, path := "/api/v1"+p.list, "/api/v1"+p.path
			created, edited := fmt.Sprintf("2027-05-%02dT00:00:00Z", i+1), fmt.Sprintf("2027-05-%02dT12:00:00Z", i+1)
			s.on(created)
			s.get(path).is(404)
			s.patch(path, `{}`).is(404)
			s.delete(path).is(404)
			s.with("If-Match", "*").put(path, p.body).fails(412, "precondition_failed")
			made := s.post(list, p.body).is(201).has(p.body).has(`{"status": "active", "uuid": "*", "created_at": %q, "updated_at": %[1]q}`, created)
			first := made.catalogTag()
			s.get(path).is(200).equals(made.body).catalogTagged(first)
			s.get(list).at("items.0").equals(made.body).catalogTag()

			s.on(edited)
			s.catalogKept(func() {
				s.post(list, p.body).fails(409, "already_exists")
				s.with("If-Match", `"other", `+first).put(path, made.body).is(200).equals(made.body).catalogTagged(first)
			})
			patched := s.with("If-Match", first).with("Content-Type", "application/merge-patch+json").patch(path, "{"+p.edit+"}").is(200).
				equals(catalogWith(s.t, made.body, fmt.Sprintf(`%s, "updated_at": %q`, p.edit, edited)))
			s.catalogKept(func() {
				for _, method := range []string{http.MethodPut, http.MethodPatch, http.MethodDelete} {
					s.with("If-Match", first).do(method, path, p.body).fails(412, "precondition_failed")
				}
			})
			retired := s.with("If-Match", patched.catalogTag()).delete(path).is(204).catalogTag()
			s.get(path).has(`{"status": "inactive", %s}`, p.edit).catalogTagged(retired)
			s.delete(path).is(204)
			s.with("If-Match", "*").put(path, p.body).is(200).has(`{"status": "active", "created_at": %q}`, created).catalogTagged(first)
		}
	})
}

func TestCatalogPutTakesTheIDFromThePath(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		const facts = `"status": "active", "uuid": "*", "created_at": "*", "updated_at": "*", "subscribers": 0`
		plan := s.put("/api/v1/plans/pro", "name: Pro\nwidget: {features: []}\nprices: [{id: m, currency: USD, amount: 1, interval_months: 1}]").is(201).
			equals(`{"id": "pro", "name": "Pro", "visible": true, %s, "prices": [
				{"id": "m", "plan": "pro", "currency": "USD", "amount": 1, "interval_months": 1, "billing": "recurring", "seats": 1, %[1]s}]}`, facts)
		s.gennia().get(genniaPlans + "/" + plan.text("uuid")).has(`{"name": "Pro"}`)
		s.restart()
		s.get("/api/v1/plans/pro").catalogTagged(plan.catalogTag())

		s.put("/api/v1/prices/y", `{"plan": "pro", "currency": "USD", "amount": 9, "interval_months": 12}`).is(201)
		s.put("/api/v1/prices/y", `{"currency": "USD", "amount": 8, "interval_months": 12}`).is(200).has(`{"id": "y", "plan": "pro", "amount": 8}`)
		s.with("If-Match", plan.catalogTag()).put("/api/v1/plans/pro", plan.body).is(412)
		s.put("/api/v1/plans/pro", plan.body).is(200).has(`{"prices": [{"id": "m", "status": "active"}, {"id": "y", "status": "inactive"}]}`)
		s.put("/api/v1/coupons/Ten", `{"percent_off": 10, "max_uses": 1}`).is(201)
		s.put("/api/v1/coupons/TEN", `{"percent_off": 11}`).is(200).
			equals(`{"code": "Ten", "percent_off": 11, "duration": "once", "status": "active", "uuid": "*", "created_at": "*", "updated_at": "*", "uses": 0}`)
	})
}

func TestCatalogPatchMergesAndNamesFieldsAsTheyWereWritten(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		s.patch("/api/v1/plans/pro", `{"features": {"sso": null, "projects": 60, "audit": true}, "rank": null}`).is(200).has(`{"subscribers": 1, "credit_package": "pro-credits"}`)
		s.get(account("acme")).at("features").equals(`{"projects": 60, "audit": true, "models": ["small", "large"]}`)
		s.catalogKept(func() {
			const price = `"currency": "USD", "amount": 1, "interval_months": 1`
			for _, c := range []struct{ call, body, fields string }{
				{"PATCH /plans/pro", `{"name": null, "rank": -1, "colour": null}`, "name colour rank"},
				{"PATCH /plans/pro", `{"id": "other"}`, "id"},
				{"PATCH /plans/pro", `{"name": "a\u0000"}`, "name"},
				{"PATCH /plans/pro", `{"credit_package": "none", "prices": [{"id": "pro-yearly", ` + price + `}]}`, "credit_package prices[0].interval_months"},
				{"PATCH /plans/free", `{"exclusive_to": [], "status": "inactive"}`, "status exclusive_to"},
				{"PATCH /prices/free", `{"amount": 1}`, "amount"},
				{"PATCH /prices/pro-yearly", `{"currency": "EUR", "amount": 49.9}`, "amount currency"},
				{"PATCH /prices/pro-yearly", `{"plan": "basic"}`, "plan"},
				{"PATCH /credit-packages/pro-credits", `{"status": "inactive"}`, "status"},
				{"PATCH /coupons/launch25", `{"plans": []}`, "plans"},
				{"PUT /prices/new", `{` + price + `}`, "plan"},
				{"PUT /prices/new", `{"plan": "none", ` + price + `}`, "plan"},
				{"PUT /coupons/one", `{"code": "two", "percent_off": 1}`, "code"},
				{"PUT /feature-packages/new", `{"name": "New", "features": {"sso": null}}`, "features.sso"},
				{"PUT /feature-packages/%20", `{"name": "New"}`, "id"},
				{"POST /plans/pro/prices", `{"id": "new", "plan": "basic", ` + price + `}`, "plan"},
				{"POST /plans", `{"id": "new", "name": "New", "prices": [{"id": "free", "currency": "USD", "amount": 0, "interval_months": 1}]}`, "prices[0].id"},
				{"POST /plans", `{}`, "id name prices"},
				{"POST /plans", `[]`, ""},
			} {
				method, path, _ := strings.Cut(c.call, " ")
				var fields []string
				answer := s.do(method, "/api/v1"+path, c.body).fails(422, "invalid_input")
				for _, fault := range answer.list("errors") {
					fields = append(fields, fault.text("field"))
				}
				if got := strings.Join(fields, " "); got != c.fields {
					s.t.Errorf("%s %s names %q, want %q: %s", c.call, c.body, got, c.fields, answer.body)
				}
			}
			s.post("/api/v1/plans/none/prices", `{"id": "new", %s}`, price).fails(404, "plan_not_found")
			s.patch("/api/v1/plans/pro", `{"name": %q}`, strings.Repeat("x", 1<<20)).fails(413, "body_too_large")
		})
	})
}

func TestCatalogRetiringKeepsSubscribersRenewing(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.customer("late", "")
		s.catalogKept(func() {
			s.delete("/api/v1/prices/free").fails(409, "in_use").says("default price")
			s.delete("/api/v1/plans/free").fails(409, "in_use").says("default price")
			s.delete("/api/v1/credit-packages/basic-credits").fails(409, "in_use").says(`active plan \"basic\"`)
		})
		before := s.get("/api/v1/plans/pro").catalogTag()
		s.change("late", `{"price": "pro-monthly", "coupon": "launch25"}`).is(201)
		s.get("/api/v1/plans/pro").has(`{"subscribers": 1, "prices": [{"subscribers": 1}, {"subscribers": 0}, {}]}`).catalogTagged(before)
		s.get("/api/v1/coupons/LAUNCH25").has(`{"uses": 1}`)

		s.catalogKept(func() {
			s.delete("/api/v1/plans/basic").fails(409, "in_use").says("1 account has a subscription")
			s.delete("/api/v1/prices/pro-monthly").fails(409, "in_use").says("1 account has a subscription")
		})
		s.patch("/api/v1/plans/basic", `{"status": "inactive"}`).is(200)
		s.delete("/api/v1/credit-packages/basic-credits").is(204)
		s.change("late", `{"price": "basic-monthly"}`).fails(409, "plan_inactive")
		s.on("2027-05-01")
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 1000, "status": "paid"}, {"total": 1000}]}`)
		s.get(account("acme")).has(`{"credits": {"available": 100}}`)
		s.get("/api/v1/credit-packages/basic-credits").has(`{"subscribers": 1}`)
	})
}

func TestCatalogListsArePagedWhileTheyChange(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		page := s.get("/api/v1/prices?limit=3").has(`{"items": [{"id": "vip-monthly"}, {"id": "scale-monthly"}, {"id": "pro-lifetime"}]}`)
		s.post("/api/v1/plans/free/prices", `{"id": "free-eur", "currency": "EUR", "amount": 0, "interval_months": 1}`).is(201)
		s.gennia().delete(genniaPlans + "/" + s.genniaID(genniaPlans, "Basic")).is(204)
		s.get("/api/v1/prices?limit=3&cursor=" + page.text("next_cursor")).has(`{"items": [{"id": "pro-yearly"}, {"id": "pro-monthly"}, {"id": "free"}], "next_cursor": null}`)
		s.get("/api/v1/prices?plan=free").has(`{"items": [{"id": "free-eur"}, {"id": "free"}]}`).equals(s.get("/api/v1/plans/free/prices").body)
		s.get("/api/v1/plans").has(`{"items": [{"id": "vip"}, {"id": "scale"}, {"id": "pro"}, {"id": "free"}]}`)
		s.get("/api/v1/plans/basic").fails(404, "plan_not_found")
		s.get("/api/v1/plans/basic/prices").fails(404, "plan_not_found")
		s.get("/api/v1/prices/basic-monthly").fails(404, "price_not_found")
		s.get("/api/v1/feature-packages").equals(`{"items": [], "next_cursor": null}`)
		s.get("/api/v1/plans?cursor=x").fails(422, "invalid_input")
		s.get("/api/v1/plans?limit=101").fails(422, "invalid_input")
	})
}

func TestCatalogExclusivePlansGainAndLoseAccounts(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const vip = "/api/v1/plans/vip"
		s.customer("acme", "")
		s.change("acme", `{"price": "vip-monthly"}`).fails(409, "plan_not_available")
		before := s.get(vip).catalogTag()
		for range 2 {
			s.put(vip+"/exclusive-to/acme", "").is(200).has(`{"exclusive_to": ["insider", "acme"]}`)
		}
		s.change("acme", `{"price": "vip-monthly"}`).is(201)
		s.catalogKept(func() {
			s.with("If-Match", before).delete(vip + "/exclusive-to/acme").is(412)
			s.put("/api/v1/plans/pro/exclusive-to/acme", "").fails(409, "plan_not_exclusive")
			s.put("/api/v1/plans/none/exclusive-to/acme", "").fails(404, "plan_not_found")
			s.put(vip+"/exclusive-to/%20", "").is(422).has(`{"errors": [{"field": "account"}]}`)
			s.delete(vip+"/exclusive-to/other").fails(404, "account_not_listed")
		})
		s.delete(vip + "/exclusive-to/insider").is(204)
		tag := s.delete(vip + "/exclusive-to/acme").is(204).catalogTag()
		s.restart()
		s.get(vip).has(`{"exclusive_to": [], "subscribers": 1}`).catalogTagged(tag)
		s.anonymous().get("/checkout/vip-monthly").is(404)
		s.patch(vip, `{"exclusive_to": null}`).is(200)
		s.anonymous().get("/checkout/vip-monthly").is(200)
	})
}

func TestCatalogPiecesAreForTheRolesThatMaySeeThem(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		read, app, partner := s.as(s.key("read")), s.as(s.key("app")), s.as(s.partner("reseller", "pro"))
		for _, p := range catalogPieces {
			list, path := "/api/v1"+p.list, "/api/v1"+p.path
			s.post(list, p.body).is(201)
			for _, address := range []string{list, path} {
				read.get(address).is(200)
				partner.get(address).is(403)
				s.anonymous().get(address).is(401)
				if p.list == "/coupons" {
					app.get(address).is(403)
				} else {
					app.get(address).is(200)
				}
			}
			for _, c := range []client{read, app, partner} {
				c.post(list, p.body).is(403)
				c.put(path, p.body).is(403)
				c.patch(path, `{}`).is(403)
				c.delete(path).is(403)
				c.put("/api/v1/plans/vip/exclusive-to/acme", "").is(403)
			}
		}
	})
}

func TestCatalogPiecesRepeatTheFirstReplyToAnIdempotencyKey(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		for _, p := range catalogPieces {
			list, path := "/api/v1"+p.list, "/api/v1"+p.path
			create := s.with("Idempotency-Key", "create"+p.list)
			made := create.post(list, p.body).is(201)
			edit := s.with("Idempotency-Key", "edit"+p.list).with("If-Match", made.catalogTag())
			edited := edit.patch(path, "{"+p.edit+"}").is(200)
			edit.patch(path, "{"+p.edit+"}").is(200).equals(edited.body).catalogTagged(edited.catalogTag())
			create.post(list, catalogWith(t, p.body, "")).is(201).equals(made.body).catalogTagged(made.catalogTag())
			create.post(list, catalogWith(t, p.body, p.edit)).fails(422, "idempotency_key_reused")
		}
	})
}

func TestCatalogLosesNoneOfSimultaneousEdits(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const editors, vip = 8, "/api/v1/plans/vip"
		var wg sync.WaitGroup
		for i := range editors {
			wg.Go(func() {
				s.patch(vip, `{"features": {"f%d": true}}`, i).is(200)
				s.put(fmt.Sprint(vip, "/exclusive-to/account", i), "").is(200)
				for range 10 * editors {
					price := s.get("/api/v1/prices/vip-monthly")
					raised := catalogWith(t, price.body, fmt.Sprint(`"amount": `, price.number("amount")+1))
					if r := s.with("If-Match", price.catalogTag()).put("/api/v1/prices/vip-monthly", raised); r.status != 412 {
						r.is(200)
						return
					}
				}
			})
		}
		wg.Wait()
		plan := s.get(vip).has(`{"prices": [{"amount": 9908}], "features": {"f0": true, "f1": true, "f2": true, "f3": true, "f4": true, "f5": true, "f6": true, "f7": true}}`)
		if n := len(plan.list("exclusive_to")); n != editors+1 {
			t.Errorf("the plan lists %d accounts, want %d", n, editors+1)
		}
	})
}

func TestCatalogPiecesAreDescribedInOpenAPI(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		document := s.get("/api/v1/openapi.json").is(200)
		document.at("paths./plans/{id}").has(`{"get": "*", "patch": "*", "delete": {"responses": {"204": "*"}}, "put": {"responses": {"200": "*", "201": "*"},
			"parameters": [{"name": "Idempotency-Key"}, {"name": "id"}, {"name": "If-Match"}]}}`)
		plan := document.at("components.schemas.CatalogPlan").has(`{"properties": {"rank": "*", "subscribers": {"readOnly": true},
			"prices": {"items": {"$ref": "#/components/schemas/CatalogPrice"}}}}`)
		if required := plan.text("required"); strings.Contains(required, "subscribers") || !strings.Contains(required, "prices") {
			s.t.Errorf("a plan requires %s", required)
		}
	})
}
