package e2e

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// exported is a CSV export's rows, each by column.
func (s *server) exported(what string) (rows []map[string]string) {
	s.t.Helper()
	records := resultOf(csv.NewReader(strings.NewReader(s.get("/api/v1/exports/" + what).is(200).body)).ReadAll())(s.t)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

const keepers = `coupons: [{code: THREE, percent_off: 50, duration: repeating, duration_months: 3}]`

// fillWithHistories leaves accounts in every state that an export carries, on 16 May.
func fillWithHistories(s *server) (ids []string) {
	ids = []string{"=cmd|' /C calc'!A0", "007", "trial", "leaving", "lowering", "life", "deal", "free"}
	for _, id := range ids {
		s.customer(id, "")
	}
	s.put(account(ids[0]), `{"name": "@SUM(1+1)", "legal_name": "'+Quoted, \"Ltd\"", "address": "-1 Main St\nSpringfield", "tax_id": "DE123"}`).is(200)
	s.put(account(ids[0], "tax"), `{"rate": {"name": "VAT", "percent": 7.5}, "note": "=A1"}`).is(200)
	s.put(account("007", "tax"), `{"exempt": true}`).is(200)
	s.change(ids[0], `{"price": "pro-monthly", "seats": 8, "coupon": "THREE"}`).is(201)
	s.change("007", `{"price": "pro-yearly"}`).is(201)
	s.change("life", `{"price": "pro-lifetime"}`).is(201)
	s.change("deal", `{"price": "basic-monthly", "payment": "external"}`).is(201)
	s.change("leaving", `{"price": "basic-monthly"}`).is(201)
	s.change("lowering", `{"price": "scale-monthly"}`).is(201)
	s.on("2027-05-16")
	s.change("trial", `{"price": "pro-monthly", "trial": true}`).is(201)
	s.post(account("leaving", "cancel"), `{}`).is(200)
	s.change("lowering", `{"price": "pro-monthly", "seats": 6}`).is(201)
	s.post(account("007", "credits/grants"), `{"amount": 40}`).is(201)
	s.post(account("007", "credits/grants"), `{"amount": 5, "expires_at": "2027-06-20T00:00:00Z"}`).is(201)
	s.post(account("007", "credits/spend"), `{"amount": 300}`).is(200)
	s.change("free", `{"price": "basic-monthly"}`).is(201)
	s.post(account("free", "cancel"), `{"when": "now"}`).is(200)
	return ids
}

func TestExportedAccountsReadBackToTheSameStateAndTheSameFuture(t *testing.T) {
	onBoth(t, func(t *testing.T, from *server) {
		setUp := func(s *server, catalog string) client {
			s.put("/api/v1/catalog", catalog).is(200)
			s.put("/api/v1/catalog", keepers).is(200)
			return s.as(s.partner("reseller", "basic"))
		}
		reseller := setUp(from, shop)
		reseller.put(account("theirs"), `{}`).is(201)
		reseller.change("theirs", `{"price": "basic-monthly"}`).is(201)
		ids, dearer := fillWithHistories(from), strings.Replace(shop, "amount: 4990,", "amount: 5990,", 1)

		format := "csv"
		if strings.HasPrefix(from.location, "postgres") {
			format = "jsonl"
		}
		path := filepath.Join(t.TempDir(), "accounts."+format)
		from.execute("export", "-o", path).prints("")
		from.execute("import", path, "--json").is(0).has(`{"unchanged": 9}`)
		for _, row := range from.exported("accounts") {
			for column, cell := range row {
				if cell != "" && strings.ContainsAny(cell[:1], "=+-@") {
					t.Errorf("a spreadsheet would run %s: %s", column, cell)
				}
			}
		}
		if mode := resultOf(os.Stat(path))(t).Mode(); mode.Perm() != 0o600 {
			t.Errorf("the export's mode is %s", mode)
		}

		to := start(t, filepath.Join(t.TempDir(), "regrade.db"), "--sandbox")
		to.on("2027-05-16")
		theirs := setUp(to, shop)
		to.execute("import", path, "--json").is(0).has(`{"created": 9, "subscriptions": {"partner": 1, "external": 1, "free": 1}}`)
		to.post("/api/v1/imports/collect", ``).has(`{"switched": 0}`)
		same := func(a, b reply) {
			t.Helper()
			for _, r := range []reply{a, b} {
				for _, own := range []string{"tag", "version", "created_at"} {
					delete(r.is(200).value.(map[string]any), own)
				}
			}
			sameValue(t, b.value, a.value)
		}
		for _, day := range []string{"2027-05-16", "2027-06-02", "2027-07-02"} {
			for _, s := range []*server{from, to} {
				s.on(day)
				s.put("/api/v1/catalog", dearer).is(200)
			}
			for _, id := range ids {
				same(from.get(account(id)), to.get(account(id)))
			}
			same(reseller.get(account("theirs")), theirs.get(account("theirs")))
		}
		to.get(account(ids[0], "invoices")).has(`{"items": [{"subtotal": 7390, "tax": 554, "status": "paid"}, {"subtotal": 3695, "tax": 277, "status": "paid"}]}`)
	})
}

func TestExportedInvoicesHaveTheirTaxAndCreditNotes(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", `tax: {name: VAT, percent: 20}`).is(200)
		s.customer("acme", "basic-monthly")
		invoice := s.get(account("acme", "invoices")).at("items.0")
		s.post(account("acme", "invoices", invoice.text("id"), "refunds"), `{"amount": 600, "reason": "=outage"}`).is(201)
		s.post(account("acme", "credits/spend"), `{"amount": 30}`).is(200)

		pick := func(what string, columns ...string) (picked []string) {
			for _, row := range s.exported(what) {
				cells := slices.Clone(columns)
				for i, column := range columns {
					cells[i] = row[column]
				}
				picked = append(picked, strings.Join(cells, "|"))
			}
			return picked
		}
		sameValue(t, pick("invoices", "type", "account", "description", "subtotal", "tax", "total", "tax_rates", "corrects"),
			[]string{"invoice|acme|Basic|10.00|2.00|12.00|VAT 20%|", "credit_note|acme|'=outage|-5.00|-1.00|-6.00|VAT 20%|" + invoice.text("number")})
		sameValue(t, pick("credits", "account", "kind", "amount", "available"), []string{"acme|refill|100|100", "acme|spend|-30|70"})
		s.execute("export", "invoices", "--json").is(0).has(`{"account": "acme", "total": 1200, "taxes": [{"amount": 200}], "credit_notes": [{"total": 600, "reason": "=outage"}]}`)
		s.get("/api/v1/exports/invoices?format=xml").is(422).says("format")
	})
}
