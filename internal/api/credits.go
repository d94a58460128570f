package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// SpendRequest takes credits.
type SpendRequest struct {
	Amount int64  `json:"amount" minimum:"1"`
	Reason string `json:"reason,omitempty" maxLength:"255" doc:"Kept in the ledger"`
}

// GrantRequest gives credits.
type GrantRequest struct {
	SpendRequest
	ExpiresAt time.Time `json:"expires_at,omitempty" doc:"Without it, never"`
}

func (h handlers) creditRoutes() {
	const tag = "Credits"
	rest.Handle(h.API, rest.Route{ID: "spend-credits", Method: http.MethodPost, Path: "/accounts/{id}/credits/spend", Tag: tag, Roles: engine.Managers,
		Summary: "Spend credits, all or nothing", Detail: "Too few is a 402 with the code insufficient_credits."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body SpendRequest
		}) (billing.Entry, error) {
			return h.engine.Spend(ctx, c, in.ID, in.Body.Amount, in.Body.Reason)
		})

	rest.Handle(h.API, rest.Route{ID: "grant-credits", Method: http.MethodPost, Path: "/accounts/{id}/credits/grants", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Give credits that survive every change of plan"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body GrantRequest
		}) (billing.Entry, error) {
			return h.engine.Grant(ctx, c, in.ID, in.Body.Amount, in.Body.ExpiresAt, in.Body.Reason)
		})

	accountList(h, rest.Route{ID: "list-ledger", Path: "/accounts/{id}/credits/ledger", Tag: tag, Summary: "List every movement of an account's credits"}, asIs, h.engine.Ledger)
}
