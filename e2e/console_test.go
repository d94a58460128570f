package e2e

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"testing"
)

// pick chooses an entry of a drop-down list by its value.
func (b browser) pick(field, value string) browser {
	b.t.Helper()
	if got := b.evaluate(fmt.Sprintf("(e => { e.value = %q; return e.value })(%s)", value, b.find("input, select", fmt.Sprintf("e.name == %q", field)))); got != value {
		b.t.Fatalf("%s does not take %q", field, value)
	}
	return b
}

// attach puts a file in a file field.
func (b browser) attach(field string, content []byte) browser {
	b.t.Helper()
	b.evaluate(fmt.Sprintf("(files => { files.items.add(new File([Uint8Array.from(%q.match(/../g), x => parseInt(x, 16))], 'file')); %s.files = files.files })(new DataTransfer())",
		fmt.Sprintf("%x", content), b.find("[name]", fmt.Sprintf("e.name == %q", field))))
	return b
}

func TestTheConsoleInABrowser(t *testing.T) {
	s, b := browse(t)
	for _, visit := range []func(*server, browser){signInToAnEmptyConsole, editPlans, serveAnAccount, collectARenewal, manageAPartner, replayADelivery, setTheBrand, showMarkupAsText} {
		visit(s, b)
	}
	b.press("Sign out").visit(s.url+"/console/accounts/acme").enter("key", s.key("read")).press("Sign in").shows("console-read", "Read only", "Timeline", "!Change plan", "!+1 day", "!Settings")
}

func signInToAnEmptyConsole(s *server, b browser) {
	b.visit(s.url+"/console").enter("key", "wrong").press("Sign in").shows("console-sign-in", "This key is unknown")
	b.enter("key", adminKey).press("Sign in").shows("console-empty", "No revenue yet", "1 Apr 2027, 00:00 UTC")
	if cookies := b.evaluate("document.cookie"); cookies != "" {
		s.t.Errorf("a script can read %s", cookies)
	}
	for section, text := range map[string]string{"Accounts": "No accounts yet", "Plans": "No plans yet", "Coupons": "No coupons yet", "Partners": "No partners yet", "Keys": "No keys", "Webhooks": "No webhooks yet"} {
		b.press(section).shows("console-empty-"+section, text)
	}
}

func editPlans(s *server, b browser) {
	b.press("Plans").press("New plan").enter("name", "Solo").enter("id", "solo").enter("features", "projects: 2").enter("prices[0].id", "solo").enter("prices[0].amount", "1,234")
	b.press("Save the plan").shows("console-new-plan", "Amount could mean two amounts").enter("prices[0].amount", "12,50").press("Save the plan").says("Saved.", "$12.50")
	s.get("/api/v1/plans/solo").has(`{"visible": true, "features": {"projects": 2}, "prices": [{"amount": 1250, "currency": "USD", "status": "active"}]}`)

	s.put("/api/v1/catalog", shop).is(200)
	s.patch("/api/v1/coupons/LAUNCH25", `{"valid_until": "2030-01-01T23:59:59Z"}`).is(200)
	before := s.get("/api/v1/catalog").body
	for _, plan := range []string{"Free", "Pro", "VIP"} {
		b.press("Plans").press(plan).press("Save the plan").says("Saved.")
	}
	b.press("Coupons").press("LAUNCH25").press("Save the coupon").says("Saved.")
	s.get("/api/v1/catalog").equals(before)

	b.press("Plans").press("Pro").enter("widget.cta", "Go Pro").enter("widget.features[1].text", "Audit log").enter("prices[1].amount", "480").click("Highlight this plan")
	b.press("Preview").press("Yearly").shows("console-plan-preview", "not saved yet", "Go Pro", "Audit log", "$480 per year")
	s.get("/api/v1/catalog").equals(before)
	b.press("Save the plan").visit(s.url+"/pricing?interval=12").says("Go Pro", "Audit log", "$480 per year", "!$499")
	b.visit(s.url+"/console/plans/solo").click("Delete").shows("console-confirm", "Delete Solo?").press("Yes, go ahead").says("Deleted.", "!Solo")

	b.press("Coupons").press("New coupon").enter("code", "TENOFF").enter("amount_off", "10").enter("currency", "usd").pick("duration", "repeating").click("Pro").press("Save the coupon")
	b.shows("console-coupon", "Months is required.").enter("duration_months", "3").press("Save the coupon").says("$10.00 off for 3 months On pro")
}

func serveAnAccount(s *server, b browser) {
	s.customer("acme", "basic-monthly")
	s.put(account("acme"), `{"name": "Acme"}`).is(200)
	b.press("Set the clock").shows("console-clock").pick("now", "2027-04-15T00:00").press("Move the clock")
	b.press("Accounts").enter("q", "acm").press("Find").press("Acme").press("+1 day").says("16 Apr 2027, 00:00 UTC", "Subscribed to Basic at $10.00")
	b.press("Change plan").pick("price", "pro-monthly").enter("coupon", "NOPE").press("Get a quote").shows("console-change-blocked", `The coupon "NOPE" does not exist`, "!Confirm")
	b.enter("coupon", "").press("Get a quote").shows("console-change", "Upgrade to Pro", "Unused time on Basic -$5.00", "Then $49.90 from 1 May 2027")
	b.press("Confirm and bill $19.95").says("The change has been made.", "Upgraded from Basic to Pro at $49.90")

	b.press("Grant credits").enter("amount", "250").enter("reason", "Outage").shows("console-credits").press("Grant credits").says("250 credits granted", "Outage")
	b.press("Change plan").pick("price", "basic-monthly").press("Get a quote").says("Nothing is billed now").press("Confirm").says("Changes to Basic with 3 seats on 1 May 2027")
	b.press("Undo").says("has been undone", "!Changes to Basic")
	b.press(s.get(account("acme", "invoices")).text("items.0.number")).enter("amount", "5,00").press("Refund").shows("console-invoice", "Part refunded", "Up to $14.95", "To the payment method")
	b.press("Acme").press("Edit the tax").enter("rate.percent", "7,5").enter("rate.name", "VAT").shows("console-tax").press("Save").says("VAT 7.5%", "$5.00 was refunded")
	s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly", "scheduled": null}, "credits": {"available": 800}}`)
	b.press("Open portal").says("Pro").visit(s.url + "/console/accounts/acme")
}

