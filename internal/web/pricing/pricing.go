// Package pricing serves the pricing table and the script that embeds it in
// another site. Which prices it shows, and what they save, is billing's to say.
package pricing

import (
	"embed"
	"net/http"
	"net/url"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
)

//go:embed *.html *.css framed.js
var files embed.FS

//go:embed embed.js
var embedScript []byte

var (
	ownPage    = page.Kit{Files: files, Layout: page.Wide, Parts: []page.Part{Part}, Public: true}.Page("pricing.html")
	framedPage = page.Kit{Files: files, Layout: page.Wide, Parts: []page.Part{Part}, Public: true,
		Styles: []string{"framed.css"}, Scripts: []string{"framed.js"}}.Page("framed.html")
)

type showing struct {
	Table Table
	Theme string
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine) {
	site := page.NewSite(mux, e)
	site.Route("GET /pricing", func(w http.ResponseWriter, r *http.Request) error {
		query := r.URL.Query()
		shelf, taxed := e.Storefront()
		show := showing{NewTable(r, shelf, "", func(price string) string { return e.CheckoutURL(price) + passedOn(query) }), query.Get("theme")}
		show.Table.Taxed = taxed
		if query.Has("embed") {
			site.Render(w, r, http.StatusOK, framedPage, show)
		} else {
			site.Render(w, r, http.StatusOK, ownPage, show)
		}
		return nil
	})
	mux.Route("GET /pricing/embed.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		w.Header().Set("Cache-Control", "public, max-age=3600")
		w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
		_, _ = w.Write(embedScript) // a reader who has gone needs no script
	})
}

// passedOn is the part of the table's query that is meant for the checkout.
func passedOn(query url.Values) string {
	passed := url.Values{}
	for _, name := range []string{"coupon", "email", "return_url"} {
		if value := query.Get(name); value != "" {
			passed.Set(name, value)
		}
	}
	if len(passed) == 0 {
		return ""
	}
	return "?" + passed.Encode()
}
