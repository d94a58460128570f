package e2e

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// storefront is the shop with a brand and every widget field, a second currency, and plans that must stay out of sight.
const storefront = `
brand: {name: Northwind Cloud, accent: "#0f766e", logo: %q}
plans:
  - id: basic
    name: Basic
    description: For a first project.
    rank: 10
    credit_package: basic-credits
    prices:
      - {id: basic-monthly, currency: USD, amount: 1000, interval_months: 1, seats: 3}
      - {id: basic-yearly, currency: USD, amount: 9600, interval_months: 12, seats: 3}
      - {id: basic-euro, currency: EUR, amount: 123450, interval_months: 1, seats: 3}
  - id: pro
    name: Pro
    rank: 20
    credit_package: pro-credits
    extra_credits_enabled: true
    widget:
      description: For teams that are growing, and need more control.
      cta: Get started
      highlighted: true
      features: [{text: 50 projects}, {text: "1,000 credits a month"}, {text: Single sign-on}, {text: Audit log, included: false}]
    prices:
      - {id: pro-monthly, currency: USD, amount: 4990, interval_months: 1, seats: 5, seat_amount: 800, trial_days: 14, extra_credits_amount: 500}
      - {id: pro-yearly, currency: USD, amount: 49900, interval_months: 12, seats: 5}
  - {id: hidden, name: Hidden, visible: false, prices: [{id: hidden, currency: USD, amount: 100, interval_months: 1}]}
  - {id: retired, name: Retired, status: inactive, prices: [{id: retired, currency: USD, amount: 100, interval_months: 1}]}
`

func (s *server) openStorefront() {
	s.t.Helper()
	logo, file := image.NewRGBA(image.Rect(0, 0, 56, 56)), new(bytes.Buffer)
	for i := range 56 * 56 {
		logo.Set(i%56, i/56, color.RGBA{15, uint8(100 + i%56 + i/56), 130, 255})
	}
	if err := png.Encode(file, logo); err != nil {
		s.t.Fatal(err)
	}
	s.put("/api/v1/catalog", shop).is(200)
	s.put("/api/v1/catalog", storefront, "data:image/png;base64,"+base64.StdEncoding.EncodeToString(file.Bytes())).is(200)
}

func readThePricingTable(s *server, b browser) {
	b.visit(s.url+"/pricing").shows("pricing", "Northwind Cloud", "Free $0", "Basic For a first project. $10 per month Choose Basic 3 seats 100 credits every month Pro Recommended",
		"$49.90 per month 5 seats included, then $8 each 14-day free trial", "Get started", "Not included: Audit log", "Unlimited credits", "!VIP", "!Hidden", "!Retired", "!Tax")
	if got := b.evaluate("getComputedStyle(document.querySelector('.primary')).backgroundColor"); got != "rgb(15, 118, 110)" {
		s.t.Errorf("the highlighted button is %s, not the brand's accent", got)
	}
	b.press("Yearly Save up to 20%").shows("pricing-yearly", "$96 per year $8 a month, saving $24", "$499 per year $41.58 a month, saving $99.80", "$199 per month")
	b.press("EUR").says("€1,234.50 per month", "€0", "!Yearly")
}

// buyFromTheEmbeddedTable starts on a site of the seller's, at another origin.
func buyFromTheEmbeddedTable(s *server, b browser) {
	seller := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `<!doctype html><html lang="en"><title>Seller</title><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
			<body style="margin: 0; padding: 16px; background: #1c1917; color: #fafaf9"><h1>Our plans</h1>
			<script async src="%s/pricing/embed.js" data-return-url="http://%s/thanks?change={change}"></script><p>Questions?`, s.url, r.Host)
	}))
	defer seller.Close()
	const fitted = `(f => f && f.offsetHeight %s && f.style.height.endsWith('px') && f.style.colorScheme == 'dark')(document.querySelector('iframe'))`
	b.visit(seller.URL).await(fmt.Sprintf(fitted, "> 1000")).resize(desktopWidth).await(fmt.Sprintf(fitted, "< 600")).snapshot("pricing-embedded")

	frames, err := chromedp.Run(b.ctx, chromedp.Nodes(chromedp.CSS("iframe")))
	if err == nil {
		_, err = chromedp.RunResponse(b.ctx, chromedp.Click(chromedp.CSS("a.primary"), chromedp.FromNode(frames[0])))
	}
	if err != nil {
		s.t.Fatal(err)
	}
	b.shows("checkout", "$49.90 per month", "5 seats included, then $8 each", "Single sign-on")
	b.enter("email", "billing@initech.example").enter("seats", "7").enter("coupon", "NOPE").press("Continue to payment").shows("checkout-refused", `The coupon "NOPE" does not exist.`)
	if got := b.evaluate("[...document.querySelectorAll('.field input')].map(e => e.value + ':' + e.ariaInvalid)"); got != "billing@initech.example:null,7:null,NOPE:true" {
		s.t.Errorf("after a refusal the fields hold %s", got)
	}
	s.get("/api/v1/accounts?email=billing@initech.example").has(`{"items": []}`)
	b.enter("coupon", "launch25").press("Continue to payment").shows("checkout-pay", "after $16.48 off", "You pay $49.42 today, then $65.90 from 1 May 2027.")
	b.press("Pay $49.42").says("Our plans")
	if got := b.evaluate("location.href"); !strings.HasPrefix(got, seller.URL+"/thanks?change=chg_") {
		s.t.Errorf("paying led to %s", got)
	}
	s.get("/api/v1/accounts?email=billing@initech.example").has(`{"items": [{"subscription": {"price": "pro-monthly", "seats": 7, "amount": 4942}}]}`)
}

func TestThePricingTableIsWrittenForItsReader(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.openStorefront()
	s.put("/api/v1/catalog", `{"tax": {"name": "VAT", "percent": 19}}`).is(200)
	for language, want := range map[string]string{
		"de-DE,de;q=0.9": "1.234,50\u00a0€", "fr": "1\u202f234,50\u00a0€", "en-CA": "US$49.90", "": "$49.90", "*": "$49.90", ";;;=\"": "$49.90", "tlh-x-odd": "$49.90",
	} {
		s.anonymous().with("Accept-Language", language).get("/pricing").is(200).says(want).says("Tax is added")
	}
	s.anonymous().with("Accept-Language", "de").get("/pricing?currency=usd&interval=nonsense").is(200).says("49,90\u00a0$")
}
