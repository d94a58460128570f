package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// KeyPath names a key in a route's path.
type KeyPath struct {
	ID string `path:"id"`
}

// KeyRequest asks for a new key.
type KeyRequest struct {
	Role    engine.Role `json:"role" enum:"admin,app,partner,read"`
	Partner string      `json:"partner,omitempty" doc:"With the role partner, whose key it is"`
	Name    string      `json:"name,omitempty" maxLength:"255"`
	Secret  string      `json:"secret,omitempty" doc:"One that the caller already has, of 24 characters or more. Without it, a new one is made."`
}

// RotateRequest asks for a key's successor.
type RotateRequest struct {
	Secret         string `json:"secret,omitempty" doc:"As when creating a key"`
	OverlapSeconds int64  `json:"overlap_seconds,omitempty" minimum:"0" maximum:"2592000" doc:"How long the old key goes on working; by default not at all"`
}

func (h handlers) keyRoutes() {
	const tag = "Keys"
	rest.Handle(h.API, rest.Route{ID: "create-key", Method: http.MethodPost, Path: "/keys", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Create a key", Detail: "Its secret is stored hashed and is not shown again."},
		func(ctx context.Context, c engine.Caller, in *struct{ Body KeyRequest }) (engine.NewKey, error) {
			return h.engine.CreateKey(ctx, c, engine.KeyRequest(in.Body))
		})

	rest.Handle(h.API, rest.Route{ID: "list-keys", Method: http.MethodGet, Path: "/keys", Tag: tag, Roles: engine.Admins, Summary: "List the keys, revoked ones included"},
		func(ctx context.Context, c engine.Caller, in *struct {
			Paging
			Partner string `query:"partner"`
		}) (List[store.Key], error) {
			return paged(c, in.Paging, asIs, func(want store.Range) (store.Page[store.Key], error) { return h.engine.Keys(ctx, c, in.Partner, want) })
		})

	rest.Handle(h.API, rest.Route{ID: "rotate-key", Method: http.MethodPost, Path: "/keys/{id}/rotate", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Replace a key with one of the same role, partner and name"},
		func(ctx context.Context, c engine.Caller, in *struct {
			KeyPath
			Body RotateRequest
		}) (engine.NewKey, error) {
			return h.engine.RotateKey(ctx, c, in.ID, in.Body.Secret, time.Duration(in.Body.OverlapSeconds)*time.Second)
		})

	rest.Handle(h.API, rest.Route{ID: "revoke-key", Method: http.MethodDelete, Path: "/keys/{id}", Tag: tag, Roles: engine.Admins, Summary: "Revoke a key"},
		func(ctx context.Context, c engine.Caller, in *KeyPath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.RevokeKey(ctx, c, in.ID)
		})
}
