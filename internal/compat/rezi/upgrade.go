package rezi

import (
	"context"
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// Order is what an upgrade buys.
type Order struct {
	PlanID    string `json:"planId" minLength:"1" doc:"A price's id, or a plan's id or UUID"`
	AITokenID string `json:"aiTokenId,omitempty" doc:"A credit package to grant with the upgrade, at most once a period"`
}

// UpgradeByEmail is an order for the user with an email.
type UpgradeByEmail struct {
	Order
	Email string `json:"email" doc:"In any letter case"`
}

// UpgradeByID is an order for the user that the path names.
type UpgradeByID struct {
	Order
	Email string `json:"email,omitempty" doc:"If given, it must be this user's"`
}

// Upgraded is the answer to an upgrade.
type Upgraded struct {
	Status string       `json:"status" enum:"success"`
	Data   Subscription `json:"data"`
}

// Subscription is how the user stands after an upgrade.
type Subscription struct {
	Created     int64          `json:"created" doc:"When the user first subscribed"`
	PeriodStart int64          `json:"current_period_start"`
	PeriodEnd   *int64         `json:"current_period_end" doc:"Null for life"`
	Status      billing.Status `json:"status" enum:"active,trialing,past_due"`
	PlanID      string         `json:"plan_id" doc:"As the request gave it"`
}

func (h handlers) upgradeRoutes() {
	const detail = "The upgrade applies now, and a lower plan is refused. When the rules refuse it, the header Regrade-Cause has their code."
	rest.Handle(h.API, rest.Route{ID: "upgrade-by-email", Method: http.MethodPost, Path: "/plan/upgrade", Roles: engine.Resellers,
		Summary: "Upgrade the user with an email", Detail: detail},
		func(ctx context.Context, c engine.Caller, in *struct{ Body UpgradeByEmail }) (Upgraded, error) {
			user, err := h.engine.AccountByEmail(ctx, c, in.Body.Email)
			if err != nil {
				return Upgraded{}, err
			}
			return h.upgrade(ctx, c, user, in.Body.Order)
		})

	rest.Handle(h.API, rest.Route{ID: "upgrade-by-id", Method: http.MethodPost, Path: "/user/{userID}/upgrade", Roles: engine.Resellers,
		Summary: "Upgrade the user with an id", Detail: detail},
		func(ctx context.Context, c engine.Caller, in *struct {
			UserID string `path:"userID"`
			Body   UpgradeByID
		}) (Upgraded, error) {
			if err := h.checkEmail(ctx, c, in.UserID, in.Body.Email); err != nil {
				return Upgraded{}, err
			}
			return h.upgrade(ctx, c, in.UserID, in.Body.Order)
		})
}

// checkEmail keeps a request that names two different users from billing for either.
func (h handlers) checkEmail(ctx context.Context, c engine.Caller, user, email string) error {
	if email == "" {
		return nil
	}
	v, err := h.engine.Account(ctx, c, user)
	if err == nil && v.Email != "" && !strings.EqualFold(v.Email, strings.TrimSpace(email)) {
		return fault.BadField("email", "is not that of the user %q; correct it or leave it out", user)
	}
	return err
}

func (h handlers) upgrade(ctx context.Context, c engine.Caller, user string, order Order) (Upgraded, error) {
	changed, err := h.engine.Resell(ctx, c, user, order.PlanID,
		billing.Options{ByPlan: true, NoLowerPlan: true, Downgrade: catalog.DowngradeRefused, CreditPackage: order.AITokenID})
	if err != nil {
		// Rezi's fixed bodies have no room to say which of several causes it was.
		rest.Header(ctx).Set("Regrade-Cause", rest.Explain(err).Code)
		return Upgraded{}, err
	}
	s := Subscription{Created: changed.SubscribedAt.Unix(), PeriodStart: changed.PeriodStart.Unix(), Status: changed.Status, PlanID: order.PlanID}
	if !changed.PeriodEnd.IsZero() {
		s.PeriodEnd = new(changed.PeriodEnd.Unix())
	}
	return Upgraded{"success", s}, nil
}
