package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	regrade "github.com/regrade/regrade/client"
)

const subscribers = `account,name,email,price,seats,period_start,period_end,status,credits,amount,cancel_at_period_end
007,Acme,ap@acme.example,basic-monthly,,2027-03-17,2027-04-17,active,,,
globex,Globex,,pro-monthly,7,2027-03-31,2027-04-30,active,1500,60.00,
initech,Initech,,pro-monthly,,2027-03-25,2027-04-08,trialing,,,
leaving,,,basic-monthly,,2027-03-20,2027-04-20,active,,,yes
stale,,,basic-monthly,,2026-11-05,2026-12-05,active,,,
visitor,,,,,,,,,,
`

func (c client) imports(query, file string) reply {
	c.t.Helper()
	return c.do(http.MethodPost, "/api/v1/imports"+query, file)
}

func manySubscribers(n int) string {
	file := []byte("account,price,period_start,period_end\n")
	for i := range n {
		file = fmt.Appendf(file, "a%d,basic-monthly,2027-03-17,2027-04-17\n", i)
	}
	return string(file)
}

func TestImportTakesOverMidPeriodAndChangesNothingTheSecondTime(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const report = `{"source": "regrade", "rows": 6, "created": 6, "unchanged": 0, "subscriptions": {"external": 5, "customer": 0},
			"warnings": [{"code": "external", "rows": 5}, {"code": "period_ended", "line": 6}, {"code": "own_amount", "line": 3}]}`
		before := len(s.history())
		rehearsal := s.imports("?dry_run", subscribers).is(200).has(report).has(`{"dry_run": true}`)
		s.get(account("007")).is(404)
		contract := readContract(s)
		contract.checkOperations()
		contract.describes(http.MethodPost, "/api/v1/imports", "", rehearsal)
		s.imports("", subscribers).is(200).has(report)
		s.get(account("007")).has(`{"name": "Acme", "credits": {"available": 100, "next_refill": "2027-04-17T00:00:00Z"}, "subscription": {"price": "basic-monthly",
			"status": "active", "payer": "external", "amount": 1000, "period_start": "2027-03-17T00:00:00Z", "period_end": "2027-04-17T00:00:00Z"}}`)
		s.get(account("globex")).has(`{"credits": {"available": 1500}, "subscription": {"seats": 7, "amount": 6000}}`)
		s.get(account("initech")).has(`{"subscription": {"status": "trialing", "period_end": "2027-04-08T00:00:00Z"}}`)
		s.get(account("stale")).has(`{"subscription": {"period_end": "2027-04-05T00:00:00Z"}}`)
		s.get(account("visitor")).has(`{"subscription": {"price": "free", "payer": "customer"}}`)
		events := s.history()[before:]
		for _, event := range events {
			if kind := event.text("type"); kind == "subscription.started" {
				event.has(`{"data": {"imported": true}}`)
			} else if kind != "account.created" && !strings.HasPrefix(kind, "credits.") {
				t.Errorf("the import caused %s", kind)
			}
		}
		s.imports("", subscribers).is(200).has(`{"created": 0, "updated": 0, "unchanged": 6}`)
		if again := s.history()[before+len(events):]; len(again) > 0 {
			t.Errorf("the second import caused %s", eventTypes(again))
		}
		s.get("/api/v1/revenue?months=1").has(`{"currencies": [{"months": [{"imported": 9000, "new": 0}]}]}`)

		s.on("2027-04-15")
		s.change("globex", `{"price": "scale-monthly", "payment": "external"}`).is(201).has(`{"quote": {"lines": [{"amount": -3000}, {"amount": 9950}]}}`)
		s.on("2027-04-21")
		s.imports("?payer=customer", subscribers).is(200).has(`{"unchanged": 6, "warnings": [{"code": "still_external", "rows": 4}]}`)
		s.get(account("globex")).has(`{"subscription": {"price": "scale-monthly"}}`)
		s.get(account("leaving")).has(`{"subscription": {"price": "free"}}`)

		s.customer("deal", "")
		s.change("deal", `{"price": "basic-monthly", "payment": "external"}`).is(201)
		s.card("007", "paid")
		s.execute("collect", "007").is(0).says("2027-05-17")
		s.post("/api/v1/imports/collect?dry_run", ``).is(200).has(`{"switched": 3}`)
		s.post("/api/v1/imports/collect", ``).is(200).has(`{"switched": 3, "without_method": 3, "first_renewal": "2027-04-30T00:00:00Z"}`)
		s.execute("collect", "--all").prints("Regrade now collects the renewals of 0 more subscriptions.\n")
		s.get(account("deal")).has(`{"subscription": {"payer": "external"}}`)
		s.on("2027-05-17")
		s.get(account("007", "invoices")).has(`{"items": [{"payer": "customer", "status": "paid", "total": 1000}, {"payer": "external", "status": "paid"}]}`)
		s.get(account("007", "payments")).has(`{"items": [{"status": "paid", "amount": 1000}]}`)
	})
}

