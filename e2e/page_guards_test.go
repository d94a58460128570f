package e2e

import (
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// visitor posts forms, with no key.
func (s *server) visitor() client {
	return s.anonymous().with("Content-Type", "application/x-www-form-urlencoded")
}

var filledInput = regexp.MustCompile(`<input type="hidden" name="(\w+)" value="([^"]*)"|<input type="\w+" value="([^"]*)" id="\w+" name="(\w+)"`)

// filledForm is what a browser would send for a page's form.
func (r reply) filledForm() url.Values {
	form := url.Values{}
	for _, input := range filledInput.FindAllStringSubmatch(r.body, -1) {
		form.Set(input[1]+input[4], html.UnescapeString(input[2]+input[3]))
	}
	return form
}

func TestABadFormIsExplainedAndMakesNoAccount(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		for _, bad := range []struct {
			form   string
			status int
			says   string
		}{
			{"email=ann", 422, "Email must be an address"},
			{"email=a%00@acme.example", 422, "Email must be an address"},
			{"email=a%FF@acme.example", 422, "Email must be an address"},
			{"email=ann@acme.example&seats=-1", 422, "Seats must be from 0"},
			{"email=ann@acme.example&seats=99999999999999999999", 422, "Seats must be a whole number"},
			{"email=ann@acme.example&coupon=a%00%FF", 409, "does not exist"},
			{"email=ann@acme.example&coupon=%zz", 422, "The form could not be read."},
			{"email=ann@acme.example&coupon=" + strings.Repeat("x", 64<<10), 413, "The form is too large."},
			{"email=" + url.QueryEscape(`"><script>`), 422, `value="&#34;&gt;&lt;script&gt;"`},
		} {
			s.visitor().post("/checkout/pro-monthly", bad.form).is(bad.status).says(bad.says)
		}
		s.visitor().get("/checkout/pro-monthly?return_url=javascript:alert(1)").is(422).says("return_url")
		s.get("/api/v1/accounts").has(`{"items": []}`)

		s.customer("acme", "pro-monthly")
		portal := s.portalLink("acme")
		for _, form := range []string{"address=a%00", "legal_name=%FF"} {
			s.visitor().post(portal+"/details", form).is(422).says("holds a character that cannot be saved")
		}
		for query, says := range map[string]string{"seats=many": "Seats must be a whole number", "extra_credit_packs=0": "Packs must be at least 1", "extra_credit_packs=10001": "Packs must be from 1 to 10000"} {
			s.visitor().get(portal + "/change?" + query).is(422).says(says)
		}
		if page := s.visitor().get(portal + "/change?price=vip-monthly").is(404); strings.Contains(page.body, "VIP") {
			s.t.Error("the portal named a plan that is exclusive to another account")
		}
	})
}

// fiveAtOnce posts a form as an impatient customer would, and returns where all the answers lead.
func (c client) fiveAtOnce(path, form string) string {
	c.t.Helper()
	var clicks sync.WaitGroup
	var led [5]string
	for i := range led {
		clicks.Go(func() { led[i] = c.post(path, form).is(303).header.Get("Location") })
	}
	if clicks.Wait(); led != [5]string{led[0], led[0], led[0], led[0], led[0]} {
		c.t.Errorf("the clicks led to %q", led)
	}
	return led[0]
}

