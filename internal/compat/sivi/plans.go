package sivi

import (
	"context"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Sivi promises its own timing, whatever the catalog's policy.
var options = billing.Options{ByPlan: true, Downgrade: catalog.DowngradeAtPeriodEnd}

// PlanRequest moves a user to a plan.
type PlanRequest struct {
	User
	PlanID string `json:"planId" minLength:"1" doc:"A price's id, or a plan's id or UUID"`
}

// PlanUpdated is the answer to a change of plan.
type PlanUpdated struct {
	Message          string             `json:"message"`
	AvailableCredits string             `json:"availableCredits" doc:"What the user can spend now, or for a downgrade the new plan's allowance; -1 is unlimited"`
	NextBillingDate  *int64             `json:"nextBillingDate" doc:"When the running period ends; null for life"`
	Type             billing.ChangeType `json:"type" enum:"upgrade,downgrade"`
}

func (h handlers) planRoutes() {
	rest.Handle(h.API, post("update-user-plan", "Change a user's plan", "An upgrade applies now, and a downgrade when the period ends."),
		func(ctx context.Context, c engine.Caller, in *struct{ Body PlanRequest }) (Envelope[PlanUpdated], error) {
			changed, err := h.engine.Resell(ctx, c, in.Body.ID, in.Body.PlanID, options)
			return ok(planUpdated(changed)), renamed(err)
		})
}

func planUpdated(changed engine.Changed) PlanUpdated {
	updated := PlanUpdated{Message: "Successfully updated the user plan", Type: billing.Upgrade}
	credits, unlimited := changed.Available, changed.Unlimited
	if changed.Change.Quote.Type == billing.Downgrade {
		updated.Type, credits, unlimited = billing.Downgrade, changed.Allowance, changed.AllowanceUnlimited
	}
	if updated.AvailableCredits = strconv.FormatInt(credits, 10); unlimited {
		updated.AvailableCredits = "-1"
	}
	if !changed.PeriodEnd.IsZero() {
		updated.NextBillingDate = new(changed.PeriodEnd.Unix())
	}
	return updated
}