func TestImportOfABadFileWritesNothingUnlessToldToSkip(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("payer", "pro-monthly")
		const file = "Account;E-Mail;Price;Period End\ngood;;basic-monthly;2027-04-17\ngood;;basic-monthly;2027-04-17\ngood;;pro-monthly;2027-04-17\n" +
			"b;nobody;gold;\nc;;gold;\npayer;;basic-monthly;2027-04-17\nd;;basic-monthly;03/05/2027\n"
		const faults = `[{"line": 4, "field": "Account"}, {"line": 5, "field": "Price", "code": "unmapped_price"}, {"line": 5, "field": "E-Mail"},
			{"line": 7, "field": "Account", "code": "paid_subscription"}, {"line": 8, "field": "Period End", "code": "ambiguous_date"}]`
		s.imports("", file).fails(422, "invalid_input").has(`{"errors": %s}`, faults).says("also on line 2")
		path := savedAs(t, "customers.csv", file)
		refused := s.execute("import", path)
		refused.complains(1, "5 bad rows, so nothing was imported", "line 8: Period End:", "--date-order")
		refused.says("gold (2 rows)")
		s.get(account("good")).is(404)

		keyed := s.with("Idempotency-Key", "first")
		for range 2 {
			keyed.imports("?skip_invalid", file).is(200).has(`{"created": 1, "skipped": 1, "invalid": 5, "unmapped": [{"id": "gold", "rows": 2}], "errors": %s}`, faults)
		}
		keyed.imports("?skip_invalid", subscribers).fails(422, "idempotency_key_reused")
		s.execute("import", path, "--skip-invalid", "--map", "gold=pro-yearly", "--date-order", "dmy", "--payer", "customer").is(0).
			says("2 created, 0 updated, 1 unchanged, 1 skipped, 3 invalid").says("Stop the old system's billing")
		s.get(account("d")).has(`{"subscription": {"payer": "customer", "period_end": "2027-05-03T00:00:00Z"}}`)
		s.get(account("payer")).has(`{"subscription": {"price": "pro-monthly"}}`)

		s.imports("?map=gold", file).is(422).says("ID=PRICE")
		s.imports("", "").is(422).says("is empty")
		s.imports("?dry_run", "account,seats\n"+strings.Repeat("a,x\n", 3000)).is(422).at("errors.999").has(`{"line": "*"}`)
	})
}

func TestCatalogFileAsWindowsSavesItWithALowerCaseCurrency(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"))
	typed := strings.NewReplacer("\n", "\r\n", "USD", "usd").Replace(shop + "  - {code: FIVE, amount_off: 500, currency: USD, valid_until: 2030-01-01 00:00:00Z}\n")
	wide := resultOf(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(typed))(t)
	s.execute("catalog", "apply", savedAs(t, "catalog.yaml", wide)).is(0).says("Applied")
	s.execute("catalog", "apply", savedAs(t, "catalog.yaml", "\ufeff"+typed)).prints("No changes.\n")
	s.get("/api/v1/catalog").at("coupons.2").has(`{"currency": "USD", "valid_until": "2030-01-01T00:00:00Z"}`)
}

