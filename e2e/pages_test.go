package e2e

import (
	"net/url"
	"strings"
	"testing"
)

func TestPagesInABrowser(t *testing.T) {
	s, b := browse(t)
	s.put("/api/v1/catalog", shop).is(200)
	for _, visit := range []func(*server, browser){payByLink, followEndedLinks, checkOut, openThePortal, readHostileNames} {
		visit(s, b)
	}
}

func (s *server) paymentLink(id, ask string) string {
	s.t.Helper()
	return s.change(id, `{"payment": "link", `+ask+`}`).is(201).text("payment_url")
}

func (s *server) portalLink(id string) string {
	s.t.Helper()
	return s.post(account(id, "portal-links"), `{}`).is(201).text("url")
}

func payByLink(s *server, b browser) {
	s.customer("acme", "basic-monthly")
	s.put(account("acme"), `{"name": "Acme"}`).is(200)
	s.on("2027-04-16")
	b.visit(s.paymentLink("acme", `"price": "pro-monthly"`)).
		shows("pay", "Acme", "Unused time on Basic -$5.00", "Remaining time on Pro $24.95", "Amount due $19.95", "Then $49.90 from 1 May 2027.")
	b.press("Decline").shows("pay-declined", "The payment was declined")
	s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}}`)
	b.press("Pay $19.95").shows("pay-paid", "Paid. Thank you.", "!Decline", "!declined")
	s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly"}}`)

	b.visit(s.paymentLink("acme", `"credit_packs": 2`)).shows("pay-credits", "Extra credits", "2000 extra credits $10.00", "!Then")

	b.visit(s.paymentLink("acme", `"price": "basic-monthly"`)).shows("confirm", "Nothing to pay now.", "Changes to Basic on 1 May 2027.")
	s.get(account("acme")).has(`{"subscription": {"scheduled": null}}`)
	b.press("Confirm").shows("confirmed", "Confirmed.")
	s.get(account("acme")).has(`{"subscription": {"scheduled": {"price": "basic-monthly"}}}`)

	s.put(account("returns"), `{}`).is(201)
	change := s.change("returns", `{"price": "pro-monthly", "return_url": "%s/?change={change}"}`, s.url)
	b.visit(change.text("payment_url")).press("Start a slow payment").shows("pay-slow", "Your payment is under way.").press("Pay $49.90").shows("home", "Regrade")
	if got, want := b.evaluate("location.href + ' ' + document.referrer"), s.url+"/?change="+change.text("id")+" "; got != want {
		s.t.Errorf("the address and referrer after paying are %q, want %q", got, want)
	}
}

func followEndedLinks(s *server, b browser) {
	s.customer("late", "")
	replaced := s.paymentLink("late", `"price": "basic-monthly"`)
	link := s.paymentLink("late", `"price": "pro-monthly"`)
	b.visit(replaced).shows("pay-void", "no longer valid", "!Pay $", "!Amount due").visit(link)
	s.on("2027-04-17")
	b.press("Pay $49.90").shows("pay-expired", "This link has expired, and nothing was charged.", "!Pay $", "!Amount due")
	payment := s.get(account("late", "payments")).has(`{"items": [{"status": "expired"}, {"status": "void"}]}`).text("items.0.id")
	s.settle(payment, "paid")
	b.visit(link).shows("pay-refunded", "so it is refunded", "!Amount due")
	b.visit(link+"x").shows("pay-unknown", "There is no such payment link.")
}

func checkOut(s *server, b browser) {
	b.visit(s.url+"/checkout/vip-monthly").shows("checkout-unknown", "This plan is not on sale.", "!VIP")
	b.visit(s.url+"/checkout/pro-monthly").shows("checkout", "$49.90 every month", "5 included, then $8.00 each")
	b.enter("email", "ann@acme.example").enter("seats", "7").enter("coupon", "NOPE").press("Continue").shows("checkout-refused", `The coupon "NOPE" does not exist.`)
	s.get("/api/v1/accounts?email=ann@acme.example").has(`{"items": []}`)
	b.enter("coupon", "launch25").press("Continue").shows("checkout-pay", "after $16.48 off", "Then $65.90 from 17 May 2027.").press("Pay $49.42").shows("checkout-paid", "Paid.")
	s.get("/api/v1/accounts?email=ann@acme.example").has(`{"items": [{"subscription": {"price": "pro-monthly", "seats": 7, "amount": 4942}}]}`)

	s.put("/api/v1/catalog", `{"plans": [{"id": "yen", "name": "Tokyo", "prices": [{"id": "yen", "currency": "JPY", "amount": 1000, "interval_months": 1}]}],
		"coupons": [{"code": "YEN275", "amount_off": 275, "currency": "JPY", "duration": "once"}]}`).is(200)
	b.visit(s.url+"/checkout/yen").enter("email", "bob@acme.example").enter("coupon", "YEN275").press("Continue").shows("pay-yen", "Pay ¥725")
}

func openThePortal(s *server, b browser) {
	link := s.portalLink("acme")
	b.visit(link).shows("portal", "Acme", "Changes to Basic on 1 May 2027.", "$49.90 every month", "$19.95 paid", "$10.00 paid")
	s.card("acme", "declined")
	s.on("2027-05-02")
	b.visit(link).shows("portal-expired", "has expired", "!Acme")
	b.visit(s.portalLink("acme")).shows("portal-past-due", "The plan ends on 15 May 2027", "$10.00 open")
	b.press("Continue to payment").shows("pay-renewal", "Invoice").press("Pay $10.00")
	s.get(account("acme")).has(`{"subscription": {"status": "active"}}`)

	s.paymentLink("late", `"price": "pro-yearly"`)
	b.visit(s.portalLink("late")).shows("portal-waiting", "Free", "A change is waiting for your payment.").press("Continue to payment").shows("pay-yearly", "Pay $499.00")
}

func readHostileNames(s *server, b browser) {
	const hostile = `</title><script>alert(1)</script><img src=x onerror="alert(2)">{{.}}`
	long := strings.Repeat("W", 120)
	s.put("/api/v1/catalog", `{"plans": [{"id": "odd", "name": %[1]q, "description": %[2]q, "widget": {"cta": %[1]q, "features": [{"text": %[1]q, "included": true}]},
		"prices": [{"id": "odd/1", "currency": "USD", "amount": 123456789012, "interval_months": 3}]}]}`, hostile, long).is(200)
	s.put(account("odd"), `{"name": %q}`, hostile+long).is(201)
	b.visit(s.url+"/checkout/odd%2F1").shows("hostile-checkout", hostile)
	b.visit(s.paymentLink("odd", `"price": "odd/1"`)).shows("hostile-pay", hostile+long).press("Pay $1,234,567,890.12")
	b.visit(s.portalLink("odd")).shows("hostile-portal", hostile+long)
}

func TestABadFormIsExplainedAndMakesNoAccount(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		visitor := s.anonymous().with("Content-Type", "application/x-www-form-urlencoded")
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
			visitor.post("/checkout/pro-monthly", bad.form).is(bad.status).says(bad.says)
		}
		s.get("/api/v1/accounts").has(`{"items": []}`)
	})
}