func collectARenewal(s *server, b browser) {
	s.card("acme", "declined")
	b.press("+1 day").press("Set the clock").pick("now", "2027-05-03T00:00").press("Move the clock").press("See who").press("Acme").shows("console-past-due", "The renewal of $53.64 is unpaid", "was declined")
	b.press("See the invoice").shows("console-invoice-open", "VAT 7.5% $3.74").enter("reference", "Cheque 12").press("Mark as paid").says("Outside Regrade: Cheque 12")
	b.press("Acme").press("+1 month").press("See the invoice").click("Give this period away").press("Void the invoice").says("has been voided")
	b.press("Acme").press("Cancel").shows("console-cancel").press("Cancel on 1 July 2027").says("Cancelling", "Ends 1 Jul 2027")
	s.get(account("acme")).has(`{"subscription": {"status": "active", "cancel_at_period_end": true}}`)
}

func manageAPartner(s *server, b browser) {
	b.press("Partners").press("New partner").enter("name", "Reseller").enter("id", "reseller").click("Basic").shows("console-partner").press("Save the partner").says("Nothing was booked")
	b.press("Make a key").enter("name", "Theirs").press("Create the key").shows("console-key", "Copy the new key now")
	partner := s.as(b.evaluate("document.querySelector('.secret').innerText"))
	sell := func(user string) {
		partner.put(account(user), `{}`).is(201)
		partner.change(user, `{"price": "basic-monthly"}`).is(201)
	}
	sell("first")
	b.press("Partners").press("Reseller").says("Due $10.00")
	sell("second")
	b.press("Mark as settled").says("nothing was settled", "Due $20.00").press("Mark as settled").says("Due $0.00 Settled $20.00", "!Mark as settled")
	b.press("Keys").click("Revoke").press("Yes, go ahead").says("Revoked")
	partner.get(account("first")).is(401)
}

func replayADelivery(s *server, b browser) {
	endpoint := listen(s.t)
	b.press("Webhooks").enter("url", endpoint.URL).enter("types", "account.*").press("Add the webhook")
	secret := b.evaluate("document.querySelector('.secret').innerText")
	s.put(account("hooked"), `{}`).is(201)
	endpoint.takes(1)
	b.press(endpoint.URL).press("Replay all that failed").says("nothing was sent")
	b.evaluate("document.querySelector('.delivery').open = true")
	b.shows("console-delivery", "account.created", "hooked").press("Replay")
	if got := endpoint.takes(2); !bytes.Equal(got[0].body, got[1].body) || !got[1].signedWith(secret) {
		s.t.Errorf("%s was replayed as %s, or not under the secret that was shown", got[0].body, got[1].body)
	}
	b.click("Send events").press("Save").says("Disabled").click("Delete").press("Yes, go ahead").says("No webhooks yet")
}

func setTheBrand(s *server, b browser) {
	var logo bytes.Buffer
	if err := png.Encode(&logo, image.NewGray(image.Rect(0, 0, 32, 32))); err != nil {
		s.t.Fatal(err)
	}
	b.press("Settings").attach("brand.logo", []byte("<svg/>")).press("Save the settings").says("Logo must be a PNG or a JPEG")
	b.attach("brand.logo", append(logo.Bytes(), make([]byte, 64<<10)...)).press("Save the settings").says("at most 64 KiB")
	b.attach("brand.logo", logo.Bytes()).enter("brand.name", "Lumen").enter("brand.accent", "0a7d5a").enter("seller.address", "1 Road\rTown").enter("tax.percent", "20")
	b.press("Save the settings").says("Legal name must not be empty", "logo is kept").enter("seller.name", "Lumen Ltd").press("Save the settings").shows("console-settings", "Saved.", "Remove the logo")
	s.get("/api/v1/catalog").has(`{"brand": {"name": "Lumen", "accent": "#0a7d5a"}, "seller": {"address": "1 Road\nTown"}, "tax": {"percent": 20}}`).says("data:image/png;base64,")
}

func showMarkupAsText(s *server, b browser) {
	const markup = `<img src=x onerror=alert(1)>"'{{.}}`
	s.put("/api/v1/catalog", `{"plans": [{"id": %[1]q, "name": %[1]q, "features": {%[1]q: [%[1]q]}, "prices": [{"id": %[1]q, "currency": "JPY", "amount": 9000000000, "interval_months": 1}]}]}`, markup).is(200)
	s.customer(markup, markup)
	s.put(account(markup), `{"name": %q}`, markup).is(200)
	before := s.get("/api/v1/catalog").body
	b.press("Plans").press(markup).press("Save the plan").says("Saved.", markup)
	s.get("/api/v1/catalog").equals(before)
	b.press("Overview").press("JPY").shows("console-markup-overview", markup, "¥9,000,000,000")
	b.press(markup).press(markup).shows("console-markup", "Subscribed to "+markup)
}
