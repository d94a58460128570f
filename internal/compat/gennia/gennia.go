// Package gennia serves Gennia's billing API at Gennia's own paths: plans,
// credit packages and coupons. It translates them to and from the catalog, and
// holds Gennia's limits on each field but no billing rule.
package gennia

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

type handlers struct {
	*rest.API
	engine *engine.Engine
}

// Health says whose key was sent.
type Health struct {
	Status            string `json:"status" enum:"ok"`
	WorkspacePublicID string `json:"workspacePublicId" format:"uuid"`
	APIKeyPublicID    string `json:"apiKeyPublicId" format:"uuid"`
}

// Mount adds the API's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	h := handlers{engine: e, API: rest.New(mux, rest.Dialect{
		Title:       "Regrade, as Gennia",
		Description: "Plans, credit packages and coupons, in Gennia's shapes. Money is in minor units.",
		Prefix:      "/public/api/v1",
		Security: map[string]*huma.SecurityScheme{
			"apiKey": {Type: "apiKey", In: "header", Name: "X-Api-Key"},
			"bearer": {Type: "http", Scheme: "bearer"},
		},
		Authenticate: func(r *http.Request) (engine.Caller, error) {
			secret := r.Header.Get("X-Api-Key")
			if secret == "" {
				secret, _ = rest.Bearer(r.Header.Get("Authorization"))
			}
			return e.Authenticate(r.Context(), secret)
		},
		Fail: fail,
	})}
	rest.Handle(h.API, rest.Route{ID: "get-health", Method: http.MethodGet, Path: "/health", Tag: "Health", Roles: engine.Anyone, Summary: "Check a key"},
		func(_ context.Context, c engine.Caller, _ *struct{}) (Health, error) {
			return Health{"ok", e.Workspace(), catalog.UUID("key", e.Workspace()+"/"+c.Key)}, nil
		})
	h.planRoutes()
	h.creditRoutes()
	h.couponRoutes()
}

// remove deletes the thing whose id in the catalog find gives.
func (h handlers) remove(ctx context.Context, c engine.Caller, kind catalog.Kind, publicID string, find func(*catalog.Catalog) (string, error)) (rest.Nothing, error) {
	return engine.EditCatalog(ctx, h.engine, c, "gennia: delete "+kind.Noun(), publicID, func(ctx context.Context, ed *engine.Editing) (rest.Nothing, error) {
		id, err := find(ed.Catalog)
		if err != nil {
			return rest.Nothing{}, err
		}
		return rest.Nothing{}, ed.Delete(ctx, kind, id)
	})
}

// canonical is a UUID in lower case with hyphens, however it was spelled.
func canonical(id string) string {
	if parsed, err := uuid.Parse(id); err == nil {
		return parsed.String()
	}
	return id
}

// orNull is nil for zero, which JSON then shows as null.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// assign copies a field of a PATCH if it was sent. Null clears it.
func assign[T any](target *T, field rest.Optional[T]) {
	if field.Value != nil {
		*target = *field.Value
	} else if field.Given {
		*target = *new(T)
	}
}

func statusOf(active bool) catalog.Status {
	if active {
		return catalog.Active
	}
	return catalog.Inactive
}
