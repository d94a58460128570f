// Package rezi serves Rezi's plan API under /v1. It owns that API's names,
// envelope and error codes, and leaves every decision to the engine.
package rezi

import (
	"cmp"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

type handlers struct {
	*rest.API
	engine *engine.Engine
}

// Mount adds the API's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	h := handlers{engine: e}
	h.API = rest.New(mux, rest.Dialect{
		Title:       "Regrade, as Rezi",
		Description: "Create users and upgrade their plans. Times are Unix seconds.",
		Prefix:      "/v1",
		Security: map[string]*huma.SecurityScheme{
			"authentication": {Type: "apiKey", In: "header", Name: "Authentication", Description: "Bearer KEY"},
			"authorization":  {Type: "http", Scheme: "bearer"},
		},
		Authenticate: h.authenticate,
		Fail:         fail,
	})
	h.upgradeRoutes()
	h.userRoutes()
}

var errTokenType = fault.New(fault.Unauthenticated, "token_type", "Send an API key, as Authentication: Bearer KEY.")

func (h handlers) authenticate(r *http.Request) (engine.Caller, error) {
	header := cmp.Or(r.Header.Get("Authentication"), r.Header.Get("Authorization"))
	secret, bearer := rest.Bearer(header)
	if header != "" && !bearer || h.engine.IsPortalToken(secret) {
		return engine.Caller{}, errTokenType
	}
	c, err := h.engine.Authenticate(r.Context(), secret)
	return c.OwnAccounts(), err
}
