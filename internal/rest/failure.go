package rest

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/validation"
	"golang.org/x/time/rate"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
)

// Failure is an error as the native API would answer it, for a Dialect to put in its own words.
type Failure struct {
	Status  int
	Code    string
	Message string
	Fields  []fault.Field    // of bad input
	Refusal *billing.Refusal // or nil
	Err     error            // as the handler returned it
}

// Required is the code of a field that was left out.
const Required = "required"

var statuses = map[fault.Kind]int{
	fault.Invalid:          http.StatusUnprocessableEntity,
	fault.Unauthenticated:  http.StatusUnauthorized,
	fault.Forbidden:        http.StatusForbidden,
	fault.NotFound:         http.StatusNotFound,
	fault.MethodNotAllowed: http.StatusMethodNotAllowed,
	fault.Conflict:         http.StatusConflict,
	fault.Outdated:         http.StatusPreconditionFailed,
	fault.TooLarge:         http.StatusRequestEntityTooLarge,
	fault.TooSlow:          http.StatusRequestTimeout,
	fault.Busy:             http.StatusTooManyRequests,
	fault.Unavailable:      http.StatusServiceUnavailable,
}

// Explain says what a caller may know of an error. Anything unexpected is a 500 that tells nothing.
func Explain(err error) Failure {
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return Failure{Status: statuses[f.Kind], Code: f.Code, Message: f.Message, Fields: f.Fields, Err: err}
	}
	if r, ok := errors.AsType[*billing.Refusal](err); ok {
		failure := Failure{Status: http.StatusConflict, Code: string(r.Blockers[0].Code), Message: r.Error(), Refusal: r, Err: err}
		if r.Blockers[0].Code == billing.InsufficientCredits {
			failure.Status = http.StatusPaymentRequired
		}
		return failure
	}
	return Failure{Status: http.StatusInternalServerError, Code: "internal_error", Err: err,
		Message: "The server failed, and its log says why. Repeat a write with the same Idempotency-Key to be sure that it happens once."}
}

// worded is a failure in a dialect's words, in the form that huma writes.
type worded struct {
	status    int
	mediaType string
	body      any
}

func (w *worded) Error() string                { return http.StatusText(w.status) }
func (w *worded) GetStatus() int               { return w.status }
func (w *worded) ContentType(string) string    { return w.mediaType }
func (w *worded) MarshalJSON() ([]byte, error) { return json.Marshal(w.body) }

// outages keeps one from flooding the log.
var outages = rate.Sometimes{Interval: time.Second}

func (x *exchange) word(ctx context.Context, err error) *worded {
	failure := Explain(err)
	switch {
	case failure.Status == http.StatusServiceUnavailable:
		outages.Do(func() {
			x.api.mux.Log.WarnContext(ctx, "requests are being turned away", "operation", x.route.ID, "error", err)
		})
	case failure.Status == http.StatusUnauthorized && x.api.ErrorType != jsonType:
		x.header.Set("WWW-Authenticate", "Bearer")
	case failure.Status == http.StatusInternalServerError && ctx.Err() == nil:
		x.api.mux.Log.ErrorContext(ctx, "a request failed", "api", x.api.Prefix, "operation", x.route.ID, "error", err)
	}
	status, body := x.api.Fail(failure)
	return &worded{status, x.api.ErrorType, body}
}

func (x *exchange) failed(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	return x.word(ctx, err)
}

func (x *exchange) write(ctx context.Context, w http.ResponseWriter, err error) {
	failure := x.word(ctx, err)
	w.Header().Set("Content-Type", failure.mediaType)
	w.WriteHeader(failure.status)
	_ = jsonFormat.Marshal(w, failure.body) // a caller that has gone needs no answer
}

// huma takes these settings only as globals.
func init() {
	huma.ValidateStrictCasing = true
	huma.DefaultArrayNullable = false
	huma.NewErrorWithContext = func(ctx huma.Context, status int, message string, details ...error) huma.StatusError {
		err := error(fault.BadInput(fieldsOf(message, details)...))
		if status >= http.StatusInternalServerError {
			err = errors.Join(append(details, errors.New(message))...)
		}
		return exchangeOf(ctx.Context()).word(ctx.Context(), err)
	}
}

// fieldsOf turns what huma's validation found into fields named as the caller wrote them.
func fieldsOf(message string, details []error) (fields []fault.Field) {
	const most = 100
	before, after, _ := strings.Cut(validation.MsgExpectedRequiredProperty, "%s")
	for _, err := range details[:min(len(details), most)] {
		field := fault.Field{Message: err.Error()}
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			_, field.Path, _ = strings.Cut(detail.Location, ".")
			field.Message = detail.Message
		}
		if name, absent := strings.CutPrefix(field.Message, before); absent {
			field = fault.Field{Path: strings.TrimPrefix(field.Path+"."+strings.TrimSuffix(name, after), "."), Code: Required, Message: "is required"}
		} else if field.Message == validation.MsgUnexpectedProperty {
			field.Message = "is not a known field"
		}
		fields = append(fields, field)
	}
	if fields == nil {
		return []fault.Field{{Message: message}}
	}
	return fields
}
