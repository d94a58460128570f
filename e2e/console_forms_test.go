package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// twice sends a form twice at once, as a double click does, and gives the answers.
func (c client) twice(path string, fields ...string) (answers [2]reply) {
	var clicks sync.WaitGroup
	for i := range answers {
		clicks.Go(func() { answers[i] = c.submit(path, append([]string{"once", "one click at " + path}, fields...)...) })
	}
	clicks.Wait()
	return answers
}

func TestAConsoleFormSentTwiceActsOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		admin := s.operator(adminKey)
		both := func(next, path string, fields ...string) {
			t.Helper()
			for _, answer := range admin.twice("/console"+path, fields...) {
				answer.leadsTo("/console" + next)
			}
		}
		both("/accounts", "/clock", "now", "2027-04-16T00:00:00", "back", "/accounts")
		quote := admin.get("/console/accounts/acme/change?price=pro-monthly").says("$19.95").input("quote")
		both("/accounts/acme?done=applied", "/accounts/acme/change", "quote", quote, "payment", "auto")
		both("/accounts/acme?done=granted", "/accounts/acme/credits", "amount", "7")
		invoice := "/accounts/acme/invoices/" + s.get(account("acme", "invoices")).text("items.0.id")
		both(invoice+"?done=refunded", invoice+"/refund", "amount", "4,50", "to", "balance")
		s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly"}, "credits": {"available": 557}, "balances": {"USD": 450}}`)
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 1995}, {"total": 1000}]}`)
		admin.submit("/console"+invoice+"/refund", "once", "one click at /console"+invoice+"/refund", "amount", "5").is(409).says("already sent with other values")

		both("/coupons?done=saved", "/new-coupon", "code", "TWICE", "percent_off", "12,5 %", "duration", "once", "active", "on")
		s.get("/api/v1/coupons/TWICE").has(`{"percent_off": 12.5}`)
		both("/partners/twice?done=saved", "/new-partner", "id", "twice", "name", "Twice")

		secret := regexp.MustCompile(`rg_test_\w+`)
		answers := admin.twice("/console/keys", "role", "app")
		first, second := secret.FindString(answers[0].is(201).body), secret.FindString(answers[1].is(201).body)
		if s.as(first).get("/api/v1/accounts").is(200); first != second {
			t.Errorf("one form made the keys %s and %s", first, second)
		}
		s.get("/api/v1/keys").has(`{"items": [{"role": "app"}]}`)
		s.operator(adminKey).submit("/console/keys", "once", "one click at /console/keys", "role", "app").is(409).says("only the key that asked")
	})
}

func TestConsoleFormsRefuseWithoutLosingOrOverwritingAnything(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.put("/api/v1/catalog", shop).is(200)
	s.customer("acme", "basic-monthly")
	s.partner("reseller", "basic")
	admin, invoice := s.operator(adminKey), "/accounts/acme/invoices/"+s.get(account("acme", "invoices")).text("items.0.id")
	plan := []string{"name", "New", "prices[0].currency", "usd", "prices[0].interval_months", "1", "prices[0].billing", "recurring", "prices[0].seats", "1"}
	priced := append([]string{"prices[0].id", "new", "prices[0].amount", "5"}, plan...)
	settings := []string{"version", admin.get("/console/settings").input("version")}
	before := s.get("/api/v1/events?limit=100").body
	for _, c := range []struct {
		path, field, typed, says string
		others                   []string
	}{
		{invoice + "/refund", "amount", "1,000", "could mean two amounts", nil},
		{invoice + "/refund", "amount", "10.01", "Only $10.00", nil},
		{invoice + "/refund", "amount", "0", "above zero", nil},
		{"/accounts/acme/credits", "amount", "1.5", "whole number", nil},
		{"/accounts/acme/credits", "expires_at", "2020-01-01", "Expiry must", []string{"amount", "5"}},
		{"/accounts/acme/tax", "rate.percent", "120", "from 0 to 100", nil},
		{"/new-plan", "id", "pro", "already taken", priced},
		{"/new-plan", "features", "sso: perhaps", "must be true, false", append([]string{"id", "new"}, priced...)},
		{"/new-plan", "exclusive_to", "acme", "Tick the box", append([]string{"id", "new"}, priced...)},
		{"/new-plan", "prices[0].amount", "49.999", "two amounts", append([]string{"id", "new", "prices[0].id", "new"}, plan...)},
		{"/new-plan", "prices[0].id", "pro-monthly", "belongs to the plan", append([]string{"id", "new", "prices[0].amount", "5"}, plan...)},
		{"/new-coupon", "code", "launch25", "already taken", []string{"percent_off", "5", "duration", "once"}},
		{"/new-coupon", "currency", "dollars", "such as USD", []string{"code", "X", "amount_off", "5", "duration", "once"}},
		{"/new-partner", "id", "reseller", "already taken", []string{"name", "Another"}},
		{"/partners/reseller/edit", "payer", "nobody", "there is no account", []string{"name", "Reseller"}},
		{"/keys", "partner", "nobody", "there is no partner", []string{"role", "partner"}},
		{"/webhooks", "types", "invoice.lost", "matches no type", []string{"url", "https://product.example"}},
		{"/settings", "brand.accent", "blue", "six hex digits", settings},
		{"/clock", "now", "tomorrow", "must be a date", nil},
	} {
		page := admin.submit("/console"+c.path, append([]string{c.field, c.typed}, c.others...)...).is(422).body
		field := regexp.QuoteMeta(c.field)
		kept := regexp.MustCompile(`value="` + regexp.QuoteMeta(c.typed) + `" id="` + field + `"|name="` + field + `"[^>]*>\s*` + regexp.QuoteMeta(c.typed) + `<`)
		beside := regexp.MustCompile(`id="` + field + `-about"><p class="error"[^>]*>([^<]*)`).FindStringSubmatch(page)
		if !kept.MatchString(page) || beside == nil || !strings.Contains(beside[1], c.says) {
			t.Errorf("%s with %s=%s: keeping it is %t, and beside it is %q, want %q", c.path, c.field, c.typed, kept.MatchString(page), beside, c.says)
		}
	}
	admin.submit("/console/plans/basic/delete").is(409).says("1 account has a subscription")
	admin.submit("/console/clock", "now", "2027-01-01").is(409).says("cannot move back")
	s.get("/api/v1/events?limit=100").equals(before)

	version := admin.get("/console/coupons/LAUNCH25").input("version")
	s.patch("/api/v1/coupons/LAUNCH25", `{"percent_off": 30}`).is(200)
	admin.submit("/console/coupons/LAUNCH25", "version", version, "percent_off", "25", "duration", "once").is(412).says("edited elsewhere")
	s.get("/api/v1/coupons/LAUNCH25").has(`{"percent_off": 30}`)

	quote := admin.get("/console/accounts/acme/change?price=pro-monthly").says("$39.90").input("quote")
	s.on("2027-04-16")
	admin.submit("/console/accounts/acme/change", "quote", quote, "payment", "auto", "price", "pro-monthly").is(409).says("The quote has expired").says("Confirm and bill $19.95")
	s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}}`)
}

