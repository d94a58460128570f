package page

import (
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

const maxForm = 64 << 10

var (
	messagePage = Kit{Files: files}.Page("message.html")
	homePage    = Kit{Files: files}.Page("home.html")
)

// Site serves pages in the operator's brand.
type Site struct {
	// MaxForm is the largest form, in bytes, that routes added from now on accept.
	MaxForm int64
	// Uploads leaves a body of bare bytes, on routes added from now on, for the handler to read and to bound.
	Uploads bool
	// Guarded leaves it to the handlers of routes added from now on to call ReadForm, once they know who sent it.
	Guarded bool

	mux     *rest.Mux
	engine  *engine.Engine
	origin  string // of the public URL
	root    string // its path
	origins *http.CrossOriginProtection
}

// NewSite makes a Site that adds its routes to mux.
func NewSite(mux *rest.Mux, e *engine.Engine) Site {
	home := e.Home()
	s := Site{MaxForm: maxForm, mux: mux, engine: e, root: home.EscapedPath(), origins: http.NewCrossOriginProtection()}
	// A proxy may rewrite the Host header, which an Origin is otherwise compared with.
	if origin := home.Scheme + "://" + home.Host; s.origins.AddTrustedOrigin(origin) == nil {
		s.origin = origin
	}
	return s
}

// Mount adds the page that says what this server is, to whoever opens its bare address.
func Mount(mux *rest.Mux, e *engine.Engine) {
	s := NewSite(mux, e)
	s.Route("GET /{$}", func(w http.ResponseWriter, r *http.Request) error {
		s.Render(w, r, http.StatusOK, homePage, nil)
		return nil
	})
}

// Path is a route's path as a browser must ask for it, which is longer if a proxy serves the site under a path.
func (s Site) Path(path string) string { return s.root + path }

// Redirect sends the browser to another of the site's paths, as the answer to a form should.
func (s Site) Redirect(w http.ResponseWriter, r *http.Request, path string) {
	http.Redirect(w, r, s.Path(path), http.StatusSeeOther)
}

// Secure reports whether the site is served over HTTPS, so that its cookies should be held to that.
func (s Site) Secure() bool { return strings.HasPrefix(s.origin, "https:") }

// Route adds a page's route. A POST reaches the handler only from this site,
// and with its form parsed. The handler's error is shown as a page.
func (s Site) Route(pattern string, handler func(http.ResponseWriter, *http.Request) error) {
	s.mux.Route(pattern, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Referrer-Policy", referrerPolicy(r))
		err := s.admit(w, r)
		if err == nil {
			err = handler(w, r)
		}
		if err == nil {
			return
		}
		failure := rest.Explain(err)
		if failure.Status == http.StatusInternalServerError {
			if r.Context().Err() == nil {
				s.mux.Log.ErrorContext(r.Context(), "a page failed", "route", pattern, "error", err)
			}
			failure.Message = "The fault is on our side. Please try again."
		}
		s.Render(w, r, failure.Status, messagePage, failure)
	})
}

// referrerPolicy keeps a page's path, which may be its secret, from every other page.
// A browser that sends no Sec-Fetch-Site, as on plain HTTP, must show by its
// Origin that a form is ours, and no-referrer would blank that.
func referrerPolicy(r *http.Request) string {
	if r.Header.Get("Sec-Fetch-Site") == "" && strings.Contains(r.Header.Get("Accept"), "text/html") {
		return "strict-origin"
	}
	return "no-referrer"
}

func (s Site) admit(w http.ResponseWriter, r *http.Request) error {
	if s.origins.Check(r) != nil {
		return fault.New(fault.Forbidden, "cross_origin", "The form was sent from another site, so nothing was done.")
	}
	if s.Guarded {
		return nil
	}
	return s.ReadForm(w, r)
}

// ReadForm parses a POST's form. It refuses one that cannot be read whole, which would otherwise be taken without its broken fields.
func (s Site) ReadForm(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost || s.Uploads && r.Header.Get("Content-Type") == "application/octet-stream" {
		return nil
	}
	r.Body = http.MaxBytesReader(w, r.Body, s.MaxForm)
	err := r.ParseForm()
	if err == nil && strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/form-data") {
		err = r.ParseMultipartForm(s.MaxForm) //nolint:gosec // the body is bounded above
	}
	if err == nil {
		return nil
	}
	switch cause := rest.BodyFault(err); cause.Kind {
	case fault.TooLarge:
		return fault.New(cause.Kind, cause.Code, "The form is too large. It may hold %s.", rest.Size(s.MaxForm))
	case fault.Invalid:
		return fault.New(cause.Kind, cause.Code, "The form could not be read. Go back and try again.")
	default:
		return cause
	}
}

// Render answers with a page, whose templates get data as their dot.
func (s Site) Render(w http.ResponseWriter, r *http.Request, status int, p Page, data any) {
	brand := s.engine.Brand()
	accent := accentStyle(brand.Accent)
	html, err := p.execute(reader{brand: brand, sandbox: s.engine.Sandbox(), root: s.root, language: Language(r)}, accent, data)
	if err != nil {
		s.mux.Log.ErrorContext(r.Context(), "a page failed", "route", r.Pattern, "error", err)
		http.Error(w, "This page could not be shown.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", s.policy(p, hash(string(accent))))
	w.Header().Add("Vary", "Accept-Language")
	if status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "60")
	}
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // a reader who has gone needs no page
}

func (s Site) policy(p Page, accentHash string) string {
	policy := "default-src 'none'; style-src " + p.styleHash + " " + accentHash + "; script-src" + p.scriptHashes + "; img-src data:; base-uri 'none'"
	// Browsers hold the redirects that follow a form to form-action as well.
	policy += "; form-action 'self'"
	if p.kit.SendsAway {
		policy += " https: http:"
	} else if s.origin != "" && !strings.Contains(s.origin, "[") { // a policy cannot name an IPv6 address
		policy += " " + s.origin
	}
	if p.kit.Fetches {
		policy += "; connect-src 'self'"
	}
	if !p.kit.Public {
		policy += "; frame-ancestors 'none'"
	}
	return policy
}
