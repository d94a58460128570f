// Package checkout serves the pages on which a customer buys a price and pays
// a link. It shows what the engine has worked out and computes nothing.
package checkout

import (
	"embed"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
	"github.com/regrade/regrade/internal/web/pricing"
)

//go:embed *.html *.css
var files embed.FS

// Bill is Part without its layout, for a page that has a .split of its own.
var Bill = page.Part{Files: files, Template: "bill.html"}

// Part defines the templates "bill", for a billing.Bill, and "outlook", for an Outlook, and the layout .split.
var Part = page.Part{Files: files, Template: "bill.html", Style: "checkout.css"}

var (
	kit     = page.Kit{Files: files, Layout: page.Medium, Parts: []page.Part{Part, pricing.Part}, SendsAway: true}
	buyPage = kit.Page("buy.html")
	payPage = kit.Page("pay.html")
)

// One address may place so many orders at once, and then one more at intervals.
const (
	orderBurst    = 20
	orderInterval = time.Minute
)

type handlers struct {
	site    page.Site
	engine  *engine.Engine
	coupons CouponGuard
	orders  *limit.Limiter
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine, coupons CouponGuard) {
	h := handlers{page.NewSite(mux, e), e, coupons, limit.New(orderBurst, orderInterval)}
	h.site.Route("GET /checkout/{price}", h.showOffer)
	h.site.Route("POST /checkout/{price}", h.buy)
	h.site.Route("GET /pay/{token}", h.showLink)
	h.site.Route("POST /pay/{token}", h.payLink)
	h.site.Route("GET /pay/{token}/return", h.returned)
}
