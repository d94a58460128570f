package rest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
)

// exchange is one request on its way through huma.
type exchange struct {
	api    *API
	route  *Route
	caller engine.Caller
	body   []byte
	header http.Header
	status int
	place  string // that it holds among an account's writes, or ""

	writer  http.ResponseWriter // for a Stream
	request *http.Request
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange { return ctx.Value(exchangeKey{}).(*exchange) }

// adapter puts the checks that every request passes in front of huma.
type adapter struct{ api *API }

func (d adapter) ServeHTTP(w http.ResponseWriter, r *http.Request) { d.api.mux.ServeHTTP(w, r) }

func (d adapter) Handle(op *huma.Operation, handler func(huma.Context)) {
	a, route := d.api, op.Metadata[routeKey].(*Route)
	if body := op.RequestBody; body != nil && a.Forms {
		body.Content[formType], body.Content[multipartType] = body.Content[jsonType], body.Content[jsonType]
	}
	serve := func(w http.ResponseWriter, r *http.Request) {
		caller, err := a.identify(r, route)
		if err == nil && route.Quick != nil && serveQuickly(w, r, route, caller) {
			return
		}
		x := &exchange{api: a, route: route, caller: caller, header: w.Header(), writer: w, request: r, status: cmp.Or(route.Status, http.StatusOK)}
		defer func() {
			if x.place != "" {
				a.mux.Guard.accounts.Leave(x.place)
			}
			if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // it is a panic's value
				panic(cause)
			} else if cause != nil {
				x.write(r.Context(), w, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
			}
		}()
		r = r.WithContext(context.WithValue(r.Context(), exchangeKey{}, x))
		if err == nil {
			err = x.admit(w, r, op)
		}
		if err != nil {
			x.write(r.Context(), w, err)
			return
		}
		handler(humago.NewContext(op, r, w))
	}
	path, slashed := strings.CutSuffix(a.Prefix+op.Path, "/")
	if a.mux.Route(op.Method+" "+path, serve); slashed {
		a.mux.HandleFunc(op.Method+" "+path+"/{$}", serve)
	}
}

var jsonHeader = []string{jsonType}

func serveQuickly(w http.ResponseWriter, r *http.Request, route *Route, caller engine.Caller) bool {
	body, ok := route.Quick(r, caller)
	if !ok {
		return false
	}
	w.Header()["Content-Type"] = jsonHeader
	if encoded, ready := body.([]byte); ready {
		_, _ = w.Write(encoded) // a caller that has gone needs no answer
	} else {
		_ = jsonFormat.Marshal(w, body)
	}
	return true
}

// identify comes first, so that a caller without the right learns nothing of what is wrong with its input.
func (a *API) identify(r *http.Request, route *Route) (engine.Caller, error) {
	authenticate := a.Authenticate
	if route.Authenticate != nil {
		authenticate = route.Authenticate
	}
	caller, err := authenticate(r)
	if err := a.mux.Guard.Admit(r, caller, err); err != nil {
		return caller, err
	}
	return caller, caller.Require(route.Roles)
}

// admit checks the address, takes a place among the account's writes, and reads the body.
func (x *exchange) admit(w http.ResponseWriter, r *http.Request, op *huma.Operation) (err error) {
	if err := checkAddress(r, op); err != nil || r.Method == http.MethodGet || r.Method == http.MethodHead {
		return err
	}
	if strings.HasPrefix(op.Path, "/accounts/{id}") {
		place := x.caller.Partner + "\x00" + r.PathValue("id")
		if !x.api.mux.Guard.accounts.Take(place) {
			return errAccountBusy
		}
		x.place = place
	}
	if x.caller.IdempotencyKey = r.Header.Get("Idempotency-Key"); x.route.Uploads || op.RequestBody == nil {
		return nil
	}
	if x.body, err = ReadBody(w, r, cmp.Or(x.route.MaxBody, defaultMaxBody)); err != nil || x.route.Document != nil {
		r.Body = http.NoBody
		return err
	}
	if x.body, err = asJSON(x.body, r.Header.Get("Content-Type"), x.api.Forms); err != nil {
		return err
	}
	r.Header.Set("Content-Type", jsonType)
	r.Body = io.NopCloser(bytes.NewReader(x.body))
	return nil
}

// serveMissing answers for a path or a method that the API does not have.
func (a *API) serveMissing(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := a.mux.Handler(&http.Request{Method: method, URL: r.URL, Host: r.Host}); strings.HasPrefix(pattern, method) {
			allowed = append(allowed, method)
		}
	}
	err := fault.New(fault.NotFound, "not_found", "There is no such route. %s/openapi.json lists them.", a.Prefix)
	if len(allowed) > 0 {
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		err = fault.New(fault.MethodNotAllowed, "method_not_allowed", "This route takes %s.", strings.Join(allowed, " or "))
	}
	(&exchange{api: a, route: &Route{}, header: w.Header()}).write(r.Context(), w, err)
}

// Bearer is the token of a header such as "Bearer TOKEN", and false for another scheme.
func Bearer(header string) (string, bool) {
	scheme, token, _ := strings.Cut(header, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(token), true
}
