package e2e

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/pgtest"
	routing "github.com/regrade/regrade/internal/server"
	"github.com/regrade/regrade/internal/store"
)

// access is one row of the tables in testdata/roles.
type access struct{ roles, method, path, body string }

func readAccess(t *testing.T) (table []access) {
	files, err := filepath.Glob("testdata/roles/*.txt")
	if err != nil {
		t.Fatal(err)
	}
	var text []byte
	for _, file := range files {
		part, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		text = append(text, part...)
	}
	var prefixes []string
	for line := range strings.Lines(string(text)) {
		switch words := strings.Fields(line); {
		case len(words) == 0 || words[0] == "#":
		case line[0] == '[':
			prefixes = strings.Split(strings.Trim(line, "[]\r\n"), " ")
		default:
			for _, prefix := range prefixes {
				table = append(table, access{words[0], words[1], prefix + words[2], strings.Join(words[3:], " ")})
			}
		}
	}
	return table
}

func TestTheTableOfRolesNamesEveryRouteAndNoOther(t *testing.T) {
	t.Parallel()
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "regrade.db"), store.Options{Serve: true, Mode: store.Sandbox})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	e, err := engine.New(t.Context(), db, engine.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	unlisted := routing.Routes(e, slog.Default()).Patterns
	for _, row := range readAccess(t) {
		if i := slices.Index(unlisted, row.method+" "+row.path); i < 0 {
			t.Errorf("%s %s is in the table, but is no route", row.method, row.path)
		} else {
			unlisted = slices.Delete(unlisted, i, i+1)
		}
	}
	for _, route := range unlisted {
		t.Errorf("%s is missing from testdata/roles", route)
	}
}

// holding sends a key in the way that the route's API takes one.
func (row access) holding(s *server, key string) client {
	switch c := s.anonymous(); {
	case key == "":
		return c
	case strings.HasPrefix(row.path, "/api/prod/"):
		return c.with("sivi-api-key", key)
	case strings.HasSuffix(row.path, "/authorization-token"):
		return c.with("Authorization", "Basic "+key)
	case strings.HasPrefix(row.path, "/v1.0/"), strings.HasPrefix(row.path, "/v2.0/"), strings.HasPrefix(row.path, "/public/"):
		return c.with("x-api-key", key)
	default:
		return c.as(key)
	}
}

var placeholder = regexp.MustCompile(`\{[\w.$]+\}`)

// call fills in the placeholders that it has values for, and names nothing that exists with the others.
func (row access) call(c client, values map[string]string) reply {
	c.t.Helper()
	fill := func(text string) string {
		return placeholder.ReplaceAllStringFunc(text, func(name string) string {
			if value, ok := values[strings.Trim(name, "{.}")]; ok || name == "{$}" {
				return value
			}
			return "00000000-0000-4000-8000-000000000000"
		})
	}
	return c.do(row.method, fill(row.path), fill(row.body))
}

func TestEveryRouteAdmitsExactlyTheRolesInTheTable(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := start(t, location, "--sandbox", "--trusted-proxies", "127.0.0.1")
		s.on("2027-04-01")
		s.put("/api/v1/catalog", shop).is(200)
		keys := map[string]string{"A": s.key("admin"), "P": s.key("app"), "N": s.partner("reseller", "basic"), "R": s.key("read")}
		revoked := s.post("/api/v1/keys", `{"role": "admin"}`)
		s.delete("/api/v1/keys/" + revoked.text("id")).is(204)
		for i, row := range readAccess(t) {
			address := fmt.Sprintf("2001:db8:%x::1", i) // so many wrong keys from one would be a 429
			for _, key := range []string{"", "rg_test_nobody_was_ever_given_this_key", revoked.text("secret")} {
				if r := row.call(row.holding(s, key).with("X-Forwarded-For", address), nil); (r.status == 401) == (row.roles == "public") || r.status >= 500 {
					t.Errorf("%s with the key %q answered %d: %.200s", r.request, key, r.status, r.body)
				}
			}
			forbidden := 403
			if strings.HasPrefix(row.path, "/v1/") {
				forbidden = 401 // Rezi has one answer for every key that will not do
			}
			for role, key := range keys {
				r := row.call(row.holding(s, key), nil)
				if row.roles != "public" && !strings.Contains(row.roles, role) {
					r.is(forbidden)
				} else if r.status == 403 || r.status >= 500 || r.status == 401 && !strings.Contains(r.body, "plan-upgrade-2") {
					t.Errorf("%s refused the role %s with %d: %.200s", r.request, role, r.status, r.body)
				}
			}
		}
	})
}

func TestNoRouteShowsOrChangesAnAccountForAnotherPartner(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		ownerKey, otherKey := s.partner("owner", "basic", "pro"), s.partner("other", "basic", "pro")
		owner := s.as(ownerKey)
		for i, row := range readAccess(t) {
			if !strings.Contains(row.roles, "N") {
				continue
			}
			name := fmt.Sprint("user-", i)
			values := map[string]string{"email": name + "@owner.example", "member": "someone", "feature": "sso", "key": "sso"}
			owner.put(account(name), `{"name": "Confidential", "email": %q}`, values["email"]).is(201)
			change := owner.change(name, `{"price": "basic-monthly"}`).is(201)
			values["change"], values["invoice"] = change.text("id"), change.text("invoice_id")
			values["spend"] = owner.post(account(name, "credits/spend"), `{"amount": 1}`).text("id")
			values["hold"] = owner.post(account(name, "credits/holds"), `{"amount": 1}`).text("id")
			values["payment"] = owner.post(account(name, "payment-method-links"), `{}`).text("payment_id")
			before := s.get("/api/v1/accounts?partner=owner&external_id=" + name)
			tag, _, _ := strings.Cut(owner.get(account(name, "invoices")).text("items.0.number"), "-")

			ids := []string{before.text("items.0.id"), name}
			if strings.Contains(row.path, "/partners/") {
				ids = []string{"owner"}
			}
			// Some routes name nothing, and some make the other partner an account of its own under that name.
			names := placeholder.MatchString(row.path + row.body)
			creates := slices.ContainsFunc([]string{"PUT /api/v1/accounts/{id}", "/login-user", "/user/token"}, func(end string) bool {
				return strings.HasSuffix(row.method+" "+row.path, end)
			})
			for _, id := range ids {
				values["id"], values["userID"] = id, id
				r := row.call(row.holding(s, otherKey), values)
				if names && !creates && r.status != 404 && r.status != 400 || r.status >= 500 {
					t.Errorf("%s answered another partner %d: %.200s", r.request, r.status, r.body)
				}
				if r.status < 300 && (strings.Contains(r.body, "Confidential") || strings.Contains(r.body, tag)) {
					t.Errorf("%s showed another partner %.500s", r.request, r.body)
				}
			}
			s.get("/api/v1/accounts?partner=owner&external_id=" + name).equals(before.body)
			// The very same request works for the owner, so it was not refused for something else.
			if r := row.call(row.holding(s, ownerKey), values); r.status >= 300 {
				t.Errorf("%s answered its owner %d: %.200s", r.request, r.status, r.body)
			}
		}
	})
}
