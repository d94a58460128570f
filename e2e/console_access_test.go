package e2e

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// submit posts a form of names and values, in turn.
func (c client) submit(path string, fields ...string) reply {
	c.t.Helper()
	form := url.Values{}
	for field := range slices.Chunk(fields, 2) {
		form.Add(field[0], field[1])
	}
	return c.with("Content-Type", "application/x-www-form-urlencoded").do(http.MethodPost, path, form.Encode())
}

// operator is a client with the cookie that signing in to the console with a key gives.
func (s *server) operator(key string) client {
	s.t.Helper()
	cookie, _, _ := strings.Cut(s.anonymous().submit("/console/sign-in", "key", key).is(303).header.Get("Set-Cookie"), ";")
	return s.anonymous().with("Cookie", cookie)
}

// input is the value of a page's first input with this name.
func (r reply) input(name string) string {
	r.t.Helper()
	for _, tag := range regexp.MustCompile(`<input [^>]*>`).FindAllString(r.body, -1) {
		if value := regexp.MustCompile(`value="([^"]*)"`).FindStringSubmatch(tag); value != nil && strings.Contains(tag, ` name="`+name+`"`) {
			return html.UnescapeString(value[1])
		}
	}
	r.t.Errorf("%s has no input %q", r.request, name)
	return ""
}

func (r reply) leadsTo(location string) reply {
	r.t.Helper()
	if got := r.header.Get("Location"); r.status != 303 || got != location {
		_, main, _ := strings.Cut(r.body, "<main")
		r.t.Errorf("%s answered %d and leads to %q, want %q: %.1500s", r.request, r.status, got, location, main)
	}
	return r
}

func TestEveryConsoleRouteNeedsASessionAndAReadKeyOnlyLooks(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		s.change("acme", `{"price": "basic-monthly"}`).is(201)
		s.as(s.partner("reseller", "basic")).put(account("user"), `{}`).is(201)
		invoice := s.get(account("acme", "invoices")).text("items.0.id")
		ids := map[string]string{"accounts": "acme", "plans": "pro", "coupons": "LAUNCH25", "partners": "reseller",
			"keys": s.post("/api/v1/keys", `{"role": "app"}`).text("id"), "webhooks": s.post("/api/v1/webhooks", `{"url": %q}`, listen(t).URL).text("id")}
		admin, reader := s.operator(adminKey), s.operator(s.key("read"))
		readable := []string{"", "/{$}", "/accounts", "/accounts/{id}", "/accounts/{id}/invoices", "/accounts/{id}/invoices/{invoice}", "/plans", "/coupons", "/partners", "/partners/{id}"}
		before := len(s.get("/api/v1/events?limit=100").list("items"))

		for _, row := range readAccess(t) {
			path, inside := strings.CutPrefix(row.path, "/console")
			if !inside || path == "/sign-in" || path == "/sign-out" || strings.HasPrefix(path, "/enter/") {
				continue
			}
			values := map[string]string{"id": ids[strings.Split(path+"/", "/")[1]], "invoice": invoice}
			for _, stranger := range []client{s.client, s.anonymous().with("Cookie", "regrade_console="+adminKey)} {
				if r := row.call(stranger, values).is(303); !strings.HasPrefix(r.header.Get("Location"), "/console/sign-in") {
					t.Errorf("%s with no session leads to %s", r.request, r.header.Get("Location"))
				}
			}
			if row.method == http.MethodPost {
				row.call(reader, values).is(403)
				row.call(admin.with("Sec-Fetch-Site", "cross-site"), values).is(403)
				continue
			}
			if policy := row.call(admin, values).is(200).header.Get("Content-Security-Policy"); !strings.Contains(policy, "frame-ancestors 'none'") {
				t.Errorf("%s can be framed: %s", row.path, policy)
			}
			if !slices.Contains(readable, path) {
				row.call(reader, values).is(403)
			} else if page := row.call(reader, values).is(200).body; strings.Count(page, `method="post"`) != 1 || regexp.MustCompile(`/console/(new-|keys|settings)|/(change|credits|edit)"`).MatchString(page) {
				t.Errorf("%s offers a read key more than signing out", row.path)
			}
		}
		if after := len(s.get("/api/v1/events?limit=100").list("items")); after != before || before == 100 {
			t.Errorf("the events went from %d to %d", before, after)
		}
		admin.get("/console/accounts/%00").is(422)
		admin.get("/console/accounts?q=%ff").is(422)
		admin.get("/console/accounts/nobody").is(404)
	})
}

func TestAConsoleSessionOutlastsTheClockButNotItsKey(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		key := s.post("/api/v1/keys", `{"role": "admin"}`)
		cookie := s.anonymous().submit("/console/sign-in", "key", key.text("secret"), "next", "/plans?interval=12").leadsTo("/console/plans?interval=12").header.Get("Set-Cookie")
		if !regexp.MustCompile(`^regrade_console=[A-Z2-7]{26}; Path=/console; Max-Age=43200; HttpOnly; SameSite=Lax$`).MatchString(cookie) {
			t.Errorf("the cookie is %s", cookie)
		}
		for _, outside := range []string{"https://elsewhere.example", "/../pricing", "/%2e%2e/pricing", `/..\..\/elsewhere.example`, ".example"} {
			s.anonymous().submit("/console/sign-in", "key", adminKey, "next", outside).leadsTo("/console")
		}

		stays, leaves := s.operator(key.text("secret")), s.operator(key.text("secret"))
		s.on("2030-01-01")
		leaves.submit("/console/sign-out").leadsTo("/console/sign-in")
		leaves.get("/console/plans").leadsTo("/console/sign-in?next=%2Fplans")
		stays.get("/console/plans").is(200)
		s.as(strings.TrimPrefix(stays.headers["Cookie"], "regrade_console=")).get("/api/v1/accounts").is(401)
		s.delete("/api/v1/keys/" + key.text("id")).is(204)
		stays.get("/console").leadsTo("/console/sign-in")

		byEnvironment := s.operator(adminKey).headers["Cookie"]
		s.restart()
		s.anonymous().with("Cookie", byEnvironment).get("/console").is(200)
		s.env = []string{"REGRADE_ADMIN_KEY=another-" + adminKey}
		s.restart()
		s.anonymous().with("Cookie", byEnvironment).get("/console").leadsTo("/console/sign-in")
	})
}

func TestGuessingAtTheConsoleIsLimited(t *testing.T) {
	s := sandboxOnSQLite(t, "--public-url", "https://billing.example/under")
	visitor := s.anonymous()
	for range 12 {
		cookie := visitor.submit("/console/sign-in", "key", adminKey).leadsTo("/under/console").header.Get("Set-Cookie")
		if !strings.Contains(cookie, "Path=/under/console;") || !strings.Contains(cookie, "Secure") {
			t.Fatalf("the cookie behind a proxy is %s", cookie)
		}
	}
	visitor.submit("/console/sign-in", "key", s.key("app")).is(422).says("needs an admin or a read key")
	visitor.get("/console/enter/forged").is(422).says("That link is not valid")
	for range 8 {
		if r := visitor.submit("/console/sign-in", "key", "rg_test_a_guess").is(422).says("This key is unknown"); strings.Contains(r.body, "rg_test_a_guess") {
			t.Error("the page repeats the key")
		}
	}
	visitor.submit("/console/sign-in", "key", adminKey).is(429).says("too many attempts")
}
