package ofrep

import (
	"bytes"
	"encoding/json"
	"math"
	"net/http"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// maxBody is far above any context. One of a MiB could be a map of 100,000 names.
const maxBody = 64 << 10

// subject is an evaluation's context. A product shares that with its other
// flag systems, so it may hold anything, and only what is used is judged.
type subject struct {
	account string
	fields  map[string]json.RawMessage
}

func readSubject(w http.ResponseWriter, r *http.Request) (s subject, err error) {
	body, err := rest.ReadBody(w, r, maxBody)
	if fault.Is(err, fault.TooLarge) || fault.Is(err, fault.Invalid) { // the protocol has no 413 or 422
		return s, badRequest(parseError, "%v", err)
	} else if err != nil {
		return s, err
	}
	var request struct {
		Context json.RawMessage `json:"context"`
	}
	if len(bytes.TrimSpace(body)) > 0 && json.Unmarshal(body, &request) != nil {
		return s, badRequest(parseError, `The body must be a JSON object such as {"context": {"targetingKey": "ACCOUNT"}}.`)
	}
	if request.Context != nil && json.Unmarshal(request.Context, &s.fields) != nil {
		return s, badRequest(invalidContext, "context must be an object.")
	}
	if key, given := s.field("targetingKey"); given && json.Unmarshal(key, &s.account) != nil {
		return s, badRequest(invalidContext, "targetingKey must be a string.")
	}
	if s.account == "" {
		return s, badRequest(targetingKeyMissing, "Set the context's targetingKey to the account's id.")
	}
	if problem := catalog.CheckID(s.account); problem != "" {
		return s, badRequest(invalidContext, "targetingKey %s.", problem)
	}
	return s, nil
}

func (s subject) field(name string) (value json.RawMessage, given bool) {
	value = s.fields[name]
	return value, value != nil && string(value) != "null"
}

// need is what the context wants of a feature. It is specific if it names a quantity or an item.
func (s subject) need(feature string) (need billing.Need, specific bool, err error) {
	need = billing.Need{Feature: feature, Quantity: 1}
	quantity, counted := s.field("quantity")
	if counted {
		var whole bool
		if need.Quantity, whole = wholeNumber(string(quantity)); !whole || need.Quantity < 0 {
			return need, false, badRequest(invalidContext, "quantity must be a whole number, zero or more.")
		}
	}
	item, named := s.field("item")
	if named && (json.Unmarshal(item, &need.Item) != nil || need.Item == "") {
		return need, false, badRequest(invalidContext, "item must be a string that is not empty.")
	}
	return need, counted || named, nil
}

// wholeNumber also takes 5.0 and 1.0E7, since some SDKs keep every number in a context as a double.
func wholeNumber(text string) (int64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	double, err := strconv.ParseFloat(text, 64)
	return int64(double), err == nil && double == math.Trunc(double) && math.Abs(double) <= 1<<53
}