func TestImportRefusesTooLargeAFileBeforeItIsSent(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"))
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	resultOf(fmt.Fprintf(conn, "POST /api/v1/imports HTTP/1.1\r\nHost: regrade\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n", adminKey, 256<<20+1))(t)
	response := resultOf(http.ReadResponse(bufio.NewReader(conn), nil))(t) //nolint:bodyclose // with the connection
	sameValue(t, response.StatusCode, 413)

	path := savedAs(t, "large.csv", "")
	if err := os.Truncate(path, 256<<20+1); err != nil {
		t.Fatal(err)
	}
	s.execute("import", path).complains(1, "larger than 256 MiB")
	s.post("/api/v1/imports/collect", ``).fails(409, "no_payment_provider")
}

func TestAnInterruptedImportIsFinishedByRunningItAgain(t *testing.T) {
	t.Parallel()
	const rows = 3000
	scratch, file := t.TempDir(), manySubscribers(rows)
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"), "--sandbox", "TMPDIR="+scratch)
	s.on("2027-04-01")
	s.put("/api/v1/catalog", shop).is(200)
	request := resultOf(http.NewRequest(http.MethodPost, s.url+"/api/v1/imports?progress", strings.NewReader(file)))(t)
	request.Header.Set("Authorization", "Bearer "+adminKey)
	response, err := connections.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	for lines := bufio.NewScanner(response.Body); lines.Scan() && !strings.Contains(lines.Text(), `"writing"`); {
		reply{t: t, body: lines.Text(), value: parse(lines.Bytes())}.has(`{"progress": {"phase": "*"}}`)
	}
	for tries := 0; s.get(account("a0", "entitlements/projects")).status != 200; tries++ {
		if tries == 100_000 {
			t.Fatal("the first row was never written")
		}
	}
	s.restart()
	sameValue(t, len(resultOf(os.ReadDir(scratch))(t)), 0)

	report := resultOf(goClient(t, s.url, adminKey).Import(t.Context(), strings.NewReader(file), regrade.ImportRequest{}))(t)
	if report.Unchanged == 0 || report.Created+report.Unchanged != rows {
		t.Errorf("got %+v", report)
	}
	var ledger strings.Builder
	if err := goClient(t, s.url, adminKey).Export(t.Context(), "credits", "jsonl", &ledger); err != nil {
		t.Fatal(err)
	}
	sameValue(t, strings.Count(ledger.String(), `"kind":"refill","amount":100,"available":100,`), rows)
	sameValue(t, strings.Count(ledger.String(), "\n"), rows)
	sameValue(t, resultOf(goClient(t, s.url, adminKey).CollectImported(t.Context(), true))(t).Switched, rows)
}

func TestAnImportNeverStartsChargingSomeoneWhoHasLeft(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		const header = "id,Customer ID,Plan,Status,Tax Percent,Current Period Start (UTC),Current Period End (UTC)"
		row := func(customer, status, more string) string {
			return fmt.Sprintf("\nsub_%s,%[1]s,basic-monthly,%s,7,2027-03-17 00:00,2027-04-17 00:00%s\n", customer, status, more)
		}
		s.imports("", header+row("cus_a", "active", "")+row("cus_b", "active", "")).is(200).says("cancellations_unknown").has(`{"ignored_columns": ["id", "Tax Percent"]}`)
		s.imports("", header+",Cancel At Period End"+row("cus_a", "active", ",true")+row("cus_b", "canceled", ",false")).is(200).says("still_renewing").has(`{"updated": 1}`)
		s.get(account("cus_a")).has(`{"subscription": {"cancel_at_period_end": true}}`)

		s.customer("own", "basic-monthly")
		exported := s.get("/api/v1/exports/accounts").body
		s.imports("", exported).is(200)
		s.post(account("own", "cancel"), `{"when": "now"}`).is(200)
		s.imports("", exported).is(200).says("billed_here")
		s.get(account("own")).has(`{"subscription": {"price": "free"}}`)

		const seats = "account,price,seats,amount\nnew,pro-monthly,7,"
		s.imports("", seats+"6590\n").is(422).says("looks like minor units")
		s.imports("?amounts=total", seats+"8\n").is(200)
		s.imports("?amounts=per_seat", seats+"8\n").is(422).says("paid_subscription")
	})
}
