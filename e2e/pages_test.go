package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/regrade/regrade/internal/pay/standin"
)

func TestPagesInABrowser(t *testing.T) {
	s, b := browse(t)
	b.visit(s.url+"/pricing").shows("pricing-empty", "No plans are on sale yet")
	s.openStorefront()
	for _, visit := range []func(*server, browser){readThePricingTable, buyFromTheEmbeddedTable, checkOutTwice, payByLink, followEndedLinks, readHostileNames} {
		visit(s, b)
	}
	for _, name := range standin.Names() {
		payAtAProvider(openTill(t, filepath.Join(t.TempDir(), "regrade.db"), []string{name}), b)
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

// back goes so many pages back, and the browser asks for that page again.
func (b browser) back(steps int) browser {
	b.t.Helper()
	history, err := chromedp.Run(b.ctx, chromedp.NavigationEntries())
	if err != nil {
		b.t.Fatal(err)
	}
	b.do(chromedp.NavigateToHistoryEntry(history.Entries[int(history.CurrentIndex)-steps].ID))
	return b
}

func checkOutTwice(s *server, b browser) {
	b.visit(s.url + "/checkout/basic-monthly?email=billing@hooli.example&coupon=ONLYONE").press("Continue to payment").says("Pay $5.00")
	b.back(1).press("Continue to payment").press("Pay $5.00").says("Paid. Thank you.")
	b.back(2).press("Continue to payment").says("Paid. Thank you.", "!Pay $")
	s.get("/api/v1/accounts?email=billing@hooli.example").has(`{"items": [{"subscription": {"price": "basic-monthly"}}]}`)

	b.visit(s.url+"/checkout/pro-monthly?email=billing@umbrella.example").press("Try it free for 14 days").
		shows("pay-trial", "You pay nothing today, then $49.90 from 15 April 2027.").press("Start the trial").says("Confirmed")
	s.get("/api/v1/accounts?email=billing@umbrella.example").has(`{"items": [{"subscription": {"status": "trialing"}}]}`)
	b.visit(s.url+"/checkout/vip-monthly").shows("checkout-unknown", "This plan is not on sale.", "!VIP")
}

func payByLink(s *server, b browser) {
	s.customer("acme", "basic-monthly")
	s.put(account("acme"), `{"name": "Acme"}`).is(200)
	s.on("2027-04-16")
	b.visit(s.paymentLink("acme", `"price": "pro-monthly"`)).
		shows("pay", "Acme", "Unused time on Basic -$5.00", "Remaining time on Pro $24.95", "Total $19.95", "You pay $19.95 today, then $49.90 from 1 May 2027.")
	b.press("Decline").shows("pay-declined", "The payment was declined")
	s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}}`)
	b.press("Pay $19.95").shows("pay-paid", "Paid. Thank you.", "View the invoice", "!Decline", "!declined", "!Back to billing")
	s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly"}}`)

	b.visit(s.paymentLink("acme", `"extra_credit_packs": 2`)).says("Extra credits", "2000 extra credits $10.00", "!then")

	b.visit(s.paymentLink("acme", `"price": "basic-monthly"`)).says("You pay nothing today. You move to Basic with 3 seats on 1 May 2027, and pay $10.00 from then.")
	s.get(account("acme")).has(`{"subscription": {"scheduled": null}}`)
	b.press("Confirm").says("Confirmed")
	s.get(account("acme")).has(`{"subscription": {"scheduled": {"price": "basic-monthly"}}}`)

	s.put(account("returns"), `{}`).is(201)
	change := s.change("returns", `{"price": "pro-monthly", "return_url": "%s/?change={change}"}`, s.url)
	b.visit(change.text("payment_url")).press("A slow payment").shows("pay-slow", "Your payment is under way", "!Pay $")
	b.press("Check again").says("under way").press("Let it arrive").shows("home", "Regrade")
	if got, want := b.evaluate("location.href + ' ' + document.referrer"), s.url+"/?change="+change.text("id")+" "; got != want {
		s.t.Errorf("the address and referrer after paying are %q, want %q", got, want)
	}
}

// payAtAProvider is on a live server, where the browser must be let out to the provider with no referrer, or our origin if it needs one.
func payAtAProvider(s *till, b browser) {
	s.newAccount()
	button := b.visit(s.url+s.order("basic")).says("!Sandbox", "!Decline").evaluate("document.querySelector('[name=provider]').innerText")
	s.despite(standin.Starting, standin.FailsBefore, func() { b.press(button).shows("pay-"+s.at.Name+"-down", "Nothing is lost", "Pay with") })
	page := b.press(button).evaluate("location.href")
	if s.at.Name == "zarinpal" { // whose stand-in pays at once, but only for a browser that says where it came from
		b.says("Paid. Thank you.")
		s.isOn("basic")
		return
	}
	if referrer := b.evaluate("document.referrer"); !strings.HasPrefix(page, s.at.URL+"/") || referrer != "" {
		s.t.Fatalf("%s led to %s with the referrer %q", button, page, referrer)
	}
	back := s.act(page, standin.Pays)
	s.despite(standin.Any, standin.FailsBefore, func() {
		if text := b.visit(back).evaluate("document.body.innerText"); !strings.Contains(text, "do not pay again") && !strings.Contains(text, "under way") {
			s.t.Errorf("back from %s, which does not answer, the payer reads: %s", s.at.Name, text)
		}
	})
	b.press("Check again").says("Paid. Thank you.")
	s.isOn("basic")
}

func followEndedLinks(s *server, b browser) {
	s.customer("late", "")
	replaced := s.paymentLink("late", `"price": "basic-monthly"`)
	link := s.paymentLink("late", `"price": "pro-monthly"`)
	b.visit(replaced).says("no longer valid", "!Pay $", "!You pay").visit(link)
	s.on("2027-04-17")
	b.press("Pay $49.90").shows("pay-expired", "This link has expired Nothing was charged.", "!Pay $", "!You pay")
	payment := s.get(account("late", "payments")).has(`{"items": [{"status": "expired"}, {"status": "void"}]}`).text("items.0.id")
	s.settle(payment, "paid")
	b.visit(link).says("so it is refunded", "!You pay")
	b.visit(link + "x").says("There is no such payment link.")
}

func readHostileNames(s *server, b browser) {
	const hostile = `</title><script>alert(1)</script><img src=x onerror="alert(2)">{{.}}`
	long := strings.Repeat("W", 120)
	s.put("/api/v1/catalog", `{"brand": {"name": %[1]q, "accent": "#ffff00"}, "tax": {"name": "<b>VAT", "percent": 7.5}, "plans": [{"id": "odd", "name": %[1]q, "description": %[2]q,
		"widget": {"cta": %[1]q, "highlighted": true, "features": [{"text": %[1]q, "included": true}]},
		"prices": [{"id": "odd/1", "currency": "USD", "amount": 123456789012, "interval_months": 3}]}]}`, hostile, long).is(200)
	s.put(account("odd"), `{"name": %q, "address": %[1]q}`, hostile+long).is(201)
	b.visit(s.url+"/pricing").shows("hostile-pricing", hostile, "Quarterly").press(hostile).shows("hostile-checkout", hostile, "every 3 months")
	b.visit(s.paymentLink("odd", `"price": "odd/1"`)).shows("hostile-pay", hostile+long, "<b>VAT 7.5% $92,592,591.76", "$1,234,567,890.12 plus tax").press("Pay $1,327,160,481.88")
	b.visit(s.portalLink("odd")).shows("hostile-portal", hostile+long)
}
