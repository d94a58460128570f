// Package console is the operator's pages, under /console. They only translate
// between forms and the engine, as the key that signed in.
//
// A page is a function that gathers its data and calls [visit.show]. A form is
// such a page and an [action]: see [handlers.form].
package console

import (
	"embed"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/page"
)

const root = "/console"

//go:embed *.html *.css import.js
var files embed.FS

var kit = page.Kit{Files: files, Layout: page.Wide, Shared: []string{"layout.html"}, Styles: []string{"console.css"}, Funcs: words,
	Parts: []page.Part{checkout.Bill}}

type handlers struct {
	site    page.Site
	engine  *engine.Engine
	guesses *limit.Limiter
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine) {
	h := handlers{page.NewSite(mux, e), e, limit.New(10, time.Minute)}
	h.signInRoutes()
	h.overviewRoutes()
	h.accountRoutes()
	h.changeRoutes()
	h.invoiceRoutes()
	h.planRoutes()
	h.couponRoutes()
	h.partnerRoutes()
	h.keyRoutes()
	h.webhookRoutes()
	h.importRoutes()
	h.settingsRoutes()
	if e.Sandbox() {
		h.clockRoutes()
	}
}

// accepting lets the routes that are added with the result take forms of so many bytes.
func (h handlers) accepting(bytes int64) handlers {
	h.site.MaxForm = bytes
	return h
}

// screen answers a visit with a page.
type screen func(*visit) error

// action does what a form asks. It returns where to go next, below /console, or
// "" if it has answered itself. After an error the form is shown again.
type action func(*visit) (string, error)

// route adds a route below /console for operators who are signed in with one of the roles.
func (h handlers) route(method, path string, roles engine.Roles, answer screen) {
	h.site.Guarded = true // some forms are large, and a stranger must not make the server hold one
	h.site.Route(method+" "+root+path, func(w http.ResponseWriter, r *http.Request) error {
		caller, err := h.engine.AuthenticateConsole(r.Context(), sessionToken(r))
		if errors.Is(err, engine.ErrBadSession) {
			h.askToSignIn(w, r)
			return nil
		} else if err != nil {
			return err
		}
		v := &visit{handlers: h, w: w, r: r, ctx: r.Context(), caller: caller, status: http.StatusOK}
		if err = caller.Require(roles); err == nil {
			if err := h.site.ReadForm(w, r); err != nil {
				return err
			}
			err = v.read()
		}
		if err == nil {
			err = answer(v)
		}
		if err == nil {
			return nil
		}
		failure := rest.Explain(err)
		if v.status = failure.Status; v.status == http.StatusInternalServerError {
			return err
		}
		return v.show(problemPage, failure)
	})
}

var problemPage = kit.Page("problem.html")

// page adds a page that a read key may see.
func (h handlers) page(path string, show screen) {
	h.route(http.MethodGet, path, engine.Auditors, show)
}

// form adds a page for admins, and the action that it posts to itself.
func (h handlers) form(path string, show screen, act action) {
	h.route(http.MethodGet, path, engine.Admins, show)
	h.action(path, show, act)
}

// action adds an admin's action. If it is refused, again shows why, with what was typed.
func (h handlers) action(path string, again screen, act action) {
	h.route(http.MethodPost, path, engine.Admins, func(v *visit) error {
		// A form that is sent twice carries the same key, and so acts once.
		v.caller.IdempotencyKey = v.form.Get("once")
		next, err := act(v)
		if err != nil {
			if err := v.explain(err); err != nil {
				return err
			}
			return again(v)
		}
		if next != "" {
			h.site.Redirect(v.w, v.r, root+next)
		}
		return nil
	})
}

// read takes in the request's fields, and refuses text that no database can hold.
func (v *visit) read() error {
	if v.form.Values = v.r.URL.Query(); v.posted() {
		v.form = page.Posted(v.r)
	}
	all := []string{v.r.URL.Path}
	for _, values := range v.form.Values {
		for i := range values {
			values[i] = strings.ReplaceAll(values[i], "\r\n", "\n")
		}
		all = append(all, values...)
	}
	if text := strings.Join(all, " "); !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return fault.New(fault.Invalid, "invalid_input", "The request holds bytes that are not text.")
	}
	return nil
}

// at is a path below /console made of these segments, which may hold any text.
func at(segments ...string) (path string) {
	for _, segment := range segments {
		path += "/" + url.PathEscape(segment)
	}
	return path
}
