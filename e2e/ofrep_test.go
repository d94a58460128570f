package e2e

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/open-feature/go-sdk-contrib/providers/ofrep"
	"github.com/open-feature/go-sdk/openfeature"
)

const (
	ofrepFlags = "/ofrep/v1/evaluate/flags"
	ofrepAcme  = `{"context": {"targetingKey": "acme"}}`

	// auditPlan names features that no other plan does.
	auditPlan = `plans: [{id: audit, name: Audit, rank: 50, features: {audit/log: true, exports: 5, regions: [eu]},
  prices: [{id: audit, currency: USD, amount: 90000, interval_months: 1}]}]`
)

// openFeature is the SDK's own client, on a provider of this test's.
func openFeature(t *testing.T, s *server, option ofrep.Option) *openfeature.Client {
	t.Helper()
	domain := t.Name() + s.url
	if err := openfeature.SetNamedProviderAndWait(domain, ofrep.NewProvider(s.url, option, ofrep.WithClient(connections))); err != nil {
		t.Fatal(err)
	}
	return openfeature.NewClient(domain)
}

func evaluatesTo[T any](t *testing.T, want T, variant string) func(openfeature.GenericEvaluationDetails[T], error) openfeature.FlagMetadata {
	return func(got openfeature.GenericEvaluationDetails[T], err error) openfeature.FlagMetadata {
		t.Helper()
		if err != nil || !cmp.Equal(got.Value, want) || got.Variant != variant || got.Reason != openfeature.TargetingMatchReason {
			t.Errorf("evaluated to %+v, %v; want %v as %s", got, err, want, variant)
		}
		return got.FlagMetadata
	}
}

func TestOpenFeatureReadsEntitlementsAsFlags(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", auditPlan).is(200)
		s.customer("acme", "basic-monthly")
		ctx, flags := t.Context(), openFeature(t, s, ofrep.WithBearerToken(s.key("read")))
		acme := openfeature.NewEvaluationContext("acme", map[string]any{"country": "NZ", "device": map[string]any{"tags": []any{1, nil}}})
		asking := func(name string, value any) openfeature.EvaluationContext {
			return openfeature.NewEvaluationContext("acme", map[string]any{name: value})
		}
		items := func(names ...any) any { return map[string]any{"items": append([]any{}, names...)} }

		refusal := evaluatesTo(t, false, "off")(flags.BooleanValueDetails(ctx, "sso", true, acme))
		if diff := cmp.Diff(openfeature.FlagMetadata{"reason": "not_in_plan", "upgrade_plan": "pro", "upgrade_price": "pro-monthly",
			"upgrade_currency": "USD", "upgrade_amount": 4990.0, "upgrade_interval_months": 1.0}, refusal); diff != "" {
			t.Error(diff)
		}
		evaluatesTo[int64](t, 10, "on")(flags.IntValueDetails(ctx, "projects", 99, acme))
		evaluatesTo(t, items("small"), "on")(flags.ObjectValueDetails(ctx, "models", nil, acme))
		evaluatesTo(t, true, "on")(flags.BooleanValueDetails(ctx, "projects", false, asking("quantity", 10)))
		evaluatesTo(t, false, "off")(flags.BooleanValueDetails(ctx, "projects", true, asking("quantity", 11)))
		evaluatesTo(t, true, "on")(flags.BooleanValueDetails(ctx, "models", false, asking("item", "small")))
		evaluatesTo(t, false, "off")(flags.BooleanValueDetails(ctx, "models", true, asking("item", "large")))

		// A generous default must not grant what the plan does not name.
		evaluatesTo(t, false, "off")(flags.BooleanValueDetails(ctx, "audit/log", true, acme))
		evaluatesTo[int64](t, 0, "off")(flags.IntValueDetails(ctx, "exports", 99, acme))
		evaluatesTo(t, items(), "off")(flags.ObjectValueDetails(ctx, "regions", items("eu"), acme))

		s.change("acme", `{"price": "scale-monthly"}`).is(201)
		evaluatesTo(t, true, "on")(flags.BooleanValueDetails(ctx, "sso", false, acme))
		evaluatesTo[int64](t, -1, "unlimited")(flags.IntValueDetails(ctx, "projects", 0, acme))

		s.put(account("acme", "overrides/features/beta"), `{"value": true}`).is(200)
		if facts := evaluatesTo(t, true, "on")(flags.BooleanValueDetails(ctx, "beta", false, acme)); facts["overridden"] != true {
			t.Errorf("an override has the metadata %v", facts)
		}
	})
}

func TestOpenFeatureUnderstandsTheErrors(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "")
		flags := openFeature(t, s, ofrep.WithApiKeyAuth(s.key("app")))
		for _, c := range []struct {
			flag, account string
			want          openfeature.ErrorCode
		}{
			{"sso", "acme", ""},
			{"typo", "acme", openfeature.FlagNotFoundCode},
			{"sso", "", openfeature.TargetingKeyMissingCode},
			{"sso", "nobody", openfeature.InvalidContextCode},
			{"projects", "acme", openfeature.TypeMismatchCode},
		} {
			got, err := flags.BooleanValueDetails(t.Context(), c.flag, false, openfeature.NewEvaluationContext(c.account, nil))
			if got.ErrorCode != c.want || (err == nil) != (c.want == "") {
				t.Errorf("%s for %q: code %q, error %v; want %q", c.flag, c.account, got.ErrorCode, err, c.want)
			}
		}
	})
}

