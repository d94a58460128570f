package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/chromedp/chromedp"
)

var screenshots = os.Getenv("REGRADE_TEST_SCREENSHOTS")

var axeSource = sync.OnceValues(func() ([]byte, error) { return os.ReadFile("../tools/node_modules/axe-core/axe.min.js") })

// inspect checks that the page is styled, holds no markup from a user, fits its window, and has no serious
// fault of accessibility: on a desktop in the dark and on a phone in the light, which is how it leaves the tab.
// With REGRADE_TEST_SCREENSHOTS=DIR it also saves the page at both widths in both schemes.
func (b browser) inspect(state string) {
	b.t.Helper()
	for _, look := range []struct {
		width   int64
		scheme  string
		checked bool
	}{{desktopWidth, "light", false}, {desktopWidth, "dark", true}, {phoneWidth, "dark", false}, {phoneWidth, "light", true}} {
		if !look.checked && screenshots == "" {
			continue
		}
		name := fmt.Sprintf("%s.%d.%s", state, look.width, look.scheme)
		b.resize(look.width).prefer(look.scheme)
		if b.snapshot(name); !look.checked {
			continue
		}
		const layout = `[getComputedStyle(document.body).margin, document.documentElement.scrollWidth <= innerWidth,
			document.querySelectorAll('body script, img:not([src^="data:"])').length]`
		if got := b.evaluate(layout); got != "0px,true,0" {
			b.t.Errorf("%s: the margin, fitting the width, and the stray scripts and images are %s", name, got)
		}
		b.audit(name)
	}
}

func (b browser) audit(name string) {
	b.t.Helper()
	source, err := axeSource()
	if err != nil && os.Getenv("CI") == "true" {
		b.t.Fatal(err)
	} else if err != nil {
		b.t.Logf("%s: accessibility is not checked without `npm ci --prefix tools`", name)
		return
	}
	if b.evaluate("typeof axe") == "undefined" {
		b.evaluate("(() => {" + string(source) + "\n}).call(window)")
	}
	const violations = `axe.run({resultTypes: ['violations'], iframes: false, preload: false}).then(found => found.violations
		.filter(v => ['serious', 'critical'].includes(v.impact))
		.flatMap(v => v.nodes.slice(0, 3).map(n => v.id + ' at ' + n.target + ': ' + n.failureSummary)).join('\n'))`
	if found := b.evaluate(violations); found != "" {
		b.t.Errorf("%s: axe-core found:\n%s", name, found)
	}
}

// snapshot saves the page as it is, if screenshots are wanted.
func (b browser) snapshot(name string) {
	b.t.Helper()
	if screenshots != "" {
		b.photograph(filepath.Join(screenshots, name+".png"))
	}
}

func (b browser) photograph(path string) {
	b.t.Helper()
	image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(path, image, 0o600)
	}
	if err != nil {
		b.t.Fatal(err)
	}
}
