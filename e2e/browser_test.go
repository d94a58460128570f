package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/regrade/regrade/internal/pgtest"
)

// browser is one tab of a headless Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	for _, name := range []string{"chromium-browser", "google-chrome"} {
		if other, missing := exec.LookPath(name); err != nil && missing == nil {
			path, err = other, nil
		}
	}
	if err != nil {
		pgtest.Skip(t, err)
	}
	profile, err := os.MkdirTemp("", "regrade-browser-")
	if err != nil {
		t.Fatal(err)
	}
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(path), chromedp.UserDataDir(profile), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true), chromedp.Flag("hide-scrollbars", true))
	ctx, expire := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		quit()
		expire()
		_ = os.RemoveAll(profile) // Chromium's other processes may still be writing to it
	})
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(phoneWidth, 700))
	return b
}

const phoneWidth = 360

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) evaluate(script string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")"))
	if err != nil {
		b.t.Fatal(err)
	}
	return text
}

func (b browser) visit(address string) browser {
	b.t.Helper()
	b.do(chromedp.Navigate(address))
	return b
}

func (b browser) enter(field, text string) browser {
	b.t.Helper()
	b.evaluate(fmt.Sprintf("document.forms[0][%q].value = ''", field))
	b.do(chromedp.SendKeys(chromedp.CSS("[name="+field+"]"), text))
	return b
}

// press clicks the button or link with this label, and waits for the next page.
func (b browser) press(label string) browser {
	b.t.Helper()
	find := fmt.Sprintf("[...document.querySelectorAll('a, button')].find(e => e.innerText == %q)", label)
	if b.evaluate("!!"+find) != "true" {
		b.t.Fatalf("there is no %q to press in:\n%s", label, b.evaluate("document.body.innerText"))
	}
	if _, err := chromedp.RunResponse(b.ctx, chromedp.Click(chromedp.JSPath(find))); err != nil {
		b.t.Fatal(err)
	}
	return b
}

// shows checks the page's text, where a leading "!" means that it must be absent, and that it is styled and fits a phone.
func (b browser) shows(state string, texts ...string) browser {
	b.t.Helper()
	page := strings.Join(strings.Fields(b.evaluate("document.body.innerText")), " ")
	for _, text := range texts {
		if text, absent := strings.CutPrefix(text, "!"); strings.Contains(page, text) == absent {
			b.t.Errorf("%s: showing %q is %t in: %s", state, text, absent, page)
		}
	}
	const layout = "[getComputedStyle(document.body).margin, document.documentElement.scrollWidth <= innerWidth, document.querySelectorAll('script, img').length]"
	if got := b.evaluate(layout); got != "0px,true,0" {
		b.t.Errorf("%s: the margin, fitting the width, and the scripts and images are %s", state, got)
	}
	if dir := os.Getenv("REGRADE_TEST_SCREENSHOTS"); dir != "" {
		b.photograph(filepath.Join(dir, state))
	}
	return b
}

func (b browser) photograph(prefix string) {
	for _, look := range []struct {
		name, scheme string
		width        int64
	}{{"desktop", "light", 1024}, {"dark", "dark", phoneWidth}, {"phone", "light", phoneWidth}} {
		b.do(chromedp.EmulateViewport(look.width, 700))
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}}}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
			b.t.Fatal(err)
		}
		image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(prefix+"."+look.name+".png", image, 0o600)
		}
		if err != nil {
			b.t.Fatal(err)
		}
	}
}
