package ofrep

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
)

// targetingMatch is the reason of every evaluation. Given DISABLED a provider
// would use the caller's default, which might grant what the plan does not.
const targetingMatch = "TARGETING_MATCH"

type evaluation struct {
	Key      string    `json:"key"`
	Value    any       `json:"value"`
	Reason   string    `json:"reason"`
	Variant  string    `json:"variant"`
	Metadata *metadata `json:"metadata,omitempty"`
}

// metadata is flat, as the protocol allows only booleans, strings and numbers in it.
type metadata struct {
	Overridden            bool           `json:"overridden,omitempty"`
	Reason                billing.Denial `json:"reason,omitempty"`
	UpgradePlan           string         `json:"upgrade_plan,omitempty"`
	UpgradePrice          string         `json:"upgrade_price,omitempty"`
	UpgradeCurrency       string         `json:"upgrade_currency,omitempty"`
	UpgradeAmount         *int64         `json:"upgrade_amount,omitempty"`
	UpgradeIntervalMonths *int           `json:"upgrade_interval_months,omitempty"`
}

func evaluationOf(key string, feature catalog.Feature) evaluation {
	e := evaluation{Key: key, Value: feature.Value(), Reason: targetingMatch, Variant: "off"}
	var on bool
	switch value := e.Value.(type) {
	case bool:
		on = value
	case int64:
		if on = value > 0; value == catalog.Unlimited {
			e.Variant = "unlimited"
		}
	case []string:
		on, e.Value = len(value) > 0, map[string][]string{"items": value} // a flag can be an object, but not an array
	}
	if on {
		e.Variant = "on"
	}
	return e
}

func metadataOf(e billing.Entitlement) *metadata {
	if e.Allowed && !e.Overridden {
		return nil
	}
	m := &metadata{Overridden: e.Overridden, Reason: e.Reason}
	if u := e.Upgrade; u != nil {
		m.UpgradePlan, m.UpgradePrice, m.UpgradeCurrency = u.Plan, u.Price, string(u.Currency)
		m.UpgradeAmount, m.UpgradeIntervalMonths = new(int64(u.Amount)), &u.IntervalMonths
	}
	return m
}

func (h handlers) evaluateOne(w http.ResponseWriter, r *http.Request, c engine.Caller, s subject) error {
	key := r.PathValue("key")
	need, specific, err := s.need(key)
	if err != nil {
		return err
	}
	entitlement, err := h.engine.Flag(r.Context(), c, s.account, need)
	if err != nil {
		return err
	}
	if entitlement.Reason == billing.UnknownFeature {
		return &failure{status: http.StatusNotFound, Code: flagNotFound, Details: fmt.Sprintf("No plan has the feature %q.", key)}
	}
	value := entitlement.Value
	if specific {
		value = catalog.Switch(entitlement.Allowed)
	}
	result := evaluationOf(key, value)
	result.Metadata = metadataOf(entitlement)
	answer(w, http.StatusOK, result)
	return nil
}

// evaluateAll tags the flags themselves and not the account's version, which rises with every spend.
func (h handlers) evaluateAll(w http.ResponseWriter, r *http.Request, c engine.Caller, s subject) error {
	features, err := h.engine.Flags(r.Context(), c, s.account)
	if err != nil {
		return err
	}
	flags := make([]evaluation, 0, len(features))
	for _, key := range slices.Sorted(maps.Keys(features)) {
		flags = append(flags, evaluationOf(key, features[key]))
	}
	body, err := json.Marshal(map[string][]evaluation{"flags": flags})
	if err != nil {
		return err
	}
	sum := sha256.Sum256(body)
	tag := fmt.Sprintf(`"%x"`, sum[:16])
	if w.Header().Set("ETag", tag); holdsTag(r.Header.Values("If-None-Match"), tag) {
		w.WriteHeader(http.StatusNotModified)
	} else {
		answer(w, http.StatusOK, json.RawMessage(body))
	}
	return nil
}

// holdsTag compares weakly, since a proxy that compresses an answer weakens its tag.
func holdsTag(headers []string, tag string) bool {
	for held := range strings.SplitSeq(strings.Join(headers, ","), ",") {
		if held = strings.TrimSpace(held); held == "*" || strings.TrimPrefix(held, "W/") == tag {
			return true
		}
	}
	return false
}
