package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
)

const (
	genniaAPI     = "/public/api/v1"
	genniaPlans   = genniaAPI + "/billing/plans"
	genniaCredits = genniaAPI + "/billing/credit-packages"
	genniaCoupons = genniaAPI + "/billing/coupons"
	genniaAgent   = "3c90c3cc-0d44-4b50-8888-8dd25736052a"
	genniaNobody  = "00000000-0000-4000-8000-000000000000"
)

// gennia is a client that sends the admin key as Gennia's integrations do.
func (s *server) gennia() client { return s.anonymous().with("X-Api-Key", adminKey) }

// genniaPlan makes a monthly plan with three seats, and returns its publicId.
func (s *server) genniaPlan(name string, cents int) string {
	s.t.Helper()
	return s.gennia().post(genniaPlans, `{"name": %q, "priceCents": %d, "billingType": "recurring", "billingIntervalMonths": 1, "seatsIncluded": 3,
		"content": {"pages": ["home"]}}`, name, cents).is(201).text("publicId")
}

// genniaID is the publicId of the item of a list that has the name.
func (s *server) genniaID(list, name string) string {
	s.t.Helper()
	for _, item := range s.gennia().get(list + "?limit=100").list("items") {
		if item.text("name") == name {
			return item.text("publicId")
		}
	}
	s.t.Fatalf("%s has no %q", list, name)
	return ""
}

func (r reply) genniaFails(status int, code, cause string) {
	r.t.Helper()
	r.is(status).equals(`{"code": %q, "message": "*"}`, code)
	if !strings.Contains(r.text("message"), cause) {
		r.t.Errorf("%s\ndoes not say %q: %.2000s", r.request, cause, r.body)
	}
}

func (r reply) genniaInvalid(cause string) {
	r.t.Helper()
	r.genniaFails(400, "VALIDATION_ERROR", cause)
}

// catalogKept fails the test if what f does changes the catalog or records an event.
func (s *server) catalogKept(f func()) {
	s.t.Helper()
	catalog, events := s.get("/api/v1/catalog").body, s.get("/api/v1/events?limit=100").body
	f()
	s.get("/api/v1/catalog").equals(catalog)
	s.get("/api/v1/events?limit=100").equals(events)
}

