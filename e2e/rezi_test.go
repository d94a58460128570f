package e2e

import (
	"net/http"
	"testing"
)

const (
	reziUpgrade      = "/v1/plan/upgrade"
	reziStripeError  = `{"status": "error", "errorCode": "plan-upgrade-1", "errorMessage": "stripe error"}`
	reziWrongPlan    = `{"status": "error", "errorCode": "plan-upgrade-2", "errorMessage": "wrong plan ID"}`
	reziUnauthorized = `{"status": "error", "errorCode": "plan-upgrade-3", "errorMessage": "unauthorized token"}`
	reziTokenType    = `{"status": "error", "errorCode": "plan-upgrade-4", "errorMessage": "token type error"}`
	reziUnknownUser  = `{"status": "error", "errorCode": "plan-upgrade-5", "errorMessage": "*"}`
	reziBadRequest   = `{"status": "error", "errorCode": "plan-upgrade-6", "errorMessage": "*"}`
)

func reziClient(s *server, key string) client {
	return s.anonymous().with("Authentication", "Bearer "+key)
}

// reziUser makes the user with the email user@example.com, and returns its id.
func reziUser(c client) string {
	c.t.Helper()
	return c.post("/v1/user/token", `{"uid": "secret", "email": "user@example.com"}`).is(200).text("userID")
}

func reziBuy(c client, plan string) reply {
	c.t.Helper()
	return c.post(reziUpgrade, `{"planId": %q, "email": "user@example.com"}`, plan)
}

func TestReziGivesThePagesAnswerFromAnEmptySandbox(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		s.on("2022-02-28T07:56:07Z")
		s.put("/api/v1/catalog", `{"default_price": "free", "plans": [
			{"id": "free", "name": "Free", "prices": [{"id": "free", "currency": "USD", "amount": 0, "interval_months": 1}]},
			{"id": "pro", "name": "Pro", "prices": [{"id": "planId_from_api", "currency": "USD", "amount": 2900, "interval_months": 1}]}]}`).is(200)
		key := s.partner("school", "pro")
		rezi := reziClient(s, key)
		user := reziUser(rezi)

		s.on("2022-03-03T08:27:13Z")
		rezi.post(reziUpgrade, `{"planId": "planId_from_api", "email": "User@Example.COM"}`).is(200).equals(`{"status": "success", "data": {
			"created": 1646034967, "current_period_start": 1646296033, "current_period_end": 1648974433, "status": "active", "plan_id": "planId_from_api"}}`)
		s.as(key).get(account(user)).has(`{"subscription": {"price": "planId_from_api", "payer": "partner"}}`)
		s.as(key).get(account(user, "invoices")).has(`{"items": [{"total": 2900, "payer": "partner"}]}`)
	})
}

func TestReziUpgradesTheUserInThePath(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		rezi := reziClient(s, adminKey)
		user := reziUser(rezi)
		path := "/v1/user/" + user + "/upgrade"
		rezi.post(path, `{"planId": "basic", "email": "other@example.com"}`).is(400).equals(reziBadRequest).says("email: is not that of the user")
		rezi.post(path, `{"planId": "basic", "email": "USER@example.com"}`).is(200).has(`{"data": {"plan_id": "basic"}}`)
		s.on("2027-04-16")
		s.post(path, `{"planId": "pro", "aiTokenId": null}`).is(200).equals(`{"status": "success", "data": {
			"created": 1806537600, "current_period_start": 1806537600, "current_period_end": 1809129600, "status": "active", "plan_id": "pro"}}`)
		s.get(account(user)).has(`{"subscription": {"price": "pro-monthly", "payer": "external"}}`)
		rezi.post(path, `{"planId": "pro-lifetime"}`).is(200).has(`{"data": {"current_period_start": 1807833600, "current_period_end": null}}`)
		rezi.post(path, `{"planId": "scale"}`).is(400).equals(reziBadRequest).says("price for life")

		rezi.post("/v1/user/nobody/upgrade", `{"planId": "pro"}`).is(404).equals(reziUnknownUser).says("nobody")
		rezi.post(reziUpgrade, `{"planId": "pro", "email": "nobody@example.com"}`).is(404).equals(reziUnknownUser).says("nobody@example.com")
		s.put(account("twin"), `{"email": "user@example.com"}`).is(201)
		reziBuy(rezi, "pro").is(400).equals(reziBadRequest).says("Several accounts")
	})
}

