package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// FeaturePath names one of an account's features in a route's path.
type FeaturePath struct {
	AccountPath
	Feature string `path:"feature"`
}

func (h handlers) overrideRoutes() {
	const tag, feature, seats = "Overrides", "/accounts/{id}/overrides/features/{feature}", "/accounts/{id}/overrides/seats"
	rest.Handle(h.API, rest.Route{ID: "override-feature", Method: http.MethodPut, Path: feature, Tag: tag, Roles: engine.Admins,
		Summary: "Give one account its own value of a feature", Detail: "It survives every change of plan, until it expires or is removed."},
		func(ctx context.Context, c engine.Caller, in *struct {
			FeaturePath
			Body billing.FeatureOverride
		}) (Account, error) {
			return h.shown(c)(h.engine.OverrideFeature(ctx, c, in.ID, in.Feature, &in.Body))
		})

	rest.Handle(h.API, rest.Route{ID: "delete-feature-override", Method: http.MethodDelete, Path: feature, Tag: tag, Roles: engine.Admins, Summary: "Give it the plan's value again"},
		func(ctx context.Context, c engine.Caller, in *FeaturePath) (rest.Nothing, error) {
			_, err := h.engine.OverrideFeature(ctx, c, in.ID, in.Feature, nil)
			return rest.Nothing{}, err
		})

	rest.Handle(h.API, rest.Route{ID: "override-seats", Method: http.MethodPut, Path: seats, Tag: tag, Roles: engine.Admins,
		Summary: "Give one account its own seat limit", Detail: "It changes nothing that is billed, and removes no member."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body billing.SeatOverride
		}) (Account, error) {
			return h.shown(c)(h.engine.OverrideSeats(ctx, c, in.ID, &in.Body))
		})

	rest.Handle(h.API, rest.Route{ID: "delete-seat-override", Method: http.MethodDelete, Path: seats, Tag: tag, Roles: engine.Admins, Summary: "Give it the subscription's limit again"},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (rest.Nothing, error) {
			_, err := h.engine.OverrideSeats(ctx, c, in.ID, nil)
			return rest.Nothing{}, err
		})
}
