package sivi

import (
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// LoginRequest names a user, who is created if new.
type LoginRequest struct {
	User
	PlanID string `json:"planId,omitempty" doc:"The plan of a new user; ignored for one who exists"`
	Brand  any    `json:"brand,omitempty" doc:"Ignored"`
}

// Login is a user's tokens.
type Login struct {
	AccessToken  string `json:"accessToken" doc:"Opens /portal/TOKEN for an hour"`
	RefreshToken string `json:"refreshToken" doc:"Opens /portal/TOKEN for a day"`
	WorkspaceID  string `json:"workspaceId" format:"uuid"`
}

// LimitRequest caps what a user spends.
type LimitRequest struct {
	User
	CreditLimit int64 `json:"creditLimit" minimum:"-1" doc:"The most that the user may spend per refill cycle; -1 is no limit"`
}

// Done confirms a write that has nothing to report.
type Done struct {
	Message string `json:"message"`
}

const noLimit = -1

func (h handlers) userRoutes() {
	rest.Handle(h.API, post("login-user", "Get a user's tokens, and create the user if new", "If the rules refuse the plan, no user is made."),
		func(ctx context.Context, c engine.Caller, in *struct{ Body LoginRequest }) (Envelope[Login], error) {
			v, err := h.engine.Enrol(ctx, c, in.Body.ID, engine.ChangeRequest{Ask: billing.Ask{Price: in.Body.PlanID}, Options: options, Payment: billing.PayUnattended})
			if err != nil {
				return Envelope[Login]{}, renamed(err)
			}
			return ok(Login{h.engine.PortalToken(v.Account, time.Hour), h.engine.PortalToken(v.Account, calendar.Day), h.engine.AccountUUID(v.Account)}), nil
		})

	rest.Handle(h.API, post("delete-user", "Delete a user", "The user stops renewing and is unknown to the other calls. The personal data is erased after 15 days."),
		func(ctx context.Context, c engine.Caller, in *struct{ Body User }) (Envelope[Done], error) {
			return ok(Done{"Successfully deleted the user"}), h.engine.Suspend(ctx, c, in.Body.ID)
		})

	rest.Handle(h.API, post("reactivate-user", "Restore a user who was deleted within the last 15 days", ""),
		func(ctx context.Context, c engine.Caller, in *struct{ Body User }) (Envelope[Done], error) {
			return ok(Done{"User reactivated successfully"}), h.engine.Restore(ctx, c, in.Body.ID)
		})

	rest.Handle(h.API, post("set-user-credit-limit", "Cap the credits that a user spends", ""),
		func(ctx context.Context, c engine.Caller, in *struct{ Body LimitRequest }) (Envelope[Done], error) {
			limit := &in.Body.CreditLimit
			if *limit == noLimit {
				limit = nil
			}
			return ok(Done{"Credit limit set successfully."}), renamed(h.engine.SetSpendingCap(ctx, c, in.Body.ID, limit))
		})
}
