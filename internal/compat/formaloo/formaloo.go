// Package formaloo serves Formaloo's plan API under /v1.0 and /v2.0. A business
// is an account, a deal is a price, and a plan subscription is a purchase. It
// owns that API's names, envelope and messages, and leaves every decision and
// every figure to the engine.
package formaloo

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

var roles = engine.Roles{engine.Admin, engine.App}

type handlers struct {
	*rest.API
	engine *engine.Engine
}

// Mount adds the API's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	for _, prefix := range []string{"/v1.0", "/v2.0"} {
		h := handlers{engine: e}
		h.API = rest.New(mux, rest.Dialect{
			Title:       "Regrade, as Formaloo",
			Description: "List plans and buy them for a business. Prices are decimal strings. A path works with and without its last slash.",
			Prefix:      prefix,
			Security: map[string]*huma.SecurityScheme{
				"token": {Type: "apiKey", In: "header", Name: "Authorization", Description: "JWT TOKEN"},
				"key":   {Type: "apiKey", In: "header", Name: "x-api-key", Description: "A Regrade key; beside a token it is only a label"},
			},
			Authenticate: h.authenticate,
			Fail:         fail,
			Forms:        true,
		})
		h.tokenRoutes()
		h.planRoutes()
		h.businessRoutes()
		h.purchaseRoutes()
		h.subscriptionRoutes()
	}
}

var (
	errNoCredentials = fault.New(fault.Unauthenticated, "missing_key", "Send a token as Authorization: JWT TOKEN, or an API key as x-api-key.")
	errNoSecret      = fault.New(fault.Unauthenticated, "missing_key", "Send an API key as Authorization: Basic KEY, as it is and not in base64.")
)

// authorization is what follows a scheme in the Authorization header, and false for another scheme.
func authorization(r *http.Request, scheme string) (string, bool) {
	given, value, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.TrimSpace(value), strings.EqualFold(given, scheme)
}

func (h handlers) authenticate(r *http.Request) (engine.Caller, error) {
	if token, ok := authorization(r, "JWT"); ok {
		return h.engine.AuthenticateSession(r.Context(), token)
	}
	c, err := h.engine.Authenticate(r.Context(), r.Header.Get("x-api-key"))
	if errors.Is(err, engine.ErrNoKey) {
		err = errNoCredentials
	}
	return c, err
}

// TokenRequest asks for a token.
type TokenRequest struct {
	GrantType string `json:"grant_type" enum:"client_credentials"`
}

// Token is the one answer that has no envelope.
type Token struct {
	Token string `json:"authorization_token" doc:"Good for 15 minutes, as Authorization: JWT TOKEN"`
}

func (h handlers) tokenRoutes() {
	rest.Handle(h.API, rest.Route{ID: "create-token", Method: http.MethodPost, Path: "/oauth2/authorization-token/", Roles: roles, Queries: true,
		Summary:  "Trade a key for a token",
		Security: &huma.SecurityScheme{Type: "apiKey", In: "header", Name: "Authorization", Description: "Basic KEY, with the key as it is and not in base64"},
		Authenticate: func(r *http.Request) (engine.Caller, error) {
			secret, basic := authorization(r, "Basic")
			if !basic || secret == "" {
				return engine.Caller{}, errNoSecret
			}
			return h.engine.Authenticate(r.Context(), secret)
		}},
		func(_ context.Context, c engine.Caller, _ *struct{ Body TokenRequest }) (Token, error) {
			return Token{h.engine.SessionToken(c)}, nil
		})
}
