package e2e

import (
	"fmt"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"
)

const (
	formalooLower     = "Cant upgrade to lower plan!"
	formalooExclusive = "this plan is not available for your workspace!"
	formalooCoupon    = "Coupon code is not valid for your purchase!"
	formalooSeats     = "This plan deal allows %d members and invitations. However, your workspace currently has %d members and or invitations. " +
		"You have to remove some members to be able to buy this plan."
	formalooTokenPath = "/v1.0/oauth2/authorization-token/"
	formalooGrant     = `{"grant_type": "client_credentials"}`
)

func formalooClient(s *server) client { return s.anonymous().with("x-api-key", s.key("app")) }

func formalooSession(s *server, key string) client {
	s.t.Helper()
	token := s.with("Authorization", "Basic "+key).post(formalooTokenPath, formalooGrant).is(200).text("authorization_token")
	return s.with("Authorization", "JWT "+token).with("x-api-key", "only a label")
}

func formalooBuy(c client, business, deal, coupon string) reply {
	c.t.Helper()
	return c.post("/v2.0/businesses/"+business+"/plans/", `{"plan_deal": %q, "coupon_code": %q}`, deal, coupon)
}

func formalooForm(c client) client {
	return c.with("Content-Type", "application/x-www-form-urlencoded")
}

func formalooMultipart(c client, method, path, name, value string) reply {
	c.t.Helper()
	var body strings.Builder
	form := multipart.NewWriter(&body)
	if form.WriteField(name, value) != nil || form.Close() != nil {
		c.t.Fatal("the form cannot be written")
	}
	return c.with("Content-Type", form.FormDataContentType()).do(method, path, body.String())
}

// formalooPay follows a purchase's link as its customer would. The outcome is paid, or confirmed if nothing is due.
func formalooPay(s *server, purchase reply, outcome string) {
	s.t.Helper()
	formalooForm(s.anonymous()).post(purchase.is(201).text("data.business_plan.link"), "outcome="+outcome).is(http.StatusSeeOther)
}

// formalooData checks the envelope of a success, and is its data.
func (r reply) formalooData(status int) reply {
	r.t.Helper()
	return r.is(status).equals(`{"status": %d, "errors": {"general_errors": [], "form_errors": {}}, "data": "*"}`, status).at("data")
}

func (r reply) formalooFails(status int, message string) reply {
	r.t.Helper()
	return r.is(status).equals(`{"status": %d, "errors": {"general_errors": [[%q]], "form_errors": {}}, "data": {}}`, status, message)
}

func (r reply) formalooBadField(field, message string) {
	r.t.Helper()
	r.is(400).equals(`{"status": 400, "errors": {"general_errors": [], "form_errors": {%q: [%q]}}, "data": {}}`, field, message)
}

func TestFormalooSellsAPlanFromAnEmptySandbox(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		formaloo := formalooSession(s, s.key("app"))
		formaloo.get("/v2.0/plans/").formalooData(200).equals(`{"plans": []}`)
		s.put("/api/v1/catalog", `{"plans": [{"id": "plus", "name": "Plus", "description": "For teams", "features": {"logic": true},
			"prices": [{"id": "6Mh4Grg7", "currency": "USD", "amount": 1900, "interval_months": 1, "seats": 3}]}]}`).is(200)
		created := formaloo.post("/v2.0/businesses/", `{"title": "Acme"}`).formalooData(201)
		slug := created.text("object.slug")
		business := fmt.Sprintf(`{"title": "Acme", "description": "", "slug": %q, "business_identifier": %q, "last_update": "2027-04-01T00:00:00Z", "used_seats": 0, `,
			slug, created.text("object.business_identifier"))
		before := business + `"total_available_seats": 0, "plan": null,
			"available_features": [{"title": "logic", "slug": "logic", "description": "", "available": false, "upgradable": true}]}`
		created.equals(`{"object": %s, "business": %[1]s}`, before)

		deal := formaloo.get("/v2.0/plans/").text("data.plans.0.deals.0.slug")
		purchase := formaloo.post("/v2.0/businesses/"+slug+"/", `{"plan_deal": %q}`, deal)
		purchase.formalooData(201).equals(`{"business_plan": {"plan_deal": "6Mh4Grg7", "link": "*"}}`)
		formaloo.get("/v2.0/businesses/"+slug+"/").formalooData(200).equals(`{"object": %s, "business": %[1]s}`, before)

		formalooPay(s, purchase, "paid")
		formaloo.get("/v1.0/businesses/"+slug).formalooData(200).equals(`{"object": %s, "business": %[1]s}`, business+`"total_available_seats": 3,
			"available_features": [{"title": "logic", "slug": "logic", "description": "", "available": true, "upgradable": false}],
			"plan": {"slug": "6Mh4Grg7", "title": "Plus (monthly)", "display_title": "Plus", "description": "For teams", "price": "19.00",
				"is_subscription": true, "subscription_period": "monthly", "is_trial": false,
				"plan": {"title": "Plus", "plan_type": "plus", "description": "For teams", "slug": "plus"}}}`)
	})
}

