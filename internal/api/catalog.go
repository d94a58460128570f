package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// MaxCatalog is the size of the largest catalog file.
const MaxCatalog = document.MaxBytes

const catalogTag = "Catalog"

// Conditional is the header of a write that must not undo another.
type Conditional struct {
	IfMatch engine.Precondition `header:"If-Match" doc:"The ETag of what was read, or *. If that is no longer what is there, the answer is 412."`
}

// tagged sends a result's version as its ETag.
func tagged[T any](ctx context.Context, result engine.Versioned[T], err error) (T, error) {
	if err == nil {
		rest.Header(ctx).Set("ETag", result.Version)
	}
	return result.Value, err
}

// taggedWhole is for an answer whose version is that of all it holds.
func taggedWhole[T any](ctx context.Context, value T, err error) (T, error) {
	result := engine.Versioned[T]{Value: value}
	if err == nil {
		result.Version, err = engine.VersionOf(value)
	}
	return tagged(ctx, result, err)
}

func (h handlers) catalogRoutes() {
	rest.Handle(h.API, rest.Route{ID: "apply-catalog", Method: http.MethodPut, Path: "/catalog", Tag: catalogTag, Roles: engine.Admins,
		Document: reflect.TypeFor[catalog.File](), MaxBody: MaxCatalog,
		Summary: "Apply a catalog file", Detail: "It adds or replaces what the file names, all of it or none. A bad file lists every fault."},
		func(ctx context.Context, c engine.Caller, in *struct {
			Conditional
			DryRun bool `query:"dry_run" doc:"Only say what would change"`
			Prune  bool `query:"prune" doc:"Retire what the file does not name"`
		}) (engine.Applied, error) {
			applied, err := h.engine.ApplyCatalog(ctx, c, rest.Body(ctx), engine.Applying{Prune: in.Prune, DryRun: in.DryRun, IfMatch: in.IfMatch})
			return tagged(ctx, applied, err)
		})

	rest.Handle(h.API, rest.Route{ID: "get-catalog", Method: http.MethodGet, Path: "/catalog", Tag: catalogTag, Roles: engine.Anyone,
		Summary: "Read the catalog as a file", Detail: "An app key gets no coupons, and a partner only what it may sell."},
		func(ctx context.Context, c engine.Caller, _ *struct{}) (catalog.File, error) {
			file, err := h.engine.ExportCatalog(ctx, c)
			return taggedWhole(ctx, file, err)
		})

	h.planRoutes()
	h.priceRoutes()
	featurePackageShelf.routes(h)
	creditPackageShelf.routes(h)
	couponShelf.routes(h)
}
