package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// contract is the native API's OpenAPI document, read by a validator that the server does not use.
type contract struct {
	reply
	schemas *jsonschema.Compiler
	routes  *http.ServeMux
}

func readContract(s *server) contract {
	c := contract{s.anonymous().get("/api/v1/openapi.json").is(200).has(`{"openapi": "3.1.0", "info": {"title": "Regrade", "version": "*"}}`), jsonschema.NewCompiler(), http.NewServeMux()}
	c.schemas.AssertFormat()
	if err := c.schemas.AddResource("urn:regrade", c.value); err != nil {
		s.t.Fatal(err)
	}
	return c
}

// schema compiles the one at a place in the document, which also checks it and all that it refers to.
func (c contract) schema(place ...string) *jsonschema.Schema {
	c.t.Helper()
	pointer := "urn:regrade#"
	for _, step := range place {
		pointer += "/" + url.PathEscape(strings.ReplaceAll(step, "/", "~1"))
	}
	schema, err := c.schemas.Compile(pointer)
	if err != nil {
		c.t.Fatal(err)
	}
	return schema
}

// objectParts are the parts of an object by name, for names with a dot, which at cannot reach.
func objectParts(r reply) map[string]reply {
	fields, _ := r.value.(map[string]any)
	parts := map[string]reply{}
	for name, value := range fields {
		r.value = value
		parts[name] = r
	}
	return parts
}

// checkOperations checks the shape of every operation, and routes it.
func (c contract) checkOperations() {
	ids := map[string]bool{}
	for path, item := range objectParts(c.at("paths")) {
		for method, op := range objectParts(item) {
			at := method + " " + path
			op.has(`{"summary": "*", "responses": {"default": {"description": "*"}}}`)
			if ids[op.text("operationId")] {
				c.t.Errorf("%s repeats an id", at)
			}
			ids[op.text("operationId")] = true
			for _, name := range regexp.MustCompile(`\{(\w+)\}`).FindAllStringSubmatch(path, -1) {
				if !slices.ContainsFunc(op.list("parameters"), func(p reply) bool {
					return p.text("name") == name[1] && p.text("in") == "path" && p.text("required") == "true"
				}) {
					c.t.Errorf("%s does not declare %s", at, name[0])
				}
			}
			c.routes.Handle(strings.ToUpper(method)+" /api/v1"+path, http.NotFoundHandler())
		}
	}
	for name := range objectParts(c.at("components.schemas")) {
		c.schema("components", "schemas", name)
	}
}

// describes checks an exchange against the document.
func (c contract) describes(method, address, body string, r reply) {
	c.t.Helper()
	u, _ := url.Parse(address)
	_, pattern := c.routes.Handler(&http.Request{Method: method, URL: u})
	op := []string{"paths", strings.TrimPrefix(pattern, method+" /api/v1"), strings.ToLower(method)}
	status := fmt.Sprint(r.status)
	if r.status >= 400 {
		status = "default"
	} else if body != "" {
		if err := c.schema(append(op, "requestBody", "content", "application/json", "schema")...).Validate(parse([]byte(body))); err != nil {
			c.t.Errorf("%s is accepted, but: %v", r.request, err)
		}
	}
	if c.at(strings.Join(append(op, "responses", status), ".")); r.status != 204 {
		if err := c.schema(append(op, "responses", status, "content", r.header.Get("Content-Type"), "schema")...).Validate(r.value); err != nil {
			c.t.Errorf("%s answered %s%v", r.request, r.body, err)
		}
	}
}

func TestTheOpenAPIDocumentDescribesRealAnswers(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		c := readContract(s)
		c.checkOperations()
		call := func(status int, method, path, body string) reply {
			s.t.Helper()
			r := s.do(method, "/api/v1"+path, body).is(status)
			c.describes(method, "/api/v1"+path, body, r)
			return r
		}
		call(200, "PUT", "/catalog", strings.Replace(call(200, "GET", "/catalog", "").body, `"amount":19900`, `"amount":20000`, 1))
		call(200, "PUT", "/catalog", `{"plans": [{"id": "x", "name": "X", "prices": [{"id": "x", "currency": "EUR", "amount": 1, "interval_months": 1}]}],
			"policy": {"grace_days": 7}, "coupons": [{"code": "X", "percent_off": 12.5, "duration": "once"}]}`)
		call(201, "PUT", "/accounts/acme", `{"name": "Acme"}`)
		call(200, "PUT", "/accounts/acme", `{"email": "billing@acme.example"}`)
		call(200, "POST", "/accounts/acme/quotes", `{"price": "pro-lifetime"}`)
		call(200, "POST", "/accounts/acme/quotes", `{"price": "vip-monthly"}`)
		change := call(201, "POST", "/accounts/acme/changes", `{"price": "pro-monthly", "seats": 6, "coupon": "LAUNCH25"}`)
		call(200, "GET", "/accounts/acme", "")
		call(200, "POST", "/sandbox/payments/"+change.text("payment_id"), `{"outcome": "paid"}`)
		invoice := call(200, "GET", "/accounts/acme/changes/"+change.text("id"), "").text("invoice_id")
		call(200, "GET", "/accounts/acme/invoices/"+invoice, "")
		call(201, "PUT", "/accounts/acme/members/ann", `{"status": "invited"}`)
		call(200, "GET", "/accounts/acme/members", "")
		call(204, "DELETE", "/accounts/acme/members/ann", "")
		call(200, "POST", "/accounts/acme/credits/spend", `{"amount": 1}`)
		call(402, "POST", "/accounts/acme/credits/spend", `{"amount": 5000}`)
		call(422, "POST", "/accounts/acme/credits/spend", `{"amount": "1"}`)
		call(201, "POST", "/accounts/acme/credits/grants", `{"amount": 1, "expires_at": "2028-01-01T00:00:00Z"}`)
		for _, feature := range []string{"sso", "projects", "models", "teleport"} {
			call(200, "GET", "/accounts/acme/entitlements/"+feature, "")
		}
		call(201, "POST", "/accounts/acme/changes", `{"price": "basic-monthly"}`)
		call(200, "PUT", "/sandbox/accounts/acme/payment-method", `{"outcome": "declined"}`)
		call(204, "DELETE", "/accounts/acme/scheduled-change", "")
		call(200, "PUT", "/sandbox/clock", `{"now": "2027-05-02T00:00:00Z"}`)
		call(201, "POST", "/accounts/acme/portal-links", `{}`)
		call(201, "PUT", "/partners/shop", `{"name": "Shop", "plans": ["pro"]}`)
		call(204, "DELETE", "/keys/"+call(201, "POST", "/keys", `{"role": "partner", "partner": "shop"}`).text("id"), "")
		for _, path := range []string{"/accounts", "/accounts/acme/changes", "/accounts/acme/invoices", "/accounts/acme/payments", "/accounts/acme/credits/ledger",
			"/partners", "/partners/shop", "/keys", "/events?limit=100", "/sandbox/clock"} {
			call(200, "GET", path, "")
		}
		call(200, "POST", "/accounts/acme/cancel", `{}`)
		call(404, "GET", "/accounts/nobody", "")
	})
}

func TestOpenAPILetsACatalogLeaveOutWhatHasADefault(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		schemas := s.get("/api/v1/openapi.json").is(200).at("components.schemas")
		schemas.at("Plan.properties.visible").equals(`{"type": "boolean", "description": "(by default true)"}`)
		schemas.at("Catalog.properties.default_price").has(`{"type": ["string", "null"]}`)
	})
}
