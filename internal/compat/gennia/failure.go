package gennia

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// Failure is the envelope of every error.
type Failure struct {
	Code    string `json:"code" enum:"VALIDATION_ERROR,IMMUTABLE_FIELD,MISSING_API_KEY,INVALID_API_KEY,FORBIDDEN,NOT_FOUND,METHOD_NOT_ALLOWED,PAYLOAD_TOO_LARGE,TOO_MANY_REQUESTS,INTERNAL_ERROR"`
	Message string `json:"message"`
}

var codes = map[int]string{
	http.StatusUnauthorized:          "INVALID_API_KEY",
	http.StatusForbidden:             "FORBIDDEN",
	http.StatusNotFound:              "NOT_FOUND",
	http.StatusMethodNotAllowed:      "METHOD_NOT_ALLOWED",
	http.StatusRequestEntityTooLarge: "PAYLOAD_TOO_LARGE",
	http.StatusTooManyRequests:       "TOO_MANY_REQUESTS",
	http.StatusInternalServerError:   "INTERNAL_ERROR",
	http.StatusServiceUnavailable:    "INTERNAL_ERROR",
}

// fail answers 400 both for bad input and for a refusal, as Gennia does.
func fail(f rest.Failure) (int, any) {
	switch {
	case errors.Is(f.Err, engine.ErrNoKey):
		return f.Status, Failure{"MISSING_API_KEY", "Send an API key in the header X-Api-Key."}
	case codes[f.Status] != "":
		return f.Status, Failure{codes[f.Status], f.Message}
	case slices.ContainsFunc(f.Fields, func(field fault.Field) bool { return field.Code == fault.Immutable }):
		return http.StatusBadRequest, Failure{"IMMUTABLE_FIELD", f.Message}
	}
	return http.StatusBadRequest, Failure{"VALIDATION_ERROR", f.Message}
}

// causes gathers all that is wrong with a request, so that one answer names it.
type causes []fault.Field

func (c *causes) require(ok bool, field, format string, args ...any) {
	if !ok {
		*c = append(*c, fault.Field{Path: field, Message: fmt.Sprintf(format, args...)})
	}
}

// immutable refuses each of the fields that was sent, even with the value that it has.
func (c *causes) immutable(noun string, fields map[string]json.RawMessage) {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if fields[name] != nil {
			*c = append(*c, fault.Field{Path: name, Code: fault.Immutable, Message: "cannot be changed; create another " + noun + " instead"})
		}
	}
}

// notNull is for a field of a PATCH that cannot be cleared.
func notNull[T any](c *causes, name string, field rest.Optional[T]) {
	c.require(!field.Given || field.Value != nil, name, "must not be null")
}

// apply makes the edit unless something is wrong already, and names what the catalog refuses in Gennia's words.
func (c causes) apply(ed *engine.Editing, file catalog.File) error {
	if len(c) > 0 {
		return fault.BadInput(c...)
	}
	err := ed.Apply(file)
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	for _, f := range invalid.Fields {
		if strings.HasPrefix(f.Path, "feature_packages[") {
			continue // the package has its plan's name, and a fault in that is listed for the plan
		}
		_, path, _ := strings.Cut(f.Path, ".")
		path = cmp.Or(fieldNames[f.Code], fieldNames[path], bullets.Replace(path))
		c = append(c, fault.Field{Path: path, Code: f.Code, Message: mentions.Replace(f.Message)})
	}
	return fault.BadInput(c...)
}

// fieldNames gives Gennia's field for a fault's code, or for its path within a
// plan, package or coupon. Gennia's own limits are stricter for the other fields.
var fieldNames = map[string]string{
	catalog.DefaultPaid:         "priceCents",
	catalog.DefaultInactive:     "status",
	"feature_package":           "packagePublicId",
	"credit_package":            "creditPackagePublicId",
	"prices[0].currency":        "currency",
	"prices[0].interval_months": "billingIntervalMonths",
	"duration_months":           "durationMonths",
	"valid_from":                "validFrom",
	"valid_until":               "validUntil",
}

var (
	bullets  = strings.NewReplacer("widget.features", "widgetFeatures")
	mentions = strings.NewReplacer("after valid_from", "after validFrom", "needs billing:", "needs billingType:")
)
