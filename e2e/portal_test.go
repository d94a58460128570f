package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestPortalInABrowser(t *testing.T) {
	s, b := browse(t)
	s.openStorefront()
	for _, visit := range []func(*server, browser){upgradeInThePortal, downgradeInThePortal, buyCreditsAndSeats, cancelAndResume, editThePayer, payAnOpenInvoice, startFromNothing} {
		visit(s, b)
	}
}

func upgradeInThePortal(s *server, b browser) {
	s.customer("acme", "basic-monthly")
	s.put(account("acme"), `{"name": "Acme", "email": "billing@acme.example"}`).is(200)
	s.on("2027-04-16")
	b.visit(s.portalLink("acme")).says("Basic $10.00 per month", "Your next payment is $10.00 on 1 May 2027.", "0 of 3 in use", "100 available", "!Buy credits")
	b.press("Change plan").shows("portal-plans", "Current plan", "!VIP", "!Hidden", "!free trial")
	b.press("Choose Pro").shows("portal-quote", "Upgrade to Pro", "Unused time on Basic -$5.00", "You pay $19.95 today, then $49.90 from 1 May 2027.")

	// What is typed but not yet quoted is never paid for unseen.
	b.enter("seats", "6").press("Pay $19.95").says("You pay $23.95 today, then $57.90")
	b.enter("seats", "5")
	if _, err := chromedp.RunResponse(b.ctx, chromedp.KeyEvent(kb.Enter)); err != nil {
		s.t.Fatal(err)
	}
	s.get(account("acme")).has(`{"subscription": {"price": "basic-monthly"}}`)

	s.on("2027-04-16T00:10:00Z")
	b.press("Pay $19.95").says("Your plan has been updated.", "Pro $49.90 per month")
	invoice := s.get(account("acme", "invoices")).has(`{"items": [{"status": "paid", "total": 1995}, {"total": 1000}]}`).text("items.0.number")
	b.says(invoice + " $19.95 Paid")
	s.anonymous().get(b.evaluate(b.labelled("PDF of invoice "+invoice) + ".href")).is(200).says("%PDF-")
	b.press("16 April 2027").says(invoice, "$19.95").back(1)
}

func downgradeInThePortal(s *server, b browser) {
	members := []string{"a", "b", "c", "d", "e"}
	for _, member := range members {
		s.put(account("acme", "members", member), `{}`).is(201)
	}
	b.press("Change plan").press("Choose Basic").shows("portal-blocked", "Remove 2 members first.", "!Confirm")
	for _, member := range members[3:] {
		s.delete(account("acme", "members", member)).is(204)
	}
	b.do(chromedp.Reload())
	b.says("You pay nothing today. You move to Basic with 3 seats on 1 May 2027, and pay $10.00 from then.")
	b.press("Confirm").shows("portal-scheduled", "Changes to Basic with 3 seats on 1 May 2027.", "Your next payment is $10.00")
	s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly", "scheduled": {"price": "basic-monthly"}}}`)
	b.press("Undo the change").says("The change is undone", "Your next payment is $49.90", "!Changes to")
	s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly", "scheduled": null}}`)
}

func buyCreditsAndSeats(s *server, b browser) {
	before := s.get(account("acme")).number("credits.available")
	b.press("Buy credits").enter("extra_credit_packs", "2").press("Update the total").shows("portal-credits", "2000 extra credits $10.00", "You pay $10.00 today.")
	b.press("Pay $10.00").says("The credits have been added.")
	b.back(1).shows("portal-outdated", "This page is out of date", "!Pay $")
	s.get(account("acme")).has(`{"credits": {"available": %d}}`, before+2000)

	b.press("Back to billing").press("Change seats").says("You have 5 seats.", "!Pay $").enter("seats", "7").press("Update the total")
	b.says("then $65.90 from 1 May 2027").press("Pay $7.99").says("3 of 7 in use")
}

func cancelAndResume(s *server, b browser) {
	b.press("Cancel plan").shows("portal-cancel", "You keep it until 1 May 2027 and are not charged again. Then you move to Free.")
	b.press("Cancel plan").says("This plan ends on 1 May 2027.", "!next payment")
	s.get(account("acme")).has(`{"subscription": {"cancel_at_period_end": true}}`)
	b.press("Resume plan").says("Your next payment is $65.90", "!ends on")
	s.get(account("acme")).has(`{"subscription": {"cancel_at_period_end": false, "seats": 7}}`)
}

func editThePayer(s *server, b browser) {
	b.press("Edit billing details").enter("legal_name", "Acme Holdings Ltd").enter("address", "1 Foundry Lane\rLeeds LS1 4AP").enter("tax_id", strings.Repeat("9", 65))
	b.press("Save").shows("portal-details", "Tax ID must be at most 64 characters.")
	b.enter("tax_id", "GB123456789").press("Save").shows("portal", "Acme Holdings Ltd", "Tax ID GB123456789")
	s.get(account("acme")).has(`{"legal_name": "Acme Holdings Ltd", "address": "1 Foundry Lane\nLeeds LS1 4AP", "tax_id": "GB123456789"}`)

	b.click("Remove it").press("Remove the payment method").says("None is saved")
	b.press("Add one").shows("pay-method", "Save a payment method").press("Save a test card").says("Payment method saved")
	b.press("Back to billing").says("Replace", "!None is saved")
}

func payAnOpenInvoice(s *server, b browser) {
	link := s.portalLink("acme")
	s.card("acme", "declined")
	s.on("2027-05-02")
	b.visit(link).says("has expired", "!Acme")
	b.visit(s.portalLink("acme")).shows("portal-past-due", "The plan ends on 15 May 2027", "$65.90 Open")
	b.press("Pay now").says("Invoice", "For 1 May 2027 to 1 June 2027.").press("Pay $65.90").press("Back to billing").says("$65.90 Paid", "!Past due")
	s.get(account("acme")).has(`{"subscription": {"status": "active"}}`)

	s.card("acme", "paid")
	s.on("2027-08-02")
	b.visit(s.portalLink("acme")).says("!$19.95").press("Older invoices").shows("portal-invoices", "$19.95 Paid", "$10.00 Paid", "!$65.90", "!Older")
}

func startFromNothing(s *server, b browser) {
	s.put(account("insider"), `{}`).is(201)
	b.visit(s.portalLink("insider")).shows("portal-empty", "Free", "There are no invoices yet.", "!Cancel plan")
	b.press("Change plan").says("VIP For you").press("Choose VIP").press("Continue to payment").press("Back to billing").says("A change to VIP is waiting for your payment.")
	b.press("Change plan").press("Choose Pro").enter("coupon", "NOPE").press("Update the total").shows("portal-coupon", `The coupon "NOPE" does not exist.`, "!Continue to payment")
	b.enter("coupon", "LAUNCH25").press("Update the total").says("You pay $37.42 today").press("Try it free first")
	b.press("Start the trial").says("Pro Trial", "Your trial lasts until 16 August 2027. Your next payment is $37.42", "!waiting")

	reseller := s.as(s.partner("reseller", "pro"))
	reseller.put(account("42"), `{}`).is(201)
	reseller.change("42", `{"price": "pro-monthly"}`).is(201)
	b.visit(reseller.post(account("42", "portal-links"), `{}`).text("url")).shows("portal-partner", "Pro", "1,000 available", "!$", "!Change", "!Buy", "!Cancel", "!Invoices")
}
