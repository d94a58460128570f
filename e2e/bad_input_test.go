package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// badRequest is a request that must be refused with the status, in words that hold cause.
type badRequest struct {
	method, path, body, key string
	status                  int
	cause                   string
}

// bodyRoutes has a good body for each route that takes JSON, and the names of a text and a number that it may hold.
var bodyRoutes = []struct{ method, path, good, text, number string }{
	{"PUT", account("acme"), `"email": "new@acme.example"`, "name", ""},
	{"PUT", account("new"), `"name": "New"`, "email", ""},
	{"POST", account("acme", "quotes"), `"price": "pro-monthly"`, "coupon", "seats"},
	{"POST", account("acme", "changes"), `"price": "pro-monthly"`, "return_url", "seats"},
	{"POST", account("acme", "cancel"), ``, "when", ""},
	{"PUT", account("acme", "members/ann"), ``, "status", ""},
	{"POST", account("acme", "credits/spend"), `"amount": 1`, "reason", "amount"},
	{"POST", account("acme", "credits/grants"), `"amount": 1`, "expires_at", "amount"},
	{"PUT", "/api/v1/partners/shop", `"name": "Shop", "plans": []`, "payer", ""},
	{"POST", "/api/v1/keys", `"role": "app"`, "name", ""},
	{"PUT", "/api/v1/sandbox/clock", ``, "now", ""},
	{"POST", "/api/v1/sandbox/payments/pay_1", ``, "outcome", ""},
	{"PUT", "/api/v1/sandbox/accounts/acme/payment-method", ``, "outcome", ""},
}

func badBodies() (requests []badRequest) {
	for _, route := range bodyRoutes {
		add := func(body string, status int, cause string) {
			requests = append(requests, badRequest{route.method, route.path, body, "", status, cause})
		}
		field := func(name, value string) {
			fields := fmt.Sprintf(`%q: %s`, name, value)
			if route.good != "" && !strings.HasPrefix(route.good, `"`+name) {
				fields += ", " + route.good
			}
			add("{"+fields+"}", 422, name)
		}
		for _, malformed := range []string{"{" + route.good, "{" + route.good + "} x", "price=pro", strings.Repeat("[", 100_000)} {
			add(malformed, 422, "")
		}
		add(`[]`, 422, "JSON object")
		add(`null`, 422, "JSON object")
		add("{"+route.good+strings.Repeat(" ", 1<<20)+"}", 413, "1 MiB")
		field("colour", `"red"`)
		field(strings.ToUpper(route.text), `"x"`)
		for _, value := range []string{`7`, `true`, `["x"]`, `{}`, `"a\u0000b"`, "\"a\xffb\"", `"a\ud800b"`, `"x", "` + route.text + `": "y"`} {
			field(route.text, value)
		}
		if route.number != "" {
			for _, value := range []string{`"7"`, `-1`, `1.5`, `1e400`, `9223372036854775807`, `9223372036854775808`, `-9223372036854775809`} {
				field(route.number, value)
			}
		}
		if route.good != "" && !strings.HasSuffix(route.path, "quotes") {
			for _, key := range []string{"a\xffb", strings.Repeat("k", 256)} {
				requests = append(requests, badRequest{route.method, route.path, "{" + route.good + "}", key, 422, "Idempotency-Key"})
			}
		}
	}
	return requests
}