func TestGenniaTakesAnEmptySandboxToAChangedPlan(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		g := s.gennia()
		credits := g.post(genniaCredits, `{"name": "Monthly", "creditsAmount": 1000, "creditValueCents": 5, "extraCreditsAmount": 100, "renewalIntervalMonths": 1}`).is(201).text("publicId")
		basic, pro := s.genniaPlan("Basic", 1000), s.genniaPlan("Pro", 4000)
		if !regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[0-9a-f]{4}-[0-9a-f]{12}$`).MatchString(pro) {
			t.Errorf("the publicId %q is no random UUID in lower case", pro)
		}
		g.patch(genniaPlans+"/"+pro, `{"priceCents": 5000, "creditPackagePublicId": %q, "content": {"agents": [{"agentPublicId": %q}], "pages": ["home", "inbox"]}}`, credits, genniaAgent).is(200)

		s.customer("acme", basic)
		s.on("2027-04-16")
		s.change("acme", `{"price": %q}`, pro).is(201).has(`{"status": "applied", "quote": {"type": "upgrade", "lines": [{"amount": -500}, {"amount": 2500}], "total": 2000}}`)
		s.get(account("acme")).has(`{"credits": {"available": 550}}`).at("features").equals(`{"agents": [%q], "pages": ["home", "inbox"], "external_links": []}`, genniaAgent)
		g.get(genniaPlans).has(`{"items": [{"name": "Pro", "activeSubscriptions": 1}, {"name": "Basic", "activeSubscriptions": 0}]}`)
	})
}

func TestGenniaChecksKeysAndRoles(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		health := s.gennia().get(genniaAPI + "/health").is(200).equals(`{"status": "ok", "workspacePublicId": "*", "apiKeyPublicId": "*"}`)
		s.get(genniaAPI + "/health").equals(health.body)
		read, app, partner := s.gennia().with("X-Api-Key", s.key("read")), s.as(s.key("app")), s.as(s.partner("reseller", "pro"))
		s.catalogKept(func() {
			for list, edit := range map[string]string{genniaPlans: http.MethodPatch, genniaCredits: http.MethodPut, genniaCoupons: http.MethodPatch} {
				one := list + "/" + read.get(list).is(200).text("items.0.publicId")
				read.get(one).is(200)
				for _, call := range [][2]string{{http.MethodGet, list}, {http.MethodPost, list}, {http.MethodGet, one}, {edit, one}, {http.MethodDelete, one}} {
					s.anonymous().do(call[0], call[1], "").genniaFails(401, "MISSING_API_KEY", "X-Api-Key")
					s.with("X-Api-Key", "wrong").do(call[0], call[1], "").genniaFails(401, "INVALID_API_KEY", "unknown")
					app.do(call[0], call[1], "").genniaFails(403, "FORBIDDEN", "admin")
					partner.do(call[0], call[1], "").genniaFails(403, "FORBIDDEN", "admin")
					if call[0] != http.MethodGet {
						read.do(call[0], call[1], "").genniaFails(403, "FORBIDDEN", "admin")
					}
				}
			}
		})
	})
}

func TestGenniaWordsEveryFailureInItsEnvelope(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		g, pro := s.gennia(), genniaPlans+"/"+s.genniaID(genniaPlans, "Pro")
		s.catalogKept(func() {
			for body, cause := range map[string]string{
				`{"name": "Pro`:                  "malformed JSON",
				`{"name": "One", "name": "Two"}`: "duplicate",
				`[]`:                             "must be a JSON object",
				`{"name": "a\u0000b"}`:           "name: must not hold a NUL",
				"{\"name\": \"ab\xff\"}":         "name: malformed JSON",
				`{"Name": "Other"}`:              "Name: is not a known field",
			} {
				g.patch(pro, body).genniaInvalid(cause)
			}
			g.patch(pro, `{"description": %q}`, strings.Repeat("x", 1<<20)).genniaFails(413, "PAYLOAD_TOO_LARGE", "1 MiB")
			g.get(genniaAPI+"/agents").genniaFails(404, "NOT_FOUND", "no such route")
			g.put(pro, `{}`).genniaFails(405, "METHOD_NOT_ALLOWED", "PATCH")
			g.get(genniaPlans + "/pro").genniaInvalid("planPublicId")
			g.get(genniaPlans + "/%00").genniaInvalid("planPublicId")
			for _, list := range []string{genniaPlans, genniaCredits, genniaCoupons} {
				g.get(list+"/"+genniaNobody).genniaFails(404, "NOT_FOUND", genniaNobody)
				g.delete(list+"/"+genniaNobody).genniaFails(404, "NOT_FOUND", genniaNobody)
			}
			g.patch(genniaPlans+"/"+genniaNobody, `{}`).genniaFails(404, "NOT_FOUND", "plan")
			g.patch(genniaCoupons+"/"+genniaNobody, `{}`).genniaFails(404, "NOT_FOUND", "coupon")
			g.put(genniaCredits+"/"+genniaNobody, `{"name": "A", "creditsAmount": 1, "creditValueCents": 1}`).genniaFails(404, "NOT_FOUND", "credit package")
		})
	})
}

func TestGenniaPagesItsLists(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		g := s.gennia()
		g.get(genniaPlans).equals(`{"items": [], "page": 1, "limit": 20, "total": 0, "totalPages": 0}`)
		s.put("/api/v1/catalog", shop).is(200)
		g.patch(genniaPlans+"/"+s.genniaID(genniaPlans, "Scale"), `{"status": "inactive"}`).is(200)
		g.get(genniaPlans + "?limit=2").has(`{"items": [{"name": "VIP"}, {"name": "Scale"}], "page": 1, "limit": 2, "total": 5, "totalPages": 3}`)
		g.get(genniaPlans + "?limit=2&page=3").has(`{"items": [{"name": "Free"}], "page": 3}`)
		g.get(genniaPlans + "?limit=100&page=2147483647").has(`{"items": [], "total": 5, "totalPages": 1}`)
		g.get(genniaPlans + "?status=inactive").has(`{"items": [{"name": "Scale"}], "total": 1}`)
		g.get(genniaPlans + "?status=active&limit=1&page=2").has(`{"items": [{"name": "Pro"}], "total": 4}`)
		g.get(genniaPlans + "?status=active,inactive").has(`{"total": 5}`)
		g.get(genniaPlans + "?status=active&status=inactive").has(`{"total": 5}`)
		g.get(genniaPlans + "?status=retired").genniaInvalid("status")
		g.get(genniaCoupons + "?active=maybe").genniaInvalid("active")
		for _, list := range []string{genniaPlans, genniaCredits, genniaCoupons} {
			for _, query := range []string{"limit=101", "limit=0", "limit=ten", "page=0", "page=-1", "page=99999999999999999999"} {
				name, _, _ := strings.Cut(query, "=")
				g.get(list + "?" + query).genniaInvalid(name + ": ")
			}
		}
	})
}