func TestTheConsoleFindsAccounts(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		for i := range 26 {
			s.put(account(fmt.Sprint("filler-", i)), `{}`).is(201)
		}
		s.customer("Team/7 ?", "basic-monthly")
		s.put(account("Team/7 ?"), `{"name": "Über 100% Ltd", "email": "Pay@Uber.example"}`).is(200)
		invoice := s.get(account("Team/7 ?", "invoices")).at("items.0")
		s.card("Team/7 ?", "declined")
		s.on("2027-05-02")
		admin, rows := s.operator(adminKey), regexp.MustCompile(`<th scope="row"><a href="([^"]*)"`)
		for _, query := range []string{"q=%C3%BCBER", "q=100%25", "q=pay@uber.example", "q=pay@ub", "q=@uber", "q=team/7", "q=" + invoice.text("id"), "q=" + strings.ToLower(invoice.text("number")), "status=past_due", "plan=basic"} {
			found := rows.FindAllStringSubmatch(admin.get("/console/accounts?"+query).is(200).body, -1)
			if len(found) != 1 {
				t.Fatalf("%s finds %q", query, found)
			}
			admin.get(found[0][1]).is(200).says("Über 100% Ltd")
		}
		admin.get("/console/accounts?q=f_ller").says("No account matches")
		older := regexp.MustCompile(`href="(\?before=\d+)&amp;q=filler">Older`).FindStringSubmatch(admin.get("/console/accounts?q=filler").body)
		if older == nil || len(rows.FindAllString(admin.get("/console/accounts"+older[1]+"&q=filler").says("filler-0").body, -1)) != 1 {
			t.Errorf("the second page, at %q, does not hold the one account that is left", older)
		}
	})
}

func TestAPartnerGoesOnPayingAfterAChangeInTheConsole(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		reseller := s.as(s.partner("reseller", "basic", "pro"))
		reseller.put(account("42"), `{}`).is(201)
		reseller.change("42", `{"price": "basic-monthly"}`).is(201)
		id, admin := s.get("/api/v1/accounts?partner=reseller").text("items.0.id"), s.operator(adminKey)
		form := admin.get("/console/accounts/" + id + "/change?price=pro-monthly").says("The partner, as now")
		admin.submit("/console/accounts/"+id+"/change", "once", "click", "quote", form.input("quote"), "payment", "partner").is(303)
		s.get(account(id)).has(`{"subscription": {"price": "pro-monthly", "payer": "partner"}}`)
		s.get("/api/v1/partners/reseller/statement").has(`{"totals": [{"due": 4990}]}`)
	})
}

func TestTheConsoleQuotesTheNextPeriodInItsOwnCurrency(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.put("/api/v1/catalog", shop).is(200)
	s.put("/api/v1/catalog", `plans: [{id: yen, name: Yen, rank: 5, prices: [{id: yen, currency: JPY, amount: 725, interval_months: 1}]}]`).is(200)
	s.customer("acme", "basic-monthly")
	s.operator(adminKey).get("/console/accounts/acme/change?price=yen").is(200).says("Then ¥725 from")
}
