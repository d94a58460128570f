package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/regrade/regrade/internal/pgtest"
)

// browser is one tab of a headless Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

// sandboxOnSQLite starts a sandbox with no catalog and the clock at 1 April 2027, for a test that no database bears on.
func sandboxOnSQLite(t *testing.T, args ...string) *server {
	t.Helper()
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"), append(args, "--sandbox")...)
	s.on("2027-04-01")
	return s
}

// browse starts such a sandbox, and a browser.
func browse(t *testing.T, args ...string) (*server, browser) {
	t.Helper()
	return sandboxOnSQLite(t, args...), openBrowser(t)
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
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync", "disable-back-forward-cache"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true), chromedp.Flag("hide-scrollbars", true))
	ctx, expire := context.WithTimeout(context.Background(), 9*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		quit()
		expire()
		_ = os.RemoveAll(profile) // Chromium's other processes may still be writing to it
	})
	b := browser{t, ctx}
	b.watchConsole()
	b.resize(phoneWidth)
	return b
}

const phoneWidth, desktopWidth = 375, 1280

var refusingStatus = regexp.MustCompile(`status of (4\d\d|503)`)

// watchConsole fails the test on an exception, a logged error, or anything that the content security policy blocks.
func (b browser) watchConsole() {
	var mu sync.Mutex
	var errs []string
	err := chromedp.Listen(b.ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			errs = append(errs, e.ExceptionDetails.Text+" "+describe(e.ExceptionDetails.Exception))
		case *runtime.EventConsoleAPICalled:
			if e.Type == "error" {
				errs = append(errs, describe(e.Args...))
			}
		case *log.EventEntryAdded:
			// Chromium logs the status of a page that refuses something, which is no fault of the page's.
			refused := e.Entry.Source == "network" && refusingStatus.MatchString(e.Entry.Text) && !strings.HasSuffix(e.Entry.URL, ".js")
			if e.Entry.Level == "error" && !refused {
				errs = append(errs, e.Entry.URL+": "+e.Entry.Text)
			}
		}
	})
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		for _, text := range errs {
			b.t.Errorf("the browser's console says: %s", text)
		}
	})
}

func describe(values ...*runtime.RemoteObject) (text string) {
	for _, value := range values {
		if value != nil {
			text += value.Description + string(value.Value) + " "
		}
	}
	return text
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// evaluate gives the value of a JavaScript expression, or of its promise, as text.
func (b browser) evaluate(script string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("Promise.resolve("+script+").then(String)", chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatal(err)
	}
	return text
}

// await waits until a JavaScript expression is true.
func (b browser) await(condition string) browser {
	b.t.Helper()
	b.evaluate("new Promise((done, fail) => { setInterval(() => (" + condition + ") && done(), 20); setTimeout(fail, 60000, 'it never came true') })")
	return b
}

func (b browser) visit(address string) browser {
	b.t.Helper()
	b.do(chromedp.Navigate(address))
	return b
}

func (b browser) resize(width int64) browser {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, 760))
	return b
}

// prefer sets the colour scheme: light or dark.
func (b browser) prefer(scheme string) browser {
	b.t.Helper()
	media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
		b.t.Fatal(err)
	}
	return b
}

// find is an expression for the first element that can be seen, matches the selector and meets the condition on e.
func (b browser) find(selector, condition string) string {
	b.t.Helper()
	expression := fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.checkVisibility() && (%s))", selector, condition)
	if b.evaluate("!!"+expression) != "true" {
		b.t.Fatalf("there is no %s where %s in:\n%s", selector, condition, b.evaluate("document.body.innerText"))
	}
	return expression
}

// enter types into the field with this name, in place of what it holds.
func (b browser) enter(field, text string) browser {
	b.t.Helper()
	b.evaluate(fmt.Sprintf("(e => { e.value = ''; e.focus() })(%s)", b.find("[name]", fmt.Sprintf("e.name == %q", field))))
	b.do(chromedp.KeyEvent(text))
	return b
}

// labelled finds the button, link or summary with this text or aria-label.
func (b browser) labelled(label string) string {
	b.t.Helper()
	return b.find("a, button, summary, label", fmt.Sprintf(`[e.innerText.replace(/\s+/g, ' ').trim(), e.ariaLabel].includes(%q)`, label))
}

// click clicks something that leaves the page in place.
func (b browser) click(label string) browser {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.JSPath(b.labelled(label))))
	return b
}

// press clicks a button or link, and waits for the next page.
func (b browser) press(label string) browser {
	b.t.Helper()
	ctx, giveUp := context.WithTimeout(b.ctx, 2*time.Minute)
	defer giveUp()
	if _, err := chromedp.RunResponse(ctx, chromedp.Click(chromedp.JSPath(b.labelled(label)))); err != nil {
		b.t.Fatalf("pressing %q: %v", label, err)
	}
	return b
}

// says checks the page's text, where a leading "!" means that it must be absent.
func (b browser) says(texts ...string) browser {
	b.t.Helper()
	page := strings.Join(strings.Fields(b.evaluate("document.body.innerText")), " ")
	for _, text := range texts {
		if text, absent := strings.CutPrefix(text, "!"); strings.Contains(page, text) == absent {
			b.t.Errorf("showing %q is %t in: %s", text, absent, page)
		}
	}
	return b
}

// shows is says, and then the slower inspection that each distinct state of a page should pass once.
func (b browser) shows(state string, texts ...string) browser {
	b.t.Helper()
	b.says(texts...).inspect(state)
	return b
}