func TestGenniaRepeatsTheFirstReplyToAnIdempotencyKey(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		for _, c := range []struct{ list, create, method, edit string }{
			{genniaPlans, `{"name": "Pro", "priceCents": 1, "billingType": "recurring", "billingIntervalMonths": 1, "seatsIncluded": 1, "content": {}}`, http.MethodPatch, `{"name": %q}`},
			{genniaCredits, `{"name": "Pack", "creditsAmount": 1, "creditValueCents": 1}`, http.MethodPut, `{"name": %q, "creditsAmount": 2, "creditValueCents": 1}`},
			{genniaCoupons, `{"code": "TEN", "discountType": "percentage", "discountValue": 10, "duration": "once", "scope": "hub"}`, http.MethodPatch, `{"name": %q}`},
		} {
			keyed := func(key string) client { return s.gennia().with("Idempotency-Key", c.list+key) }
			var wg sync.WaitGroup
			made := make([]reply, 4)
			for i := range made {
				wg.Go(func() { made[i] = keyed("create").post(c.list, c.create).is(201) })
			}
			wg.Wait()
			for _, r := range made {
				r.equals(made[0].body)
			}
			one := c.list + "/" + made[0].text("publicId")
			first := keyed("edit").do(c.method, one, fmt.Sprintf(c.edit, "First")).is(200)
			s.gennia().do(c.method, one, fmt.Sprintf(c.edit, "Second")).is(200)
			keyed("edit").do(c.method, one, fmt.Sprintf(c.edit, "First")).is(200).equals(first.body)
			keyed("edit").do(c.method, one, fmt.Sprintf(c.edit, "Third")).genniaInvalid("Idempotency-Key")
			s.gennia().get(c.list).has(`{"items": [{"name": "Second"}]}`)
			keyed("delete").delete(one).is(204)
			keyed("delete").delete(one).is(204)
			s.gennia().delete(one).is(404)
		}
	})
}

func TestGenniaDescribesItselfInOpenAPI(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		document := s.anonymous().get(genniaAPI + "/openapi.json").is(200)
		operations := 0
		for _, path := range document.at("paths").value.(map[string]any) {
			operations += len(path.(map[string]any))
		}
		if operations != 16 {
			t.Errorf("the document has %d operations, want 16", operations)
		}
		schemas := document.at("components.schemas")
		schemas.at("NewPlan.required").equals(`["name", "billingType", "billingIntervalMonths", "priceCents", "seatsIncluded"]`)
		schemas.at("PlanEdit.properties").equals(`{"content": "*", "creditPackagePublicId": "*", "description": "*", "extraCreditsEnabled": "*",
			"extraCreditsPriceCents": "*", "name": "*", "packagePublicId": "*", "priceCents": "*", "seatsIncluded": "*", "status": "*", "unlimitedCredits": "*",
			"widgetCtaText": "*", "widgetDescription": "*", "widgetFeatures": "*", "widgetHighlighted": "*", "widgetTitle": "*"}`).
			has(`{"name": {"type": "string", "minLength": 3, "maxLength": 100}, "widgetTitle": {"type": ["string", "null"], "maxLength": 50},
				"content": {"type": ["object", "null"]}, "priceCents": {"format": "int32", "minimum": 0}, "status": {"enum": ["active", "inactive"]}}`)
		schemas.at("Plan.properties.hubPackage.anyOf").has(`[{"$ref": "*"}, {"type": "null"}]`)
		schemas.at("Coupon.properties.discountValue").has(`{"type": "number"}`)
	})
}
