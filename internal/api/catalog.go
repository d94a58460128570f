package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// MaxCatalog is the size of the largest catalog file.
const MaxCatalog = 8 << 20

func (h handlers) catalogRoutes() {
	const tag = "Catalog"
	rest.Handle(h.API, rest.Route{ID: "apply-catalog", Method: http.MethodPut, Path: "/catalog", Tag: tag, Roles: engine.Admins,
		Document: reflect.TypeFor[catalog.File](), MaxBody: MaxCatalog,
		Summary: "Apply a catalog file", Detail: "It adds or replaces what the file names, all of it or none. A bad file lists every fault."},
		func(ctx context.Context, c engine.Caller, in *struct {
			DryRun bool `query:"dry_run" doc:"Only say what would change"`
			Prune  bool `query:"prune" doc:"Retire what the file does not name"`
		}) (engine.Applied, error) {
			return h.engine.ApplyCatalog(ctx, c, rest.Body(ctx), in.Prune, in.DryRun)
		})

	rest.Handle(h.API, rest.Route{ID: "get-catalog", Method: http.MethodGet, Path: "/catalog", Tag: tag, Roles: engine.Anyone,
		Summary: "Read the catalog as a file", Detail: "An app key gets no coupons, and a partner only what it may sell."},
		func(ctx context.Context, c engine.Caller, _ *struct{}) (catalog.File, error) {
			return h.engine.ExportCatalog(ctx, c)
		})
}
