package client

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Unlimited is the limit that allows any quantity.
const Unlimited = -1

// Feature is the value of a switch, a limit or a list. The zero Feature is that of one that a plan does not name.
type Feature struct{ value any }

// SwitchFeature is a feature that is on or off.
func SwitchFeature(on bool) Feature { return Feature{on} }

// LimitFeature is a feature that allows up to n of something, or [Unlimited].
func LimitFeature(n int64) Feature { return Feature{n} }

// ListFeature is a feature that allows the named items.
func ListFeature(items ...string) Feature { return Feature{append([]string{}, items...)} }

// Value is a bool, an int64 or a []string, and nil for the zero Feature.
func (f Feature) Value() any { return f.value }

// On reports whether the feature is a switch that is on.
func (f Feature) On() bool {
	on, _ := f.value.(bool)
	return on
}

// Limit is a limit's number, which may be [Unlimited]. It is 0 for any other feature.
func (f Feature) Limit() int64 {
	n, _ := f.value.(int64)
	return n
}

// Items is a list's names. It is nil for any other feature.
func (f Feature) Items() []string {
	items, _ := f.value.([]string)
	return slices.Clone(items)
}

func (f Feature) String() string { return fmt.Sprint(f.value) }

// MarshalJSON implements [json.Marshaler].
func (f Feature) MarshalJSON() ([]byte, error) { return json.Marshal(f.value) }

// UnmarshalJSON implements [json.Unmarshaler]. A sort of value that a later
// server adds reads as the zero Feature, so that it does not fail the whole account.
func (f *Feature) UnmarshalJSON(data []byte) error {
	var (
		on    bool
		limit int64
		items []string
	)
	*f = Feature{}
	switch {
	case string(data) == "null":
	case json.Unmarshal(data, &on) == nil:
		f.value = on
	case json.Unmarshal(data, &limit) == nil:
		f.value = limit
	case json.Unmarshal(data, &items) == nil:
		f.value = items
	}
	return nil
}
