package checkout

import (
	"crypto/rand"
	"net/http"

	"github.com/regrade/regrade/internal/web/page"
)

// Both cookies end with the browser's session.
const (
	visitorCookie = "regrade_order"
	portalCookie  = "regrade_portal"
)

func setCookie(site page.Site, w http.ResponseWriter, name, value, path string) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: path, HttpOnly: true, Secure: site.Secure(), SameSite: http.SameSiteLaxMode}) //nolint:gosec // Secure wherever there is HTTPS
}

// visitorCookie has the prefix that keeps a neighbouring subdomain from setting it, where browsers allow that.
func (h handlers) visitorCookie() string {
	if h.site.Secure() {
		return "__Host-" + visitorCookie
	}
	return visitorCookie
}

// visitor is the secret by which a browser's repeated order is known, or "".
func (h handlers) visitor(r *http.Request) string {
	const randomLength = 26 // the least that rand.Text gives
	if cookie, err := r.Cookie(h.visitorCookie()); err == nil && len(cookie.Value) >= randomLength {
		return cookie.Value
	}
	return ""
}

func (h handlers) markVisitor(w http.ResponseWriter, r *http.Request) {
	if h.visitor(r) == "" {
		setCookie(h.site, w, h.visitorCookie(), rand.Text(), "/")
	}
}

// RememberPortal lets payment pages in this browser lead back to a portal. As a
// return address, its token would reach everyone who is given the link or may read the payment.
func RememberPortal(site page.Site, w http.ResponseWriter, token string) {
	setCookie(site, w, portalCookie, token, site.Path("/pay/"))
}

// portalOf is the path of the portal that this browser came from to make a payment, or "".
func (h handlers) portalOf(r *http.Request, payment string) string {
	if cookie, err := r.Cookie(portalCookie); err == nil && h.engine.OpensPayer(cookie.Value, payment) {
		return h.site.Path("/portal/" + cookie.Value)
	}
	return ""
}