func TestSimultaneousClicksBuyOnceAndAnEmailOpensNoAccount(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		const buyers, order = "/api/v1/accounts?email=billing@acme.example", "email=billing@acme.example"
		cookie := s.visitor().get("/checkout/pro-monthly").header.Get("Set-Cookie")
		if !strings.Contains(cookie, "HttpOnly") {
			t.Errorf("the cookie is %s", cookie)
		}
		cookie, _, _ = strings.Cut(cookie, ";")
		buyer := s.visitor().with("Cookie", cookie)
		link := buyer.fiveAtOnce("/checkout/pro-monthly", order)
		buyer.fiveAtOnce(link, "outcome=paid")
		if again := buyer.fiveAtOnce("/checkout/pro-monthly", order); again != link {
			t.Errorf("ordering again led to %s, not to the paid link", again)
		}
		id := s.get(buyers).has(`{"items": [{"subscription": {"price": "pro-monthly"}}]}`).text("items.0.id")

		portal := s.portalLink(id)
		buyer.fiveAtOnce(portal+"/change", buyer.get(portal+"/change?extra_credit_packs=1").is(200).filledForm().Encode())
		s.get(account(id, "invoices")).has(`{"items": [{"total": 500}, {"total": 4990}]}`)

		before := s.get(account(id))
		for _, other := range []struct {
			who   client
			price string
		}{{s.visitor(), "pro-monthly"}, {s.visitor(), "free"}, {buyer, "free"}} {
			if page := other.who.get(other.who.post("/checkout/"+other.price, order).is(303).header.Get("Location")).is(200); strings.Contains(page.body, "Paid") {
				t.Errorf("ordering %s with the same email showed the first account", other.price)
			}
		}
		s.get(account(id)).equals(before.body)
		s.get(buyers).has(`{"items": [{}, {}, {}, {}]}`)
	})
}

