package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/chromedp/chromedp"
)

// TestTheDemoOpensOntoAFullConsole also takes the README's pictures, into the directory REGRADE_TEST_PICTURES.
func TestTheDemoOpensOntoAFullConsole(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	s := &server{client: client{t: t}, args: []string{"demo", "--listen", "127.0.0.1:0"}, env: []string{"TMPDIR=" + t.TempDir()}}
	s.launch()
	t.Cleanup(s.stop)
	s.get("/healthz").is(200)
	printed := func(label string) string {
		return regexp.MustCompile(label + ` +(\S+)`).FindStringSubmatch(s.output.String())[1]
	}
	picture := func(name string, height int64) {
		if dir := os.Getenv("REGRADE_TEST_PICTURES"); dir != "" {
			b.picture(filepath.Join(dir, name+".png"), height)
		}
	}

	s.client = s.as(printed("Admin key"))
	report := s.get("/api/v1/revenue").has(`{"currencies": [{"currency": "USD"}, {"currency": "EUR"}]}`)
	s.get("/api/v1/revenue?recount=true").equals(report.body)
	for _, month := range report.list("currencies.0.months") {
		if month.number("new") == 0 {
			t.Errorf("the demo sold nothing in %s", month.text("month"))
		}
	}
	s.change("globex", `{"price": "pro-monthly"}`).has(`{"status": "awaiting_payment"}`)

	mrr := report.number("currencies.0.mrr")
	b.visit(printed("Console")).shows("demo-overview", fmt.Sprintf("Monthly recurring revenue $%d,%03d.%02d", mrr/100_000, mrr/100%1000, mrr%100), "May 2026")
	picture("console", 904)
	b.press("See who").press("Hooli").shows("demo-account", "is unpaid")
	b.press("Accounts").shows("demo-accounts", "Acme", "Older").press("Acme").press("Change plan").pick("price", "pro-monthly").press("Get a quote").says("Confirm and bill $19.95")
	picture("quote", 560)
	b.press("Plans").shows("demo-plans").press("Coupons").shows("demo-coupons", "NONPROFIT")
	b.press("Partners").shows("demo-partners").press("Northwind Resale").shows("demo-statement", "Bank transfer")
	b.press("Keys").shows("demo-keys", "Product backend").press("Webhooks").shows("demo-webhooks", "invoice.*")
	b.visit(printed("Pricing")).says("Basic", "Pro", "Scale")
	picture("pricing", 720)
}

// picture saves what a desktop window of some height shows, for a screen of twice the usual density.
func (b browser) picture(path string, height int64) {
	b.t.Helper()
	b.prefer("light").do(chromedp.EmulateViewport(desktopWidth, height, chromedp.EmulateScale(2)))
	b.evaluate("scrollTo(0, 0)")
	shot, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(path, shot, 0o600)
	}
	if err != nil {
		b.t.Fatal(err)
	}
	b.resize(phoneWidth)
}
