// Package sivi serves Sivi's user and plan API under its super and enterprise
// prefixes. It owns that API's names, envelope and messages, and leaves every
// decision to the engine.
package sivi

import (
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

const keyHeader = "sivi-api-key"

type handlers struct {
	*rest.API
	engine *engine.Engine
}

// Mount adds the API's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	for _, prefix := range []string{"/api/prod/v2/super", "/api/prod/v2/enterprise"} {
		h := handlers{engine: e, API: rest.New(mux, rest.Dialect{
			Title:       "Regrade, as Sivi",
			Description: "Create and delete users, and change their plans. Times are Unix seconds.",
			Prefix:      prefix,
			Security:    map[string]*huma.SecurityScheme{"key": {Type: "apiKey", In: "header", Name: keyHeader}},
			Authenticate: func(r *http.Request) (engine.Caller, error) {
				c, err := e.Authenticate(r.Context(), r.Header.Get(keyHeader))
				return c.OwnAccounts(), err
			},
			Fail: fail,
		})}
		h.planRoutes()
		h.userRoutes()
	}
}

// Envelope wraps every answer.
type Envelope[T any] struct {
	Status int `json:"status" doc:"The HTTP status"`
	Body   T   `json:"body"`
}

func ok[T any](body T) Envelope[T] { return Envelope[T]{http.StatusOK, body} }

// User names a user in a request.
type User struct {
	ID string `json:"abstractUserId" minLength:"1" maxLength:"255" doc:"The caller's own id for the user"`
}

func post(name, summary, detail string) rest.Route {
	return rest.Route{ID: name, Method: http.MethodPost, Path: "/" + name, Roles: engine.Resellers, Summary: summary, Detail: detail}
}
