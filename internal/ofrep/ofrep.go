// Package ofrep serves entitlements as feature flags, by OpenFeature's remote
// evaluation protocol, under /ofrep/v1. It only translates: a flag is a
// feature, and the targeting key an account.
package ofrep

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

const prefix = "/ofrep/v1"

type handlers struct {
	engine *engine.Engine
	guard  *rest.Guard
	log    *slog.Logger
}

// Mount adds the protocol's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	h := handlers{e, &mux.Guard, mux.Log}
	mux.Route("POST "+prefix+"/evaluate/flags", h.serve(h.evaluateAll))
	// Providers do not all escape a slash in a flag's key.
	mux.Route("POST "+prefix+"/evaluate/flags/{key...}", h.serve(h.evaluateOne))
}

func (h handlers) serve(evaluate func(http.ResponseWriter, *http.Request, engine.Caller, subject) error) http.HandlerFunc {
	admit := func(w http.ResponseWriter, r *http.Request) error {
		bearer, _ := rest.Bearer(r.Header.Get("Authorization"))
		caller, err := h.engine.Authenticate(r.Context(), cmp.Or(bearer, r.Header.Get("X-Api-Key")))
		if err := h.guard.Admit(r, caller, err); err != nil {
			return err
		}
		s, err := readSubject(w, r)
		if err != nil {
			return err
		}
		return evaluate(w, r, caller, s)
	}
	return func(w http.ResponseWriter, r *http.Request) {
		if err := admit(w, r); err != nil {
			h.fail(w, r, err)
		}
	}
}

// The protocol's error codes.
const (
	parseError          = "PARSE_ERROR"
	targetingKeyMissing = "TARGETING_KEY_MISSING"
	invalidContext      = "INVALID_CONTEXT"
	flagNotFound        = "FLAG_NOT_FOUND"
	general             = "GENERAL"
)

// failure is an error in the protocol's shape. That of a bulk evaluation has no key.
type failure struct {
	status  int
	Key     string `json:"key,omitempty"`
	Code    string `json:"errorCode"`
	Details string `json:"errorDetails"`
}

func (f *failure) Error() string { return f.Details }

func badRequest(code, format string, args ...any) error {
	return &failure{status: http.StatusBadRequest, Code: code, Details: fmt.Sprintf(format, args...)}
}

func (h handlers) fail(w http.ResponseWriter, r *http.Request, err error) {
	f, worded := errors.AsType[*failure](err)
	if !worded {
		explained := rest.Explain(err)
		f = &failure{status: explained.Status, Code: general, Details: explained.Message}
	}
	switch {
	case fault.Is(err, fault.NotFound): // of the account, where a 404 would read as a missing flag
		f.status, f.Code = http.StatusBadRequest, invalidContext
	case f.status == http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case f.status == http.StatusInternalServerError:
		if f.Details = "The server failed, and its log says why."; r.Context().Err() == nil {
			h.log.ErrorContext(r.Context(), "a request failed", "api", prefix, "error", err)
		}
	}
	f.Key = r.PathValue("key")
	answer(w, f.status, f)
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a caller that has gone needs no answer
}
