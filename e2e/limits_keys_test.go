package e2e

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
)

// turnedAway repeats a request until it is a 429. A limit lets one more through now and then, so that need not be the first.
func turnedAway(t *testing.T, request func() reply) (r reply) {
	t.Helper()
	for range 500 {
		if r = request(); r.status == http.StatusTooManyRequests {
			break
		}
	}
	return r.is(429).comeBack()
}

func TestWrongKeysAreLimitedAndLockNoValidKeyOut(t *testing.T) {
	s := sandboxOnSQLite(t, "--trusted-proxies", "127.0.0.1")
	s.put(catalogPath, shop).is(200)
	s.customer("acme", "")
	check := account("acme", "entitlements/sso")
	unused, revoked := s.key("app"), s.post("/api/v1/keys", `{"role": "app"}`)
	s.delete("/api/v1/keys/" + revoked.text("id")).is(204)

	var guessers sync.WaitGroup
	for n := range 100 {
		guessers.Go(func() { s.as(fmt.Sprint("rg_test_guess_", n)).get(check).fails(401, "invalid_key") })
	}
	guessers.Wait()
	for _, d := range append([]door{ofrepDoor}, doors...) {
		turnedAway(t, func() reply { return d.knock(s, "rg_test_a_guess", "{}") }).has(d.tooMany).says("unknown or has been revoked")
		d.knock(s, "", "{}").is(401)
	}
	turnedAway(t, func() reply { return s.as("rg_test_a_guess").get("/metrics") })
	turnedAway(t, func() reply { return s.as(revoked.text("secret")).get(check) }).fails(429, "too_many_wrong_keys")
	s.anonymous().with("Authorization", "JWT expired").get("/v2.0/plans").is(401)
	s.as("rg_test_a_guess").with("X-Forwarded-For", "192.0.2.1").get(check).fails(401, "invalid_key")

	// From the same address: a key that the server has never seen used, and one that it does not know has been made.
	beside := execute(t, "keys", "create", "--db", s.location, "--json").is(0).text("secret")
	for _, key := range []string{unused, beside, adminKey} {
		turnedAway(t, func() reply { return s.as("rg_test_a_guess").get(check) })
		s.as(key).get(check).is(200)
	}

	visitor := s.anonymous()
	turnedAway(t, func() reply { return visitor.submit("/console/sign-in", "key", "rg_test_a_guess") }).says("too many attempts")
	s.survives(100)
}

func TestTheOperatorCanGiveKeysARate(t *testing.T) {
	s := sandboxOnSQLite(t, "--key-rate", "10")
	s.put(catalogPath, shop).is(200)
	s.put(account("acme"), `{}`).is(201)
	check := account("acme", "entitlements/sso")
	busy, calm := s.key("admin"), s.key("app")
	for range 10 {
		s.as(busy).get(check).is(200)
	}
	turnedAway(t, func() reply { return s.as(busy).get(check) }).fails(429, "rate_limited")
	for _, d := range append([]door{ofrepDoor}, doors...) {
		turnedAway(t, func() reply { return d.knock(s, busy, "{") }).has(d.tooMany).says("10 requests a second")
	}
	s.as(calm).get(check).is(200)
	eventually(t, "the key is let in again", func() bool { return s.as(busy).get(check).status == http.StatusOK })
	s.survives(100)
}
