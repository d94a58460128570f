// Package portal lets customers see and change their own account, from a
// short-lived link. It shows what the engine has worked out and computes nothing.
package portal

import (
	"context"
	"embed"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/page"
	"github.com/regrade/regrade/internal/web/pricing"
)

//go:embed *.html *.css
var files embed.FS

func newPage(name string, layout page.Layout, parts ...page.Part) page.Page {
	return page.Kit{Files: files, Layout: layout, Shared: []string{"shared.html"}, Styles: []string{"portal.css"}, Parts: parts}.Page(name)
}

var (
	overviewPage = newPage("overview.html", page.Medium)
	invoicesPage = newPage("invoices.html", page.Medium)
	plansPage    = newPage("plans.html", page.Wide, pricing.Part)
	changePage   = newPage("change.html", page.Medium, checkout.Part)
	cancelPage   = newPage("cancel.html", page.Narrow)
	detailsPage  = newPage("details.html", page.Narrow)
)

type handlers struct {
	site    page.Site
	engine  *engine.Engine
	coupons checkout.CouponGuard
}

// visit is what every page of the portal knows.
type visit struct {
	engine.Portal
	Home string // the path of the overview
	Form page.Form
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine, coupons checkout.CouponGuard) {
	h := handlers{page.NewSite(mux, e), e, coupons}
	h.route("GET", "", h.showOverview)
	h.route("GET", "/invoices", h.showInvoices)
	h.route("GET", "/plans", h.showPlans)
	h.route("GET", "/change", h.showChange)
	h.route("POST", "/change", h.confirmChange)
	h.route("POST", "/unschedule", h.action(engine.Portal.Unschedule, "unscheduled"))
	h.route("GET", "/cancel", h.showCancel)
	h.route("POST", "/cancel", h.action(engine.Portal.Cancel, "cancelled"))
	h.route("POST", "/resume", h.action(engine.Portal.Resume, "resumed"))
	h.route("GET", "/details", h.showDetails)
	h.route("POST", "/details", h.saveDetails)
	h.route("POST", "/method", h.replaceMethod)
	h.route("POST", "/method/remove", h.action(engine.Portal.RemoveMethod, "removed"))
}

type handler func(http.ResponseWriter, *http.Request, visit) error

func (h handlers) route(method, path string, serve handler) {
	h.site.Route(method+" /portal/{token}"+path, func(w http.ResponseWriter, r *http.Request) error {
		token := r.PathValue("token")
		portal, err := h.engine.OpenPortal(r.Context(), token)
		if err != nil {
			return err
		}
		checkout.RememberPortal(h.site, w, token)
		return serve(w, r, visit{Portal: portal, Home: h.site.Path("/portal/" + token)})
	})
}

// action is a button that needs no input. done is the key of its notice.
func (h handlers) action(do func(engine.Portal, context.Context) error, done string) handler {
	return func(w http.ResponseWriter, r *http.Request, v visit) error {
		if err := do(v.Portal, r.Context()); err != nil {
			return h.overview(w, r, v, err)
		}
		return redirect(w, r, v.Home+"?done="+done)
	}
}

func redirect(w http.ResponseWriter, r *http.Request, address string) error {
	http.Redirect(w, r, address, http.StatusSeeOther)
	return nil
}
