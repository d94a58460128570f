package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

const catalogPath = "/api/v1/catalog"

// catalogCommand runs "regrade catalog …" against the server, and returns what it prints.
func (s *server) catalogCommand(input string, args ...string) string {
	s.t.Helper()
	var complaints bytes.Buffer
	command := exec.Command(binary(s.t), append([]string{"catalog"}, args...)...)
	command.Env = append(cleanEnv(), "REGRADE_URL="+s.url, "REGRADE_KEY="+adminKey)
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	out, err := command.Output()
	if err != nil {
		s.t.Fatalf("catalog %v: %v\n%s", args, err, &complaints)
	}
	return string(out)
}

func TestCatalogFileWithFaultsListsThemAllAndChangesNothing(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.catalogKept(func() {
			s.put(catalogPath, `credit_packages: [{id: sound, name: Sound, credits: 1}]
plans:
  - id: basic
    name: Basic
    colour: red
    credit_package: none
    prices:
      - {id: basic-monthly, currency: EUR, amount: 10.5, interval_months: 1}
coupons:
  - {code: MUCH, percent_off: 101}`).fails(422, "invalid_input").has(`{"errors": [
				{"line": 8, "field": "plans[0].prices[0].amount"}, {"line": 5, "field": "plans[0].colour"}, {"line": 6, "field": "plans[0].credit_package"},
				{"line": 8, "field": "plans[0].prices[0].currency", "code": "immutable"}, {"line": 10, "field": "coupons[0].percent_off"}]}`)
			s.put(catalogPath, "").fails(422, "invalid_input")
			s.put(catalogPath+"?prune", `plans: []`).fails(422, "invalid_input").says("default price")
		})
	})
}

func TestCatalogFileSaysWhatItTouchesAndPrunes(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.customer("bolt", "basic-monthly")
		s.customer("core", "scale-monthly")
		upToPro, _, _ := strings.Cut(shop, "  - id: scale")
		edit := strings.Replace(upToPro, "amount: 1000,", "amount: 1200,", 1)
		const raised = `{"kind": "price", "id": "basic-monthly", "action": "changed", "fields": [{"field": "amount", "from": 1000, "to": 1200}], "subscribers": 2}`
		const pruned = raised + `, {"id": "scale", "action": "retired", "subscribers": 1}, {"id": "vip", "action": "retired", "subscribers": 0},
			{"id": "LAUNCH25", "action": "retired"}, {"id": "ONLYONE", "action": "retired"}`
		before := s.get(catalogPath).catalogTag()
		s.catalogKept(func() {
			s.put(catalogPath+"?dry_run", edit).is(200).equals(`{"dry_run": true, "differences": [%s]}`, raised).catalogTagged(before)
			s.put(catalogPath+"?dry_run&prune", edit).is(200).has(`{"differences": [%s]}`, pruned)
		})
		after := s.with("If-Match", before).put(catalogPath+"?prune", edit).is(200).has(`{"dry_run": false, "differences": [%s]}`, pruned).catalogTag()
		s.get(catalogPath).catalogTagged(after).at("plans.3").has(`{"id": "scale", "status": "inactive"}`)
		s.catalogKept(func() {
			s.with("If-Match", before).put(catalogPath, shop).fails(412, "precondition_failed")
			s.with("If-Match", "*").put(catalogPath+"?prune", edit).has(`{"differences": []}`).catalogTagged(after)
		})
		s.patch("/api/v1/plans/pro", `{"name": "Edited"}`).is(200)
		s.with("If-Match", after).put(catalogPath, shop).fails(412, "precondition_failed")
	})
}

func TestCatalogFileMayHoldUpToEightMiB(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		var plans []string
		for i := range 1100 {
			plans = append(plans, fmt.Sprintf(`{"id": "p%d", "name": "P", "description": %q, "prices": [{"id": "p%[1]d", "currency": "USD", "amount": 1, "interval_months": 1}]}`,
				i, strings.Repeat("x", 2000)))
		}
		file := `{"plans": [` + strings.Join(plans, ",") + `]}`
		padded := file + strings.Repeat(" ", 8<<20-len(file))
		s.put(catalogPath, padded+" ").fails(413, "body_too_large")
		s.get(catalogPath).has(`{"plans": []}`)
		s.put(catalogPath, file).is(200)
		s.gennia().get(genniaPlans).has(`{"total": 1100}`)
		s.put(catalogPath, padded).is(200).has(`{"differences": []}`)
	})
}

func TestCatalogExportThenApplyChangesNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		g := s.gennia()
		for i, text := range []string{"yes", "null", "1e3", " a: b # c ", `"quoted" \ 'too'`, "- [one]\n\t{two}\r", "🙂 é \u2028\u0085\ufeff\x7f", "<<&*"} {
			quoted, err := json.Marshal(text)
			if err != nil {
				t.Fatal(err)
			}
			credits := g.post(genniaCredits, `{"name": %s, "creditsAmount": 1, "creditValueCents": 1}`, quoted).is(201).text("publicId")
			plan := g.post(genniaPlans, `{"name": %s, "priceCents": 0, "billingType": "one_time", "billingIntervalMonths": 0, "seatsIncluded": 1, "visible": false,
				"creditPackagePublicId": %q, "content": {"sectionOrdering": [{"displayOrder": 0}]}}`, quoted, credits).is(201).text("publicId")
			g.patch(genniaPlans+"/"+plan, `{"description": %s, "widgetTitle": %[1]s, "widgetFeatures": [{"text": %[1]s, "included": false}, {"text": ""}]}`, quoted).is(200)
			g.post(genniaCoupons, `{"code": "00%d", "name": %s, "discountType": "fixed_amount", "discountValue": 1, "duration": "once", "scope": "plans",
				"applicablePlanIds": [%q], "validUntil": "2027-06-01T01:02:03.456-03:00"}`, i, quoted, plan).is(201)
		}
		g.delete(genniaPlans + "/" + s.genniaID(genniaPlans, "Scale")).is(204)
		s.delete("/api/v1/prices/pro-monthly").is(204)
		s.delete("/api/v1/plans/vip/exclusive-to/insider").is(204)
		s.patch("/api/v1/plans/basic", `{"features": {"a.b": 9007199254740991, "<<": ["no", "1"], "true": false}}`).is(200)

		exported := s.catalogCommand("", "export")
		s.catalogKept(func() {
			for _, file := range []string{exported, s.catalogCommand("", "export", "--json")} {
				if out := s.catalogCommand(file, "apply", "-", "--prune"); out != "No changes.\n" {
					t.Errorf("applying the export printed\n%s", out)
				}
			}
		})
		fresh := start(t, t.TempDir()+"/copy.db", "--sandbox")
		fresh.catalogCommand(exported, "apply", "-")
		fresh.get(catalogPath).equals(s.get(catalogPath).body).catalogTagged(s.get(catalogPath).catalogTag())
	})
}
