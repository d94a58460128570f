package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/regrade/regrade/internal/store"
)

func TestARevokedKeyEndsAtOnce(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := s.post("/api/v1/keys", `{"role": "app", "name": "Web"}`).is(201)
		app := s.as(key.text("secret"))
		app.get("/api/v1/accounts").is(200)
		s.delete("/api/v1/keys/" + key.text("id")).is(204)
		app.get("/api/v1/accounts").fails(401, "invalid_key")
		s.get("/api/v1/keys").equals(`{"next_cursor": null, "items": [
			{"id": %q, "role": "app", "name": "Web", "created_at": "2027-04-01T00:00:00Z", "revoked_at": "2027-04-01T00:00:00Z"}]}`, key.text("id"))
		s.delete("/api/v1/keys/key_unknown").fails(404, "key_not_found")
		s.anonymous().get("/api/v1/accounts").fails(401, "missing_key")
		s.anonymous().get("/healthz").is(200)
		s.anonymous().get("/readyz").is(200)
	})
}

// storedText is all that a database holds.
func storedText(t *testing.T, location string) (text string) {
	t.Helper()
	if !store.IsPostgres(location) {
		for _, path := range []string{location, location + "-wal"} {
			data, err := os.ReadFile(path)
			if err != nil && (path == location || !os.IsNotExist(err)) { // a server that has stopped leaves no log
				t.Fatal(err)
			}
			text += string(data)
		}
		return text
	}
	conn, err := pgx.Connect(t.Context(), location)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close(t.Context()) }()
	if err := conn.QueryRow(t.Context(), "SELECT schema_to_xml(current_schema(), true, false, '')::text").Scan(&text); err != nil {
		t.Fatal(err)
	}
	return text
}

func TestNoSecretIsStoredEvenToBeRepeated(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		create := func(c client) reply {
			return c.with("Idempotency-Key", "new-key").post("/api/v1/keys", `{"role": "admin"}`)
		}
		key := create(s.client).is(201)
		create(s.client).is(201).equals(key.body)
		create(s.as(key.text("secret"))).fails(409, "secret_not_shown")

		stored := storedText(t, s.location) + s.output.String()
		if !strings.Contains(stored, key.text("id")) {
			t.Error("the key's id is not in what was read of the database")
		}
		for _, secret := range []string{strings.TrimPrefix(key.text("secret"), "rg_test_"), adminKey} {
			if strings.Contains(stored, secret) {
				t.Errorf("%s is stored or logged in clear", secret)
			}
		}
	})
}

func TestAnAppKeyCannotGiveAnythingAway(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		app := s.as(s.key("app"))
		waiting := app.change("acme", `{"price": "scale-monthly", "payment": "link"}`).is(201)
		admins := s.post(account("acme", "quotes"), `{"price": "basic-monthly", "when": "now"}`).text("id")
		before := s.get(account("acme"))
		for _, r := range []reply{
			app.change("acme", `{"price": "scale-monthly", "payment": "external"}`),
			app.change("acme", `{"price": "basic-monthly", "when": "now"}`),
			app.change("acme", `{"price": "scale-monthly", "when": "period_end"}`),
			app.change("acme", `{"quote": %q}`, admins),
			app.post(account("acme", "cancel"), `{"when": "now"}`),
			app.post(account("acme", "credits/grants"), `{"amount": 1}`),
			app.post("/api/v1/sandbox/payments/"+waiting.text("payment_id"), `{"outcome": "paid"}`),
			app.put("/api/v1/sandbox/clock", `{"now": "2028-01-01T00:00:00Z"}`),
			app.put("/api/v1/catalog", shop),
			app.put("/api/v1/partners/self", `{"name": "Self", "plans": ["scale"]}`),
			app.post("/api/v1/keys", `{"role": "admin"}`),
		} {
			r.fails(403, "forbidden")
		}
		app.change("acme", `{"price": "scale-monthly", "payment": "unattended"}`).fails(422, "invalid_input")
		app.post(account("acme", "credits/spend"), `{"amount": -1}`).fails(422, "invalid_input")
		s.anonymous().with("Content-Type", "application/x-www-form-urlencoded").post(waiting.text("payment_url"), "outcome=confirmed").is(409)
		s.get(account("acme")).equals(before.body)
	})
}

func TestARepeatUnderANewAdminKeyGivesNoSecretThatDoesNotWork(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const rotated = "another-admin-key-0123456789abcdef"
		s.with("Idempotency-Key", "new-key").post("/api/v1/keys", `{"role": "app"}`).is(201)
		s.env = []string{"REGRADE_ADMIN_KEY=" + rotated}
		s.restart()
		s.get("/api/v1/keys").fails(401, "invalid_key")
		s.as(rotated).with("Idempotency-Key", "new-key").post("/api/v1/keys", `{"role": "app"}`).fails(409, "secret_not_shown")
	})
}
