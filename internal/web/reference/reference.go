// Package reference shows the server's OpenAPI documents as pages. It knows
// nothing of an API that its document does not say, apart from sample values.
package reference

import (
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
)

//go:embed *.html reference.css
var files embed.FS

var (
	kit          = page.Kit{Files: files, Layout: page.Wide, Shared: []string{"shared.html"}, Styles: []string{"reference.css"}}
	overviewPage = kit.Page("overview.html")
	topicPage    = kit.Page("topic.html")
)

// view is the data of both pages.
type view struct {
	APIs  []*api
	API   *api
	Topic *topic
	URL   string // of the server
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine) {
	site, home := page.NewSite(mux, e), e.Home()
	load := sync.OnceValues(func() ([]*api, error) { return readAll(mux) }) // on first use, when every route is there
	show := func(w http.ResponseWriter, r *http.Request) error {
		apis, err := load()
		if err != nil {
			return err
		}
		missing := fault.New(fault.NotFound, "not_found", "The API reference has no such page. It starts at /docs.")
		slug := r.PathValue("api")
		i := slices.IndexFunc(apis, func(a *api) bool { return a.Slug == slug || slug == "" })
		if i < 0 {
			return missing
		}
		v, shown := view{APIs: apis, API: apis[i], URL: home.String()}, overviewPage
		if slug := r.PathValue("topic"); slug != "" {
			if i = slices.IndexFunc(v.API.Topics, func(t *topic) bool { return t.Slug == slug }); i < 0 {
				return missing
			}
			v.Topic, shown = v.API.Topics[i], topicPage
		}
		site.Render(w, r, http.StatusOK, shown, v)
		return nil
	}
	site.Route("GET /docs", show)
	site.Route("GET /docs/{api}", show)
	site.Route("GET /docs/{api}/{topic}", show)
}

// readAll reads every document that the mux serves, of which the native API's is the first. An API that has several prefixes is shown once.
func readAll(mux *rest.Mux) (apis []*api, err error) {
	for _, pattern := range mux.Patterns {
		prefix, ok := strings.CutSuffix(strings.TrimPrefix(pattern, "GET "), "/openapi.json")
		if !ok {
			continue
		}
		request, err := http.NewRequest(http.MethodGet, prefix+"/openapi.json", nil)
		if err != nil {
			return nil, err
		}
		answer := page.NewRecording()
		mux.ServeHTTP(answer, request)
		d := document{prefix: prefix, native: len(apis) == 0, routes: mux.Patterns}
		if err := json.Unmarshal(answer.Bytes(), &d); err != nil {
			return nil, fmt.Errorf("reading %s: %w", pattern, err)
		}
		if i := slices.IndexFunc(apis, func(a *api) bool { return a.Title == d.Info.Title }); i >= 0 {
			apis[i].Prefixes = append(apis[i].Prefixes, prefix)
		} else {
			apis = append(apis, d.api())
		}
	}
	return apis, nil
}
