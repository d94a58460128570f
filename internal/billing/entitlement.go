package billing

import (
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
)

// Need is what a product wants of a feature.
type Need struct {
	Feature  string
	Quantity int64  // of a limit
	Item     string // of a list; "" asks whether the list has anything
}

// Denial is why a feature is not allowed.
type Denial string

// The reasons for a denial.
const (
	UnknownFeature  Denial = "unknown_feature"
	NotSubscribed   Denial = "no_subscription"
	NotInPlan       Denial = "not_in_plan"
	LimitExceeded   Denial = "limit_exceeded"
	ItemNotIncluded Denial = "item_not_included"
)

// Entitlement is the answer to a Need.
type Entitlement struct {
	Allowed    bool
	Value      catalog.Feature
	Reason     Denial
	Overridden bool        // the value is the account's own, not its plan's
	Upgrade    *Suggestion // Check leaves it to Suggest, which needs more than the catalog
}

// Upgradable reports whether another plan might turn the answer from no to yes.
func (e Entitlement) Upgradable() bool {
	return !e.Allowed && !e.Overridden && e.Reason != UnknownFeature
}

// Features is what the account may use. Do not modify it.
func (a *Account) Features(c *catalog.Catalog) catalog.Features {
	if len(a.Overrides.Features) == 0 {
		return c.Features(a.Plan())
	}
	features := catalog.Features{}
	maps.Copy(features, c.Features(a.Plan()))
	for name, override := range a.Overrides.Features {
		features[name] = override.Value
	}
	return features
}

// Check says whether the account may use a feature.
func (x Access) Check(c *catalog.Catalog, need Need) Entitlement {
	plan := x.kind.Value().terms.Plan
	value, included := c.Features(plan)[need.Feature]
	var override FeatureOverride
	var overridden bool
	if x.overrides != nil {
		override, overridden = x.overrides.Features[need.Feature]
	}
	if overridden {
		value, included = override.Value, true
	}
	reason := need.deniedBy(value)
	switch {
	case included:
	case !c.HasFeature(need.Feature):
		reason = UnknownFeature
	case plan == "":
		reason = NotSubscribed
	}
	return Entitlement{Allowed: reason == "", Value: value, Reason: reason, Overridden: overridden}
}

func (n Need) deniedBy(feature catalog.Feature) Denial {
	switch value := feature.Value().(type) {
	case bool:
		if value {
			return ""
		}
	case int64:
		if value == catalog.Unlimited || n.Quantity <= value {
			return ""
		}
		return LimitExceeded
	case []string:
		if n.Item == "" && len(value) > 0 || slices.Contains(value, n.Item) {
			return ""
		}
		if n.Item != "" {
			return ItemNotIncluded
		}
	}
	return NotInPlan
}
