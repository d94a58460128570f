package e2e

import (
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestALiveServerWithNoProviderSaysSoAndTakesOtherPayers(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := start(t, location, "--public-url", "https://billing.example/")
		s.put("/api/v1/catalog", shop).is(200)
		s.put(account("acme"), `{}`).is(201)
		s.put("/api/v1/sandbox/clock", `{"now": "2030-01-01T00:00:00Z"}`).fails(404, "not_found")
		s.put("/api/v1/sandbox/accounts/acme/payment-method", `{"outcome": "paid"}`).fails(404, "not_found")
		s.post("/api/v1/sandbox/payments/pay_1", `{"outcome": "paid"}`).fails(404, "not_found")

		for _, payment := range []string{"auto", "link"} {
			s.change("acme", `{"price": "pro-monthly", "payment": %q}`, payment).fails(409, "no_payment_provider").says("payment: external")
		}
		s.anonymous().with("Content-Type", "application/x-www-form-urlencoded").post("/checkout/pro-monthly", "email=ann@acme.example").
			is(409).says("Payments have not been set up")
		s.get("/api/v1/accounts").has(`{"items": [{"id": "acme", "version": 1}]}`)

		s.change("acme", `{"price": "pro-monthly", "payment": "external"}`).is(201).has(`{"status": "applied"}`)
		s.post(account("acme", "portal-links"), ``).is(201).says(`"https://billing.example/portal/`)
		reseller := s.as(s.partner("reseller", "pro"))
		reseller.put(account("42"), `{}`).is(201)
		reseller.change("42", `{"price": "pro-monthly"}`).is(201).has(`{"status": "applied"}`)
	})
}

func TestADatabaseIsSandboxOrLiveForLife(t *testing.T) {
	t.Parallel()
	for _, mode := range []struct{ first, then, cause string }{
		{"--sandbox=true", "--sandbox=false", "a sandbox for life"}, {"--sandbox=false", "--sandbox=true", "live for life"},
	} {
		pgtest.Both(t, func(t *testing.T, location string) {
			start(t, location, mode.first).stop()
			execute(t, "serve", "--listen", "127.0.0.1:0", "--db", location, mode.then).complains(1, mode.cause)
		})
	}
}