func TestFormalooTokenStandsForItsKeyHereOnly(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := s.post("/api/v1/keys", `{"role": "app"}`).is(201)
		basic := s.with("Authorization", "Basic "+key.text("secret"))
		formalooForm(basic).post(formalooTokenPath, "grant_type=client_credentials").is(200).equals(`{"authorization_token": "*"}`)
		formalooMultipart(basic, http.MethodPost, "/v2.0/oauth2/authorization-token", "grant_type", "client_credentials").is(200).equals(`{"authorization_token": "*"}`)
		basic.post(formalooTokenPath, `{"grant_type": "password"}`).formalooBadField("grant_type", "*")
		s.post(formalooTokenPath, formalooGrant).formalooFails(401, "*").says("Basic KEY")
		s.with("Authorization", "Basic unknown").post(formalooTokenPath, formalooGrant).formalooFails(401, "The API key is unknown or has been revoked.")
		s.anonymous().get("/v2.0/plans/").formalooFails(401, "*").says("x-api-key")
		for _, other := range []string{s.key("read"), s.partner("studio", "pro")} {
			s.with("Authorization", "Basic "+other).post(formalooTokenPath, formalooGrant).formalooFails(403, "*")
			s.anonymous().with("x-api-key", other).get("/v2.0/plans/").formalooFails(403, "*").says("admin or app")
		}

		token := s.with("Authorization", "Basic "+adminKey).post(formalooTokenPath, formalooGrant).text("authorization_token")
		s.as(token).get("/api/v1/accounts").fails(401, "invalid_key")
		reziBuy(reziClient(s, token), "pro").is(401).equals(reziUnauthorized)
		siviLogin(siviClient(s, token), "acme", "").is(401)
		s.with("Authorization", "Basic "+token).post(formalooTokenPath, formalooGrant).formalooFails(401, "*")
		s.with("Authorization", "JWT "+token).post(formalooTokenPath, formalooGrant).formalooFails(401, "*")
		s.with("Authorization", "JWT "+token[1:]).with("x-api-key", adminKey).get("/v2.0/plans/").formalooFails(401, "*")

		app, admin := formalooSession(s, key.text("secret")), formalooSession(s, adminKey)
		old := s.post("/api/v1/keys", `{"role": "app"}`).is(201)
		rotated := formalooSession(s, old.text("secret"))
		s.post("/api/v1/keys/"+old.text("id")+"/rotate", `{"overlap_seconds": 60}`).is(201)
		rotated.get("/v2.0/plans/").is(200)
		s.on("2027-04-01T00:14:59Z")
		rotated.get("/v2.0/plans/").formalooFails(401, "*")
		app.get("/v2.0/plans/").is(200)
		s.delete("/api/v1/keys/" + key.text("id")).is(204)
		app.get("/v2.0/plans/").formalooFails(401, "*").says("revoked")
		admin.get("/v2.0/plans/").is(200)
		s.on("2027-04-01T00:15:00Z")
		admin.get("/v2.0/plans/").formalooFails(401, "*").says("expired")
	})
}

func TestFormalooTokenEndsWhenTheEnvironmentsKeyIsReplaced(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		token := formalooSession(s, adminKey).headers["Authorization"]
		s.restart()
		s.with("Authorization", token).get("/v2.0/plans/").is(200)
		s.env = []string{"REGRADE_ADMIN_KEY=another-" + adminKey}
		s.restart()
		s.with("Authorization", token).get("/v2.0/plans/").formalooFails(401, "*")
	})
}