func TestAQuoteThatHasGoneStaleInThePortalIsShownAgain(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.on("2027-04-16")
		change := s.portalLink("acme") + "/change"
		form := s.visitor().get(change + "?price=scale-monthly").says("$94.50").filledForm()
		s.on("2027-04-16T00:30:00Z")
		form = s.visitor().post(change, form.Encode()).is(409).says("out of date").says("Pay $94.37").filledForm()
		s.card("acme", "declined")
		s.visitor().get(s.visitor().post(change, form.Encode()).is(303).header.Get("Location")).says("The payment was declined")
		s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}}`)
	})
}

func TestThePortalCannotSpendAPartnersMoney(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		reseller := s.as(s.partner("reseller", "pro", "scale"))
		reseller.put(account("42"), `{"email": "user@studio.example"}`).is(201)
		portal := reseller.post(account("42", "portal-links"), `{}`).text("url")
		s.visitor().post(portal+"/details", "email=other@studio.example").is(303)
		reseller.get(account("42")).has(`{"email": "user@studio.example"}`)

		reseller.change("42", `{"price": "pro-monthly"}`).is(201)
		quote, before := reseller.post(account("42", "quotes"), `{"price": "scale-monthly"}`).text("id"), reseller.get(account("42"))
		for _, row := range []string{"GET /plans", "GET /change?price=scale-monthly", "GET /change?extra_credit_packs=1", "GET /cancel", "GET /details",
			"POST /change", "POST /cancel", "POST /details", "POST /method", "POST /method/remove"} {
			method, path, _ := strings.Cut(row, " ")
			if page := s.visitor().do(method, portal+path, "quote="+quote).is(409).says("Someone else pays"); regexp.MustCompile(`\$\d`).MatchString(page.body) {
				t.Errorf("%s showed what the partner pays", row)
			}
		}
		reseller.get(account("42")).equals(before.body)
	})
}

func TestPagesKeepToTheirOwnSite(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.put("/api/v1/catalog", shop).is(200)
	s.customer("acme", "basic-monthly")
	portal, link := s.portalLink("acme"), s.paymentLink("acme", `"price": "pro-monthly"`)
	before := s.get(account("acme"))
	for _, path := range []string{"/checkout/pro-monthly", link, portal + "/cancel", portal + "/details", portal + "/method/remove"} {
		for _, stranger := range []client{s.visitor().with("Sec-Fetch-Site", "cross-site"), s.visitor().with("Origin", "https://elsewhere.example")} {
			stranger.post(path, "email=new@acme.example&outcome=paid").is(403).says("another site")
		}
	}
	s.get("/api/v1/accounts").has(`{"items": [%s]}`, before.body)

	for _, path := range []string{"/", "/pricing", "/checkout/pro-monthly", link, portal, portal + "/plans", portal + "x"} {
		header := s.visitor().get(path).header
		policy := header.Get("Content-Security-Policy")
		if strings.Contains(policy, "frame-ancestors 'none'") == (path == "/pricing") || !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %s", path, policy)
		}
		if got := header.Get("Referrer-Policy"); got != "no-referrer" {
			t.Errorf("%s has the referrer policy %q", path, got)
		}
	}
	if got := s.visitor().with("Accept", "text/html").get(portal).header.Get("Referrer-Policy"); got != "strict-origin" {
		t.Errorf("a browser that must send an Origin got the referrer policy %q", got)
	}

	s.customer("globex", "")
	for token, leadsBack := range map[string]bool{portal: true, s.portalLink("globex"): false} {
		cookie, _, _ := strings.Cut(s.visitor().get(token).header.Get("Set-Cookie"), ";")
		if strings.Contains(s.visitor().with("Cookie", cookie).get(link).body, "/portal/") != leadsBack {
			t.Errorf("leading back to a portal from Acme's payment should be %t", leadsBack)
		}
	}
	for _, address := range []string{portal, link} {
		if token := address[strings.LastIndex(address, "/")+1:]; strings.Contains(s.output.String(), token) {
			t.Errorf("the log holds the token of %s", address)
		}
	}
}

func TestGuessingCouponsAndFloodingTheCheckoutAreLimited(t *testing.T) {
	s := sandboxOnSQLite(t, "--trusted-proxies", "10.0.0.0/8,127.0.0.1")
	s.put("/api/v1/catalog", shop).is(200)
	s.customer("acme", "")
	from := func(n int) client { return s.visitor().with("X-Forwarded-For", fmt.Sprint("192.0.2.", n)) }
	const checkout, order = "/checkout/pro-monthly", "email=billing@globex.example&coupon="
	review := s.portalLink("acme") + "/change?price=pro-monthly&coupon="

	for range 12 {
		from(1).get(review + "LAUNCH25").is(200)
	}
	for range 5 {
		from(1).post(checkout, order+"WRONG").is(409)
		from(1).get(review + "WRONG").is(409)
	}
	from(1).post(checkout, order+"LAUNCH25").is(429).says("Too many wrong codes").says("billing@globex.example")
	from(1).get(review + "LAUNCH25").is(429)
	from(1).post(checkout, order).is(303)
	from(2).post(checkout, order+"LAUNCH25").is(303)
	for n := range 5 {
		from(10 + n).get(review + "WRONG").is(409)
	}
	from(20).get(review + "LAUNCH25").is(429)

	for range 20 {
		from(3).post(checkout, order).is(303)
	}
	from(3).post(checkout, order).is(429).says("Too many orders")
	from(4).post(checkout, order).is(303)
}

func TestEveryPageWordsAPriceThatIncludesNoSeatAlike(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.put("/api/v1/catalog", `plans: [{id: team, name: Team, prices: [{id: team, currency: USD, amount: 0, interval_months: 1, seats: 0, seat_amount: 800}]}]`).is(200)
	s.customer("acme", "")
	for _, page := range []string{"/pricing", "/checkout/team", s.portalLink("acme") + "/change?price=team"} {
		s.anonymous().get(page).is(200).says("$8 for each seat")
	}
}

func TestALinkForSeatsDoesNotMisstateAScheduledPrice(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.put("/api/v1/catalog", shop).is(200)
	s.put("/api/v1/catalog", `plans: [{id: yen, name: Yen, rank: 5, prices: [{id: yen, currency: JPY, amount: 725, interval_months: 12, seats: 10}]}]`).is(200)
	s.customer("acme", "pro-monthly")
	s.change("acme", `{"price": "yen"}`).is(201).has(`{"status": "scheduled"}`)
	s.anonymous().get(s.portalLink("acme") + "/change?seats=7").says("then <strong>¥725</strong>").says("renews every year")
	link := s.anonymous().get(s.paymentLink("acme", `"seats": 7`)).says("You pay <strong>$16.00</strong> today.")
	if strings.Contains(link.body, "renews every month") {
		t.Error("the link names the interval of the running period")
	}
}
