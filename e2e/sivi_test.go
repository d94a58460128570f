package e2e

import (
	"net/http"
	"testing"
)

const (
	siviNoUser       = `{"status": 400, "body": {"message": "User does not exists"}}`
	siviUnauthorized = `{"status": 401, "body": {"message": "Failed to authenticate request. Please add sivi-api-key header in request"}}`
	siviInvalid      = `{"status": 422, "body": {"message": "Invalid input", "cause": "*"}}`
	siviFailure      = `{"status": %d, "body": {"message": "*"}}`
	siviUpdated      = `{"status": 200, "body": {"message": "Successfully updated the user plan", "availableCredits": %q, "nextBillingDate": %v, "type": %q}}`
	siviDone         = `{"status": 200, "body": {"message": %q}}`
)

var siviPrefixes = []string{"/api/prod/v2/super", "/api/prod/v2/enterprise"}

// siviClient calls routes under the super prefix.
func siviClient(s *server, key string) client { return siviClientAt(s, siviPrefixes[0], key) }

func siviClientAt(s *server, prefix, key string) client {
	c := s.anonymous().with("sivi-api-key", key)
	c.url += prefix
	return c
}

func siviLogin(c client, user, plan string) reply {
	c.t.Helper()
	return c.post("/login-user", `{"abstractUserId": %q, "planId": %q}`, user, plan)
}

func siviUpdate(c client, user, plan string) reply {
	c.t.Helper()
	return c.post("/update-user-plan", `{"abstractUserId": %q, "planId": %q}`, user, plan)
}