func badAddresses() (requests []badRequest) {
	for route, cause := range map[string]string{
		"PUT /accounts/@": "id", "GET /accounts/@": "id", "POST /accounts/@/changes": "id", "GET /accounts/@/invoices": "id", "DELETE /accounts/@/scheduled-change": "id",
		"PUT /accounts/acme/members/@": "member", "DELETE /accounts/acme/members/@": "member", "GET /accounts/acme/entitlements/@": "feature",
		"GET /accounts/acme/changes/@": "change", "GET /accounts/acme/invoices/@": "invoice", "GET /partners/@": "id", "DELETE /keys/@": "id",
		"POST /sandbox/payments/@": "payment_id", "GET /accounts?email=@": "email", "GET /accounts?name=@": "name", "GET /accounts?partner=@": "partner",
		"GET /keys?partner=@": "partner", "GET /events?cursor=@": "cursor", "GET /accounts/acme/entitlements/models?item=@": "item",
	} {
		method, path, _ := strings.Cut(route, " ")
		for _, text := range []string{"a%00b", "a%FFb"} {
			requests = append(requests, badRequest{method, "/api/v1" + strings.Replace(path, "@", text, 1), "", "", 422, cause + ": must be valid UTF-8"})
		}
	}
	for _, list := range []string{"/accounts", "/events", "/keys", "/partners", "/accounts/acme/invoices", "/accounts/acme/members"} {
		for _, query := range []string{"limit=0", "limit=101", "limit=x", "limit=99999999999999999999", "limit=1&limit=2", "cursor=-1", "cursor=99999999999999999999", "colour=red"} {
			name, _, _ := strings.Cut(query, "=")
			requests = append(requests, badRequest{"GET", "/api/v1" + list + "?" + query, "", "", 422, name})
		}
	}
	return append(requests,
		badRequest{"GET", "/api/v1/accounts?name=%zz", "", "", 422, "query"},
		badRequest{"GET", account("acme", "entitlements/projects?quantity=-1"), "", "", 422, "quantity"},
		badRequest{"GET", account("acme", "invoices/inv_99999999999999999999999999999999"), "", "", 404, "no invoice"},
		badRequest{"POST", "/api/v1/sandbox/payments/pay_1", `{"outcome": "paid"}`, "", 404, "no payment"},
		badRequest{"POST", account("acme", "changes"), `{}`, "", 422, "price"},
		badRequest{"POST", account("acme", "changes"), `{"price": "pro-monthly", "return_url": "javascript:alert(1)"}`, "", 422, "return_url"},
		badRequest{"POST", account("acme", "credits/spend"), `{}`, "", 422, "amount: is required"},
		badRequest{"POST", account("acme", "credits/spend"), `{"amount": null}`, "", 422, "amount"},
		badRequest{"POST", account("acme", "credits/grants"), `{"amount": 1, "expires_at": "2027-02-30T00:00:00Z"}`, "", 422, "expires_at"},
		badRequest{"POST", account("acme", "credits/grants"), `{"amount": 1, "expires_at": "2027-03-01T00:00:00Z"}`, "", 422, "expires_at"},
		badRequest{"PUT", "/api/v1/sandbox/clock", `{"now": "9999-12-31T00:00:00Z"}`, "", 422, "now"},
		badRequest{"PUT", "/api/v1/sandbox/clock", `{"now": null}`, "", 422, "now"},
		badRequest{"PUT", "/api/v1/partners/shop", `{"name": "Shop", "plans": ["gold"]}`, "", 422, "plans[0]"},
		badRequest{"PUT", account("acme"), `{"email": "acme"}`, "", 422, "email"},
		badRequest{"GET", "/api/v1/nothing", "", "", 404, "no such route"},
		badRequest{"PATCH", account("acme"), `{}`, "", 405, "GET or PUT"},
	)
}

func TestBadInputIsNamedAndWritesNothing(t *testing.T) {
	requests := append(badBodies(), badAddresses()...)
	var first []string
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		before, events := s.get(account("acme")), len(s.history())
		var answers []string
		for _, bad := range requests {
			r := s.with("Idempotency-Key", bad.key).do(bad.method, bad.path, bad.body).is(bad.status).has(`{"status": %d, "code": "*"}`, bad.status)
			if detail := r.text("detail"); detail == "" || !strings.Contains(detail, bad.cause) || r.header.Get("Content-Type") != "application/problem+json" {
				t.Errorf("%s\nis not a problem that names %q: %s", r.request, bad.cause, r.body)
			}
			answers = append(answers, r.body)
		}
		if status := spendWithANULInItsKey(t, s); status != 400 {
			t.Errorf("a NUL in Idempotency-Key is a %d, want 400", status)
		}
		s.get(account("acme")).equals(before.body)
		if written := s.history()[events:]; len(written) > 0 {
			t.Errorf("bad input caused %s", eventTypes(written))
		}
		if first == nil {
			first = answers
		} else if diff := cmp.Diff(first, answers); diff != "" {
			t.Errorf("the databases answer differently:\n%s", diff)
		}
	})
}

// spendWithANULInItsKey writes the request itself, as net/http will not send it.
func spendWithANULInItsKey(t *testing.T, s *server) int {
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	const request = "POST %s HTTP/1.1\r\nHost: regrade\r\nAuthorization: Bearer %s\r\nIdempotency-Key: a\x00b\r\nContent-Length: 12\r\n\r\n{\"amount\":1}"
	if _, err := fmt.Fprintf(conn, request, account("acme", "credits/spend"), adminKey); err != nil {
		t.Fatal(err)
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	return response.StatusCode
}
