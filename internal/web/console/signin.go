package console

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/web/page"
)

const cookieName = "regrade_console"

var signInPage = page.Kit{Files: files}.Page("signin.html")

func (h handlers) signInRoutes() {
	h.site.Route("GET "+root+"/sign-in", func(w http.ResponseWriter, r *http.Request) error {
		h.site.Render(w, r, http.StatusOK, signInPage, page.Form{Values: r.URL.Query()})
		return nil
	})
	h.site.Route("POST "+root+"/sign-in", func(w http.ResponseWriter, r *http.Request) error {
		form := page.Posted(r)
		return h.signIn(w, r, form, func() (engine.Caller, error) {
			caller, err := h.engine.Authenticate(r.Context(), form.Get("key"))
			if fault.Is(err, fault.Unauthenticated) {
				err = fault.BadField("key", "This key is unknown, or has been revoked.")
			} else if err == nil && caller.Require(engine.Auditors) != nil {
				err = fault.BadField("key", "The console needs an admin or a read key, and this one's role is %s.", caller.Role)
			}
			return caller, err
		})
	})
	h.site.Route("GET "+root+"/enter/{token}", func(w http.ResponseWriter, r *http.Request) error {
		return h.signIn(w, r, page.Form{}, func() (engine.Caller, error) {
			return h.engine.AuthenticateConsoleLink(r.Context(), r.PathValue("token"))
		})
	})
	h.route(http.MethodPost, "/sign-out", engine.Auditors, func(v *visit) error {
		err := h.engine.EndConsole(v.ctx, sessionToken(v.r))
		if err == nil {
			h.setCookie(v.w, "", -time.Second)
			h.site.Redirect(v.w, v.r, root+"/sign-in")
		}
		return err
	})
}

// signIn starts a session for whom authenticate finds. Only its failures count towards the limit.
func (h handlers) signIn(w http.ResponseWriter, r *http.Request, form page.Form, authenticate func() (engine.Caller, error)) error {
	var caller engine.Caller
	forgive, err := h.guesses.Take(limit.Address(r))
	if err == nil {
		caller, err = authenticate()
	}
	if err != nil {
		status, unexpected := form.Explain(err)
		if unexpected == nil {
			h.site.Render(w, r, status, signInPage, form)
		}
		return unexpected
	}
	forgive()
	token, err := h.engine.StartConsole(r.Context(), caller)
	if err == nil {
		h.setCookie(w, token, engine.ConsoleLifetime)
		h.site.Redirect(w, r, root+below(form.Get("next")))
	}
	return err
}

// climbs finds a step up in a path, however it is spelled. Browsers, net/url and redirects do not agree on where one leads.
var climbs = regexp.MustCompile(`(?i)^[^?]*/(\.|%2e){2}([/?#]|$)`)

// below keeps an address that a form names within the console.
func below(address string) string {
	_, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(address, "/") && !strings.HasPrefix(address, "?") || strings.Contains(address, `\`) || climbs.MatchString(address) {
		return ""
	}
	return address
}

func (h handlers) askToSignIn(w http.ResponseWriter, r *http.Request) {
	address := root + "/sign-in"
	if next := strings.TrimPrefix(r.URL.RequestURI(), root); r.Method == http.MethodGet && next != "" {
		address += "?next=" + url.QueryEscape(next)
	}
	h.site.Redirect(w, r, address)
}

// The cookie is Lax so that a link from elsewhere opens its page. No GET changes anything, and the site refuses forms from other origins.
func (h handlers) setCookie(w http.ResponseWriter, token string, lifetime time.Duration) {
	//nolint:gosec // Secure follows the public URL, since a server on loopback has no TLS
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: token, Path: h.site.Path(root), MaxAge: int(lifetime / time.Second),
		HttpOnly: true, Secure: h.site.Secure(), SameSite: http.SameSiteLaxMode})
}

func sessionToken(r *http.Request) string {
	cookie, err := r.Cookie(cookieName)
	if errors.Is(err, http.ErrNoCookie) {
		return ""
	}
	return cookie.Value
}
