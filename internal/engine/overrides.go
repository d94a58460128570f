package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// OverrideFeature gives one account its own value of a feature, or with nil the plan's again.
func (e *Engine) OverrideFeature(ctx context.Context, c Caller, account, feature string, override *billing.FeatureOverride) (View, error) {
	if problem := catalog.CheckID(feature); problem != "" {
		return View{}, fault.BadField("feature", "%s", problem)
	}
	if override != nil {
		if err := checkTime("expires_at", override.ExpiresAt); err != nil {
			return View{}, err
		}
		override = &billing.FeatureOverride{Value: override.Value, ExpiresAt: calendar.Instant(override.ExpiresAt)}
	}
	return administer(ctx, e, c, account, editing("override feature", []any{feature, override}, func(w *writing) error { return w.OverrideFeature(feature, override) }))
}

// OverrideSeats gives one account its own seat limit, or with nil its subscription's again.
func (e *Engine) OverrideSeats(ctx context.Context, c Caller, account string, override *billing.SeatOverride) (View, error) {
	if override != nil {
		if err := checkTime("expires_at", override.ExpiresAt); err != nil {
			return View{}, err
		}
		override = &billing.SeatOverride{Limit: override.Limit, ExpiresAt: calendar.Instant(override.ExpiresAt)}
	}
	return administer(ctx, e, c, account, editing("override seats", override, func(w *writing) error { return w.OverrideSeats(override) }))
}