func TestOFREPRefusesBadRequestsInItsOwnShape(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "")
		for body, code := range map[string]string{
			``: "TARGETING_KEY_MISSING", `{"context": null}`: "TARGETING_KEY_MISSING", `{"context": {"targetingKey": ""}}`: "TARGETING_KEY_MISSING",
			`{"context"`: "PARSE_ERROR", `[]`: "PARSE_ERROR", strings.Repeat(" ", 1<<20) + ofrepAcme: "PARSE_ERROR",
			`{"context": 1}`: "INVALID_CONTEXT", `{"context": {"targetingKey": 7}}`: "INVALID_CONTEXT", `{"context": {"targetingKey": "a\u0000"}}`: "INVALID_CONTEXT",
		} {
			s.post(ofrepFlags+"/sso", body).is(400).equals(`{"key": "sso", "errorCode": %q, "errorDetails": "*"}`, code)
			s.post(ofrepFlags, body).is(400).equals(`{"errorCode": %q, "errorDetails": "*"}`, code)
		}
		const with = `{"context": {"targetingKey": "acme", %s}}`
		for _, field := range []string{`"quantity": -1`, `"quantity": 1.5`, `"quantity": "2"`, `"quantity": 1e30`, `"quantity": 9223372036854775808`, `"item": 1`, `"item": ""`} {
			s.post(ofrepFlags+"/projects", with, field).is(400).has(`{"errorCode": "INVALID_CONTEXT"}`)
			s.post(ofrepFlags, with, field).is(200)
		}
		s.post(ofrepFlags+"/projects", with, `"quantity": 3.0`).is(200).has(`{"value": true}`)
		s.post(ofrepFlags+"/projects", with, `"quantity": null`).is(200).has(`{"value": 3}`)
		s.post(ofrepFlags+"/typo", ofrepAcme).is(404).equals(`{"key": "typo", "errorCode": "FLAG_NOT_FOUND", "errorDetails": "*"}`)

		for _, path := range []string{ofrepFlags, ofrepFlags + "/sso"} {
			s.anonymous().post(path, ofrepAcme).is(401)
			s.anonymous().with("X-API-Key", "wrong").post(path, `{`).is(401)
		}
	})
}

func TestOFREPKeepsAPartnerToItsOwnAccounts(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		partner := s.as(s.partner("reseller", "basic"))
		partner.post(ofrepFlags+"/sso", ofrepAcme).is(400).has(`{"errorCode": "INVALID_CONTEXT"}`)
		partner.post(ofrepFlags, ofrepAcme).is(400).has(`{"errorCode": "INVALID_CONTEXT"}`)
		partner.put(account("acme"), `{}`).is(201)
		partner.post(ofrepFlags+"/sso", ofrepAcme).is(200).has(`{"value": false}`)
	})
}

func TestBulkEvaluationIsSentAgainOnlyWhenAFlagChanges(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", auditPlan).is(200)
		s.customer("acme", "basic-monthly")
		tag := s.post(ofrepFlags, ofrepAcme).is(200).equals(`{"flags": [
			{"key": "audit/log", "value": false, "reason": "TARGETING_MATCH", "variant": "off"},
			{"key": "exports", "value": 0, "reason": "TARGETING_MATCH", "variant": "off"},
			{"key": "models", "value": {"items": ["small"]}, "reason": "TARGETING_MATCH", "variant": "on"},
			{"key": "projects", "value": 10, "reason": "TARGETING_MATCH", "variant": "on"},
			{"key": "regions", "value": {"items": []}, "reason": "TARGETING_MATCH", "variant": "off"},
			{"key": "sso", "value": false, "reason": "TARGETING_MATCH", "variant": "off"}]}`).header.Get("ETag")

		s.post(account("acme", "credits/spend"), `{"amount": 1}`).is(200)
		for _, held := range []string{tag, "W/" + tag, `"other", ` + tag} {
			if same := s.with("If-None-Match", held).post(ofrepFlags, ofrepAcme).is(304); same.body != "" || same.header.Get("ETag") != tag {
				t.Errorf("a 304 has the tag %s and the body %q", same.header.Get("ETag"), same.body)
			}
		}
		changed := func(flag, value string) {
			t.Helper()
			fresh := s.with("If-None-Match", tag).post(ofrepFlags, ofrepAcme).is(200)
			fresh.at(flag).has(`{"value": %s}`, value)
			tag = fresh.header.Get("ETag")
		}
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		changed("flags.5", "true")
		s.put(account("acme", "overrides/features/projects"), `{"value": 70, "expires_at": "2027-04-02T00:00:00Z"}`).is(200)
		changed("flags.3", "70")
		s.on("2027-04-02")
		changed("flags.3", "50")
		s.put("/api/v1/catalog", strings.Replace(shop, "projects: 50", "projects: 60", 1)).is(200)
		changed("flags.3", "60")
	})
}
