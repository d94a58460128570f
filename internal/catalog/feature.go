package catalog

import (
	"encoding/json"
	"errors"
	"slices"
)

// Unlimited is the limit that allows any quantity.
const Unlimited = -1

// Features maps a feature's name to its value.
type Features map[string]Feature

// Feature is a switch, a limit or a list of names.
type Feature struct{ value any }

// Switch is a feature that is on or off.
func Switch(on bool) Feature { return Feature{on} }

// Limit is a feature that allows up to n of something, or Unlimited.
func Limit(n int64) Feature { return Feature{n} }

// List is a feature that allows the named items.
func List(names ...string) Feature { return Feature{append([]string{}, names...)} }

// Value is a bool, an int64 or a []string, and nil for the zero Feature.
func (f Feature) Value() any { return f.value }

// MarshalJSON implements json.Marshaler.
func (f Feature) MarshalJSON() ([]byte, error) { return json.Marshal(f.value) }

// UnmarshalJSON implements json.Unmarshaler.
func (f *Feature) UnmarshalJSON(data []byte) error {
	var (
		on    bool
		limit int64
		names []string
	)
	switch {
	case string(data) == "null":
	case json.Unmarshal(data, &on) == nil:
		*f = Switch(on)
		return nil
	case json.Unmarshal(data, &limit) == nil && limit >= Unlimited && limit <= MaxCount:
		*f = Limit(limit)
		return nil
	case json.Unmarshal(data, &names) == nil && !slices.Contains(names, ""): // null reads as ""
		*f = List(names...)
		return nil
	}
	return errors.New("must be true, false, a whole number (-1 for unlimited) or a list of names")
}

// FeaturePackage is a set of features that several plans can share.
type FeaturePackage struct {
	ID       string    `json:"id" required:"true"`
	Name     string    `json:"name" required:"true"`
	Features Features  `json:"features,omitempty"`
	Sections []Section `json:"sections,omitempty" doc:"The order in which a product shows its sections. Regrade only keeps it."`
	Status   Status    `json:"status,omitempty" default:"active" enum:"active,inactive"`
}

// Section places one part of a product's own navigation.
type Section struct {
	Name  string `json:"name,omitempty"`
	Order int    `json:"order" required:"true"`
}

func (p FeaturePackage) key() string { return p.ID }

// FeaturePackageByUUID is the package with this UUID, or nil.
func (c *Catalog) FeaturePackageByUUID(id string) *FeaturePackage {
	return byUUID(c.FeaturePackages, KindFeaturePackage, id)
}

// Kind says in words which of the three sorts a feature is, and is "" for the zero Feature.
func (f Feature) Kind() string {
	switch f.value.(type) {
	case bool:
		return "true or false"
	case int64:
		return "a whole number"
	case []string:
		return "a list of names"
	default:
		return ""
	}
}

// FeatureKind is the Kind that every plan naming a feature gives it, or "" if none does or they differ.
func (c *Catalog) FeatureKind(name string) (kind string) {
	for _, features := range c.features {
		if is := features[name].Kind(); is != "" && kind != "" && is != kind {
			return ""
		} else if is != "" {
			kind = is
		}
	}
	return kind
}
