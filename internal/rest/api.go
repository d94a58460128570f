// Package rest is what the native and the vendor APIs have in common: routes
// on huma, the checks that every request passes first, and an OpenAPI
// document. Each API brings its own way to authenticate and to word a failure.
package rest

import (
	"context"
	"log/slog"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/engine"
)

// Mux is an http.ServeMux that remembers its routes, so that a test can walk all of them.
type Mux struct {
	http.ServeMux
	Log      *slog.Logger
	Guard    Guard
	Patterns []string
}

// Route adds a route, such as "GET /healthz".
func (m *Mux) Route(pattern string, handler http.HandlerFunc) {
	m.Patterns = append(m.Patterns, pattern)
	m.HandleFunc(pattern, handler)
}

// Dialect is how one API speaks.
type Dialect struct {
	Title, Description string
	Prefix             string // of every path, with no trailing slash
	Security           map[string]*huma.SecurityScheme
	Authenticate       func(*http.Request) (engine.Caller, error)
	// Fail words a failure. Its body must always be of the type that it gives for a 500.
	Fail      func(Failure) (status int, body any)
	ErrorType string // the media type of a failure; by default application/json
	Forms     bool   // bodies may also come as a form, whose values are all text
	// StrictQuery refuses a query parameter that the route does not know.
	StrictQuery bool
	// Schemas renames types in the OpenAPI document, where a name has no package to lean on.
	Schemas map[string]string
}

// API is a set of routes under one prefix.
type API struct {
	Dialect
	mux  *Mux
	huma huma.API
}

// New starts an API. It serves its OpenAPI document at openapi.json, and answers in its own words for paths that it lacks.
func New(mux *Mux, dialect Dialect) *API {
	a := &API{Dialect: dialect, mux: mux}
	if a.ErrorType == "" {
		a.ErrorType = jsonType
	}
	a.huma = huma.NewAPI(huma.Config{
		OpenAPI: a.newDocument(), Formats: map[string]huma.Format{jsonType: jsonFormat, "json": jsonFormat}, DefaultFormat: jsonType,
		RejectUnknownQueryParameters: dialect.StrictQuery,
	}, adapter{a})
	mux.Route("GET "+a.Prefix+"/openapi.json", a.serveDocument())
	mux.HandleFunc(a.Prefix+"/", a.serveMissing)
	return a
}

// Route describes an operation.
type Route struct {
	ID      string // for OpenAPI, in kebab case
	Method  string
	Path    string // if it ends in a slash, it is served with and without one
	Tag     string
	Summary string
	Detail  string
	Roles   engine.Roles
	Status  int   // of success; by default 200, or 204 for Nothing
	Creates bool  // it may answer 201 instead: see Created
	MaxBody int64 // by default 1 MiB

	// Authenticate, if set, replaces the dialect's.
	Authenticate func(*http.Request) (engine.Caller, error)
	// Security describes that Authenticate.
	Security *huma.SecurityScheme
	// Document is the type of a body that the handler reads for itself, with Body, as YAML or JSON.
	Document reflect.Type
	// Produces is the media type of a result that is bytes, not JSON.
	Produces string
	// Streams are the media types that a route of HandleStream may answer in, each with the type of its body or its lines.
	Streams map[string]reflect.Type
	// Uploads says that the body is a file of any kind, which the handler takes from its Stream.
	Uploads bool
	// Quick may answer the commonest requests of a hot GET without huma. It is given a caller
	// with the route's roles. Whatever it leaves, errors included, takes the ordinary way.
	// A body of bytes is sent as it is.
	Quick func(*http.Request, engine.Caller) (body any, ok bool)
	// Queries says that a POST changes nothing, and so takes no idempotency key.
	Queries bool
}

// Nothing is the result of a route that answers with no body.
type Nothing struct{}

// Handle adds a route. I is a huma input: path, query and header fields, and a Body.
func Handle[I, O any](a *API, route Route, handler func(context.Context, engine.Caller, *I) (O, error)) {
	op := a.operation(&route)
	if reflect.TypeFor[O]() == reflect.TypeFor[Nothing]() {
		huma.Register(a.huma, op, func(ctx context.Context, in *I) (*struct{}, error) {
			x := exchangeOf(ctx)
			_, err := inTurn(ctx, x.route, func() (O, error) { return handler(ctx, x.caller, in) })
			return &struct{}{}, x.failed(ctx, err)
		})
		return
	}
	type output struct {
		Status int
		Body   O
	}
	huma.Register(a.huma, op, func(ctx context.Context, in *I) (*output, error) {
		x := exchangeOf(ctx)
		body, err := inTurn(ctx, x.route, func() (O, error) { return handler(ctx, x.caller, in) })
		return &output{x.status, body}, x.failed(ctx, err)
	})
}

// Created makes the answer a 201.
func Created(ctx context.Context) { exchangeOf(ctx).status = http.StatusCreated }

// Header is the header of the answer.
func Header(ctx context.Context) http.Header { return exchangeOf(ctx).header }

// Body is the request's body: as JSON, unless the route has a Document.
func Body(ctx context.Context) []byte { return exchangeOf(ctx).body }