func TestSiviTakesThePagesExamplesFromAnEmptySandbox(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"credit_packages": [{"id": "designs", "name": "Designs", "credits": 300, "renewal_months": 1}], "plans": [
			{"id": "sp-01", "name": "A", "credit_package": "designs", "prices": [{"id": "a", "currency": "USD", "amount": 900, "interval_months": 1}]},
			{"id": "ent-01", "name": "B", "credit_package": "designs", "prices": [{"id": "b", "currency": "USD", "amount": 1900, "interval_months": 1}]},
			{"id": "ent-premium-01", "name": "C", "credit_package": "designs", "prices": [{"id": "c", "currency": "USD", "amount": 2900, "interval_months": 1}]}]}`).is(200)
		for i, plan := range []string{"sp-01", "ent-01"} {
			key := s.partner("reseller-"+plan, plan, "ent-premium-01")
			sivi := siviClientAt(s, siviPrefixes[i], key)
			for user, plan := range map[string]string{"281743-2322-34i44sd3-dkfjgdkjf292": plan, "user-12345": "ent-premium-01"} {
				siviUpdate(sivi, user, plan).is(400).equals(siviNoUser)
				sivi.post("/login-user", `{"abstractUserId": %q}`, user).is(200)
				siviUpdate(sivi.with("sivi-api-key", ""), user, plan).is(401).equals(siviUnauthorized)
				siviUpdate(sivi, user, plan).is(200).equals(siviUpdated, "300", 1809129600, "upgrade")
				s.as(key).get(account(user)).has(`{"subscription": {"plan": %q, "payer": "partner"}}`, plan)
			}
		}
	})
}

func TestSiviUpgradesNowAndDowngradesAtThePeriodsEndWhateverThePolicy(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, adminKey)
		siviLogin(sivi, "acme", "basic").is(200)
		s.on("2027-04-16")
		siviUpdate(sivi, "acme", "pro").is(200).equals(siviUpdated, "550", 1809129600, "upgrade")
		for _, policy := range []string{"now", "refuse"} {
			s.put("/api/v1/catalog", `{"policy": {"downgrade": %q}}`, policy).is(200)
			siviUpdate(sivi, "acme", "pro").is(200).equals(siviUpdated, "550", 1809129600, "upgrade")
			s.get(account("acme")).has(`{"subscription": {"scheduled": null}}`)
			siviUpdate(sivi, "acme", "basic").is(200).equals(siviUpdated, "100", 1809129600, "downgrade")
			s.get(account("acme")).has(`{"subscription": {"plan": "pro", "payer": "external", "scheduled": {"price": "basic-monthly"}}}`)
		}
		s.on("2027-05-01")
		s.get(account("acme")).has(`{"subscription": {"plan": "basic"}, "credits": {"available": 100}}`)
		siviUpdate(sivi, "acme", "scale").is(200).equals(siviUpdated, "-1", 1811808000, "upgrade")

		siviLogin(sivi, "forever", "").is(200)
		siviUpdate(sivi, "forever", "pro-lifetime").is(200).equals(siviUpdated, "1000", "null", "upgrade")
	})
}

func TestSiviNamesTheCauseOfARefusal(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, s.partner("studio", "basic"))
		siviLogin(sivi, "acme", "basic").is(200)
		app, read := s.key("app"), s.key("read")
		vendorWritesNothing(s, func() {
			siviUpdate(sivi, "acme", "nothing").is(400).equals(`{"status": 400, "body": {"message": "planId: there is no price \"nothing\""}}`)
			siviUpdate(sivi, "acme", "pro").is(400).equals(siviFailure, 400).says("not among this partner's plans")
			siviLogin(sivi, "newcomer", "pro").is(400).equals(siviFailure, 400).says("not among this partner's plans")
			siviLogin(sivi, "newcomer", "nothing").is(400).equals(siviFailure, 400).says("planId")
			for _, route := range []string{"/update-user-plan", "/login-user", "/delete-user", "/reactivate-user", "/set-user-credit-limit"} {
				siviClient(s, "unknown").post(route, `{}`).is(401).equals(siviUnauthorized)
				siviClient(s, app).post(route, `{}`).is(403).equals(siviFailure, 403).says("admin or partner")
				siviClient(s, read).post(route, `{}`).is(403).equals(siviFailure, 403)
			}
		})
	})
}

func TestSiviChangesNothingWhenThePayerDeclinesOrIsSlow(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		key := vendorCharged(s, "studio", "declined")
		sivi := siviClient(s, key)
		siviLogin(sivi, "second-try", "pro").is(400).equals(siviFailure, 400).says("declined")
		siviUpdate(sivi, "second-try", "pro").equals(siviNoUser)
		s.card("studio", "paid")
		siviLogin(sivi, "second-try", "pro").is(200)
		s.as(key).get(account("second-try")).has(`{"subscription": {"plan": "pro"}}`)
		s.card("studio", "declined")
		sivi.post("/login-user", `{"abstractUserId": "acme"}`).is(200)
		siviUpdate(sivi, "acme", "pro").is(400).equals(siviFailure, 400).says("declined")
		s.as(key).get(account("acme")).has(`{"subscription": {"plan": "free"}, "pending_change": null}`)
		s.card("studio", "pending")
		siviUpdate(sivi, "acme", "pro").is(400).equals(siviFailure, 400).says("still under way")
		s.as(key).get(account("acme")).has(`{"subscription": {"plan": "free"}}`)
		siviLogin(sivi, "patient", "pro").is(200)
		s.as(key).get(account("patient")).has(`{"subscription": {"plan": "free"}, "pending_change": {"status": "awaiting_payment"}}`)

		s.customer("direct", "basic-monthly")
		s.card("direct", "declined")
		siviUpdate(siviClient(s, adminKey), "direct", "pro").is(400).equals(siviFailure, 400).says("declined")
		s.get(account("direct")).has(`{"subscription": {"plan": "basic", "payer": "customer"}, "pending_change": null}`)
	})
}

func TestSiviLoginCreatesAUserOnce(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, adminKey)
		first := sivi.post("/login-user", `{"abstractUserId": "acme", "planId": "basic", "brand": {"brandName": "Acme", "brandColors": ["#fff"]}}`).is(200)
		siviLogin(sivi, "acme", "pro").is(200).
			equals(`{"status": 200, "body": {"accessToken": "*", "refreshToken": "*", "workspaceId": %q}}`, first.text("body.workspaceId"))
		s.get(account("acme")).has(`{"subscription": {"plan": "basic"}}`)

		access, refresh := "/portal/"+first.text("body.accessToken"), "/portal/"+first.text("body.refreshToken")
		s.anonymous().get(access).is(200)
		s.on("2027-04-01T01:00:00Z")
		s.anonymous().get(access).is(404)
		s.anonymous().get(refresh).is(200)
		s.on("2027-04-02")
		s.anonymous().get(refresh).is(404)
	})
}

func TestSiviRepeatsTheFirstReplyToAnIdempotencyKey(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		sivi := siviClient(s, adminKey)
		login, update := sivi.with("Idempotency-Key", "login"), sivi.with("Idempotency-Key", "update")
		siviLogin(login, "acme", "basic").is(200)
		first := siviUpdate(update, "acme", "pro").is(200)
		siviUpdate(sivi, "acme", "scale").is(200)
		vendorWritesNothing(s, func() {
			siviLogin(login, "acme", "basic").is(200)
			siviUpdate(update, "acme", "pro").is(200).equals(first.body)
			siviUpdate(update, "acme", "basic").is(422).equals(siviInvalid).says("Idempotency-Key")
		})
	})
}

func TestSiviRefusesBadInputInItsEnvelope(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "")
		vendorWritesNothing(s, func() {
			for _, prefix := range siviPrefixes {
				sivi := siviClientAt(s, prefix, adminKey)
				for route, others := range map[string]string{"/update-user-plan": `"planId": "pro", `, "/login-user": "",
					"/delete-user": "", "/reactivate-user": "", "/set-user-credit-limit": `"creditLimit": 5, `} {
					for _, bad := range vendorBadBodies(others, "abstractUserId") {
						sivi.post(route, bad.body).is(422).equals(siviInvalid).says(bad.cause)
					}
				}
				for _, limit := range []string{`-2`, `1.5`, `"5"`, `null`, `9223372036854775807`, `99999999999999999999`} {
					sivi.post("/set-user-credit-limit", `{"abstractUserId": "acme", "creditLimit": %s}`, limit).is(422).equals(siviInvalid).says("creditLimit")
				}
				siviLogin(sivi, " ", "").is(422).equals(siviInvalid).says("abstractUserId: must not be empty")
				sivi.post("/login-user", vendorHugeBody).is(413).equals(siviFailure, 413).says("larger than 1 MiB")
				sivi.do(http.MethodGet, "/login-user", "").is(405).equals(siviFailure, 405).says("takes POST")
				sivi.post("/designs-from-prompt", `{}`).is(404).equals(siviFailure, 404).says("no such route")
			}
		})
	})
}

func TestSiviDescribesItsRoutes(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		for _, prefix := range siviPrefixes {
			vendorOperations(t, s, prefix, "post /update-user-plan", "post /login-user", "post /delete-user", "post /reactivate-user", "post /set-user-credit-limit").
				at("components").has(`{"securitySchemes": {"key": {"in": "header", "name": "sivi-api-key"}},
					"schemas": {"PlanUpdated": {"properties": {"availableCredits": {"type": "string"}, "nextBillingDate": {"type": ["integer", "null"]}}}}}`)
		}
	})
}
