package e2e

import (
	"encoding/csv"
	"net/url"
	"strconv"
	"strings"
	"testing"
)

func TestAStatementAddsUpToThePartnersInvoices(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"policy": {"downgrade": "now"}, "plans": [{"id": "yen", "name": "=cmd|' /C calc'!A0", "prices": [{"id": "yen", "currency": "JPY", "amount": 725, "interval_months": 1}]}]}`).is(200)
		reseller, other := s.as(s.partner("reseller", "basic", "pro", "yen")), s.as(s.partner("other", "pro"))
		buy := func(c client, id, price string) {
			c.put(account(id), `{}`)
			c.change(id, `{"price": %q}`, price).is(201)
		}
		buy(reseller, "@one", "pro-monthly")
		buy(reseller, "two, \"quoted\"", "yen")
		buy(other, "@one", "pro-monthly")
		s.customer("direct", "pro-monthly")
		s.on("2027-04-16")
		buy(reseller, "@one", "basic-monthly")
		s.on("2027-05-01")

		const statement, april = "/api/v1/partners/reseller/statement", "?from=2027-04-01&to=2027-05-01"
		reseller.get(statement + april).is(200).has(`{"from": "2027-04-01T00:00:00Z", "lines": [
			{"external_id": "@one", "amount": 4990, "status": "due"}, {"currency": "JPY", "amount": 725},
			{"amount": -1995, "description": "Unused time on Pro; Remaining time on Basic"}],
			"totals": [{"currency": "JPY", "total": 725, "due": 725}, {"currency": "USD", "total": 2995, "due": 2995, "settled": 0}]}`)
		other.get(statement).fails(404, "partner_not_found")
		s.get(statement+"?from=2027-05-01&to=2027-04-01").fails(422, "invalid_input")
		s.get(statement+"?from=April").fails(422, "invalid_input").says("from")

		booked := map[string]int64{}
		for _, a := range s.all("/api/v1/accounts?partner=reseller") {
			for _, invoice := range s.all(account(a.text("id"), "invoices")) {
				booked[invoice.text("currency")] += invoice.number("total")
			}
		}
		s.get(statement).has(`{"totals": [{"total": %d}, {"total": %d}]}`, booked["JPY"], booked["USD"])
		file := reseller.get(statement + ".csv").is(200)
		rows, err := csv.NewReader(strings.NewReader(file.body)).ReadAll()
		if err != nil || len(rows) != 6 || file.header.Get("Content-Type") != "text/csv; charset=utf-8" {
			t.Fatalf("%v: %s", err, file.body)
		}
		for _, row := range rows[1:] {
			amount, _ := strconv.ParseInt(strings.Replace(row[7], ".", "", 1), 10, 64)
			booked[row[6]] -= amount
		}
		if got := strings.Join([]string{rows[1][4], rows[2][4], rows[2][5], rows[2][7], rows[3][7]}, " / "); booked["USD"] != 0 || booked["JPY"] != 0 ||
			got != `'@one / two, "quoted" / '=cmd|' /C calc'!A0 / 725 / -19.95` {
			t.Errorf("the CSV leaves %v, and holds %s", booked, got)
		}

		const settlements = "/api/v1/partners/reseller/settlements"
		s.post(settlements, `{"to": "2027-05-01", "amounts": {"USD": 2995}}`).fails(409, "statement_changed").says("725 JPY")
		id := s.post(settlements, `{"to": "2027-05-01", "amounts": {"USD": 2995, "JPY": 725}, "reference": "Wire 7"}`).is(201).has(`{"invoices": 3}`).text("id")
		s.post(settlements, `{"to": "2027-05-01"}`).fails(409, "nothing_due")
		once := s.with("Idempotency-Key", "refused")
		once.post("/api/v1/partners/other/settlements", `{"from": "2027-05-02"}`).fails(409, "nothing_due")
		reseller.get(statement).has(`{"lines": [{"status": "settled", "settlement": %q}, {}, {}, {"status": "due"}, {"status": "due"}],
			"totals": [{"due": 725, "settled": 725}, {"due": 1000, "settled": 2995}]}`, id)
		s.post(settlements, `{}`).is(201).has(`{"invoices": 2, "amounts": {"USD": 1000, "JPY": 725}}`)
		reseller.get(settlements).has(`{"items": [{"invoices": 2}, {"reference": "Wire 7"}]}`)

		s.on("2027-05-02")
		buy(other, "three", "pro-monthly")
		once.post("/api/v1/partners/other/settlements", `{"from": "2027-05-02"}`).fails(409, "nothing_due")
	})
}

func TestAStatementSaysWhatThePayerWasChargedAndLeavesOutWhatIsVoid(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("payer", "")
		reseller := s.as(s.partner("reseller", "basic"))
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": ["basic"], "payer": "payer"}`).is(200)
		reseller.put(account("one"), `{}`).is(201)
		reseller.change("one", `{"price": "basic-monthly"}`).is(201)
		s.card("payer", "declined")
		s.on("2027-05-02")
		statement := "/api/v1/partners/reseller/statement?from=" + url.QueryEscape("2027-04-01T02:00:00+02:00")
		reseller.get(statement).has(`{"totals": [{"total": 2000, "due": 0, "charged": 1000, "open": 1000}]}`)
		s.on("2027-05-20")
		reseller.get(statement).has(`{"lines": [{"status": "charged"}], "totals": [{"total": 1000, "open": 0}]}`)
	})
}

func TestAKeyIsRotatedWithOrWithoutAnOverlap(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.partner("reseller", "basic")
		const own, accounts = "a-secret-that-the-partner-already-has", "/api/v1/accounts"
		create := `{"role": "partner", "partner": "reseller", "name": "Live", "secret": %q}`
		s.post("/api/v1/keys", create, "too-short").fails(422, "invalid_input").says("secret")
		s.post("/api/v1/keys", create, adminKey).fails(409, "secret_in_use")
		first := s.post("/api/v1/keys", create, own).is(201).has(`{"secret": %q}`, own)
		s.as(own).put(account("one"), `{}`).is(201)

		second := s.post("/api/v1/keys/"+first.text("id")+"/rotate", `{"overlap_seconds": 3600}`).is(201).has(`{"role": "partner", "partner": "reseller", "name": "Live"}`)
		s.post("/api/v1/keys/"+first.text("id")+"/rotate", "").fails(409, "key_ended")
		s.as(own).get(account("one")).is(200)
		s.on("2027-04-01T01:00:00Z")
		s.as(own).get(accounts).fails(401, "invalid_key")
		s.as(second.text("secret")).get(account("one")).is(200)

		third := s.post("/api/v1/keys/"+second.text("id")+"/rotate", "").is(201)
		s.as(second.text("secret")).get(accounts).fails(401, "invalid_key")
		s.as(third.text("secret")).get(account("one")).is(200)
		s.post("/api/v1/keys", create, own).fails(409, "secret_in_use")
		s.get("/api/v1/keys?partner=reseller").has(`{"items": [{"revoked_at": null}, {"revoked_at": "*"}, {"expires_at": "2027-04-01T01:00:00Z"}, {}]}`)
	})
}