func TestFormalooMakesOneBusinessPerIdempotencyKey(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		once := formaloo.with("Idempotency-Key", "sign-up")
		first := once.post("/v2.0/businesses/", `{"title": "First"}`).is(201)
		vendorWritesNothing(s, func() {
			formalooForm(once).post("/v1.0/businesses", "title=First").is(201).equals(first.body)
			once.post("/v2.0/businesses/", `{"title": "Other"}`).formalooBadField("Idempotency-Key", "was used for another request within the last 24 hours")
		})

		s.on("2027-04-03")
		second := once.post("/v2.0/businesses/", `{"title": "Second"}`).is(201)
		once.post("/v2.0/businesses/", `{"title": "Second"}`).is(201).equals(second.body)
		for range 2 {
			formaloo.post("/v2.0/businesses/", `{"title": "Keyless"}`).is(201)
		}
		s.get("/api/v1/accounts").has(`{"items": [{"name": "Keyless"}, {"name": "Keyless"}, {"name": "Second"}, {"name": "First"}]}`)
	})
}

func TestFormalooRefusesBadInputInItsEnvelope(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "")
		const purchase = "/v2.0/businesses/acme/plans/"
		vendorWritesNothing(s, func() {
			for path, field := range map[string]string{purchase: "plan_deal", "/v1.0/businesses/acme": "plan_deal", "/v2.0/businesses/": "title"} {
				for _, bad := range vendorBadBodies("", field) {
					formaloo.post(path, bad.body).is(400).equals(`{"status": 400, "errors": {"general_errors": "*", "form_errors": "*"}, "data": {}}`).says(bad.cause)
				}
				formaloo.post(path, `{}`).formalooBadField(field, "is required")
				formalooForm(formaloo).post(path, field+"=a%00").formalooBadField(field, "must be valid UTF-8 with no NUL character")
				formalooMultipart(formaloo, http.MethodPost, path, field, "\xff").formalooBadField(field, "must be valid UTF-8 with no NUL character")
				formaloo.with("Content-Type", "multipart/form-data; boundary=b").post(path, "--b\r\ncut short").formalooFails(400, "*").says("malformed form")
				formaloo.post(path, `{"a`).formalooFails(400, "*")
				formaloo.post(path, vendorHugeBody).formalooFails(413, "The body is larger than 1 MiB.")
				formaloo.delete(path).formalooFails(405, "*")
			}
			formalooBuy(formaloo, "acme", "nothing", "").formalooBadField("plan_deal", `there is no price "nothing"`)
			formalooBuy(formaloo, "nobody", "pro-monthly", "").formalooFails(404, `There is no account "nobody".`)
			formaloo.get("/v2.0/businesses/nobody/").formalooFails(404, `There is no account "nobody".`)
			formaloo.get("/v2.0/plans/?search=%ff").formalooBadField("search", "must be valid UTF-8 with no NUL character")
			formaloo.get("/v2.0/forms/").formalooFails(404, "There is no such route. /v2.0/openapi.json lists them.")
		})
	})
}

func TestFormalooDescribesItsRoutes(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		for _, prefix := range []string{"/v1.0", "/v2.0"} {
			vendorOperations(t, s, prefix, "post /oauth2/authorization-token/", "get /plans/", "get /plans/{slug}/", "post /businesses/",
				"get /businesses/{slug}/", "post /businesses/{slug}/", "post /businesses/{slug}/plans/",
				"get /plan-subscriptions/", "get /plan-subscriptions/{slug}/", "patch /plan-subscriptions/{slug}/").has(`{
				"paths": {
					"/oauth2/authorization-token/": {"post": {"security": [{"create-token": []}], "requestBody": {"content": {"multipart/form-data": "*"}}}},
					"/businesses/{slug}/plans/": {"post": {"responses": {"201": "*"}, "requestBody": {"content": {"application/x-www-form-urlencoded": "*"}}}}},
				"components": {"securitySchemes": {"create-token": "*"}, "schemas": {
					"CancelRequest": {"properties": {"cancel_subscription": {"enum": [true, "true", "True"]}}},
					"Business": {"properties": {"plan": {"anyOf": ["*", {"type": "null"}]}}},
					"Deal": {"properties": {"from_date": {"type": ["string", "null"]}, "monthly_price": {"type": ["string", "null"]}}}}}}`)
		}
	})
}