func TestReziRefusesAWrongPlan(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"policy": {"downgrade": "now"}, "plans": [{"id": "old", "name": "Old", "rank": 50, "status": "inactive",
			"prices": [{"id": "old", "currency": "USD", "amount": 90000, "interval_months": 1}]}]}`).is(200)
		rezi := reziClient(s, s.partner("school", "free", "basic", "pro", "vip", "old"))
		reziUser(rezi)
		reziBuy(rezi, "pro-yearly").is(200)
		vendorWritesNothing(s, func() {
			for plan, cause := range map[string]string{
				"nothing": "unknown_price", "old": "plan_inactive", "scale": "plan_not_available", "vip": "plan_not_available",
				"basic": "downgrade_refused", "free": "downgrade_refused", "pro-monthly": "downgrade_refused",
			} {
				if got := reziBuy(rezi, plan).is(401).equals(reziWrongPlan).header.Get("Regrade-Cause"); got != cause {
					t.Errorf("%s is refused as %q, want %q", plan, got, cause)
				}
			}
		})
	})
}

func TestReziTellsAWrongKeyFromAWrongKindOfToken(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		token := reziClient(s, adminKey).post("/v1/user/token", `{"uid": "secret", "email": "user@example.com"}`).text("token")
		revoked := s.post("/api/v1/keys", `{"role": "admin"}`).is(201)
		s.delete("/api/v1/keys/" + revoked.text("id")).is(204)
		keys := []string{"", "unknown", revoked.text("secret"), s.key("app"), s.key("read")}
		vendorWritesNothing(s, func() {
			reziBuy(s.anonymous(), "pro").is(401).equals(reziUnauthorized)
			for _, key := range keys {
				reziBuy(reziClient(s, key), "pro").is(401).equals(reziUnauthorized)
			}
			for _, header := range []string{"Basic " + adminKey, adminKey, "Bearer " + token} {
				reziBuy(s.anonymous().with("Authentication", header), "pro").is(401).equals(reziTokenType)
				reziBuy(s.with("Authorization", header), "pro").is(401).equals(reziTokenType)
			}
		})
	})
}

func TestReziUserKeepsItsFirstSecret(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		rezi := reziClient(s, s.partner("school", "pro"))
		user := reziUser(rezi)
		again := rezi.post("/v1/user/token", `{"uid": "secret", "email": "USER@example.com"}`).is(200).
			equals(`{"status": "success", "userID": %q, "token": "*"}`, user)
		rezi.post("/v1/user/token", `{"uid": "guess", "email": "user@example.com"}`).is(401).equals(`{"status": "error",
			"errorCode": "plan-upgrade-3", "errorMessage": "unauthorized token", "cause": "The uid is not the one first given for this email."}`)
		s.get("/api/v1/accounts").has(`{"items": [{"external_id": %q, "email": "user@example.com"}]}`, user)

		s.on("2027-04-01T00:59:59Z")
		s.anonymous().get("/portal/" + again.text("token")).is(200)
		s.on("2027-04-01T01:00:00Z")
		s.anonymous().get("/portal/" + again.text("token")).is(404)
	})
}

func TestReziRefusesBadInputInItsEnvelope(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		rezi := reziClient(s, adminKey)
		user := reziUser(rezi)
		vendorWritesNothing(s, func() {
			for path, field := range map[string]string{reziUpgrade: "planId", "/v1/user/" + user + "/upgrade": "planId", "/v1/user/token": "uid"} {
				for _, bad := range vendorBadBodies(`"email": "user@example.com", `, field) {
					rezi.post(path, bad.body).is(400).equals(reziBadRequest).says(bad.cause)
				}
				rezi.post(path, vendorHugeBody).is(413).equals(reziBadRequest).says("larger than 1 MiB")
				rezi.do(http.MethodGet, path, "").is(405).equals(reziBadRequest).says("takes POST")
			}
			rezi.post("/v1/user/token", `{"uid": "secret", "email": "no address"}`).is(400).equals(reziBadRequest).says("email: must be an address")
			rezi.post("/v1/user/a%00b/upgrade", `{"planId": "pro"}`).is(400).equals(reziBadRequest).says("userID")
			rezi.post("/v1/resume", `{}`).is(404).equals(reziBadRequest).says("no such route")
		})
	})
}

func TestReziDescribesItsRoutes(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		vendorOperations(t, s, "/v1", "post /plan/upgrade", "post /user/{userID}/upgrade", "post /user/token").at("components.schemas").has(`{
			"UpgradeByEmail": {"required": ["email", "planId"]}, "UpgradeByID": {"required": ["planId"]},
			"Subscription": {"properties": {"current_period_end": {"type": ["integer", "null"]}}}}`)
	})
}
