package billing

import (
	"maps"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// maxOverrides bounds how many features one account can have overridden.
const maxOverrides = 200

// Overrides are what a deal gives an account in place of its plan's values. They survive every change of plan.
type Overrides struct {
	Features map[string]FeatureOverride `json:"features,omitempty"`
	Seats    *SeatOverride              `json:"seats,omitempty"`
}

// FeatureOverride is a feature's value for one account.
type FeatureOverride struct {
	Value     catalog.Feature `json:"value"`
	ExpiresAt time.Time       `json:"expires_at,omitzero" doc:"Without it, never"`
}

// SeatOverride is how many members an account may have, whatever it pays for.
type SeatOverride struct {
	Limit     int       `json:"limit" minimum:"0" maximum:"2147483647"`
	ExpiresAt time.Time `json:"expires_at,omitzero" doc:"Without it, never"`
}

func (o *SeatOverride) holdsAt(t time.Time) bool {
	return o != nil && (o.ExpiresAt.IsZero() || o.ExpiresAt.After(t))
}

func (b *Book) checkExpiry(t time.Time) error {
	if !t.IsZero() && !t.After(b.now) {
		return fault.BadField("expires_at", "must be after %s", b.now.Format(time.RFC3339))
	}
	return nil
}

// OverrideFeature sets a feature for this account, or with nil gives it the plan's again.
func (b *Book) OverrideFeature(name string, override *FeatureOverride) error {
	_, had := b.Overrides.Features[name]
	if override == nil {
		if had {
			delete(b.Overrides.Features, name)
			b.emit(OverrideRemoved, facts{"feature": name})
		}
		return nil
	}
	if err := b.checkExpiry(override.ExpiresAt); err != nil {
		return err
	}
	if !had && len(b.Overrides.Features) >= maxOverrides {
		return fault.BadField("feature", "the account already has %d overrides", maxOverrides)
	}
	if kind := b.env.Catalog.FeatureKind(name); kind != "" && kind != override.Value.Kind() {
		return fault.BadField("value", "must be %s, as %q is in the catalog", kind, name)
	}
	if b.Overrides.Features == nil {
		b.Overrides.Features = map[string]FeatureOverride{}
	}
	b.Overrides.Features[name] = *override
	b.emit(OverrideSet, facts{"feature": name, "value": override.Value, "expires_at": calendar.Optional(override.ExpiresAt)})
	return nil
}

// OverrideSeats sets the account's seat limit, or with nil gives it the subscription's again. Nobody is removed.
func (b *Book) OverrideSeats(override *SeatOverride) error {
	if override == nil {
		if b.Overrides.Seats != nil {
			b.emit(OverrideRemoved, facts{"seats": b.Overrides.Seats.Limit})
			b.Overrides.Seats = nil
		}
		return nil
	}
	if err := b.checkExpiry(override.ExpiresAt); err != nil {
		return err
	}
	b.Overrides.Seats = override
	b.emit(OverrideSet, facts{"seats": override.Limit, "expires_at": calendar.Optional(override.ExpiresAt)})
	return nil
}

func (o Overrides) nextExpiry() (at time.Time) {
	for _, override := range o.Features {
		at = calendar.Earliest(at, override.ExpiresAt)
	}
	if o.Seats != nil {
		at = calendar.Earliest(at, o.Seats.ExpiresAt)
	}
	return at
}

func (b *Book) expireOverrides() {
	o := &b.Overrides
	for _, name := range slices.Sorted(maps.Keys(o.Features)) {
		if o.Features[name].ExpiresAt.Equal(b.now) {
			delete(o.Features, name)
			b.emit(OverrideExpired, facts{"feature": name})
		}
	}
	if o.Seats != nil && !o.Seats.holdsAt(b.now) {
		b.emit(OverrideExpired, facts{"seats": o.Seats.Limit})
		o.Seats = nil
	}
}
