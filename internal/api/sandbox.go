package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Clock is a sandbox's time.
type Clock struct {
	Now time.Time `json:"now"`
}

// OutcomeRequest says what a test payment or card does.
type OutcomeRequest struct {
	Outcome billing.Outcome `json:"outcome" enum:"paid,declined,pending" doc:"pending is a slow payment, which stays under way until it is paid or declined"`
}

func (h handlers) sandboxRoutes() {
	const tag = "Sandbox"
	rest.Handle(h.API, rest.Route{ID: "get-clock", Method: http.MethodGet, Path: "/sandbox/clock", Tag: tag, Roles: engine.Anyone, Summary: "Read the clock"},
		func(context.Context, engine.Caller, *struct{}) (Clock, error) { return Clock{h.engine.Now()}, nil })

	rest.Handle(h.API, rest.Route{ID: "set-clock", Method: http.MethodPut, Path: "/sandbox/clock", Tag: tag, Roles: engine.Admins,
		Summary: "Set the clock", Detail: "It then stands still, and moves back only while there is no account. The answer comes when all that fell due is done."},
		func(ctx context.Context, c engine.Caller, in *struct{ Body Clock }) (Clock, error) {
			now, err := h.engine.SetClock(ctx, c, in.Body.Now)
			return Clock{now}, err
		})

	rest.Handle(h.API, rest.Route{ID: "settle-payment", Method: http.MethodPost, Path: "/sandbox/payments/{payment_id}", Tag: tag, Roles: engine.Admins,
		Summary: "Play the provider's notice of a payment", Detail: "Paying also saves a test card, if the account has none. Money for a link that has ended is refunded."},
		func(ctx context.Context, c engine.Caller, in *struct {
			Payment string `path:"payment_id"`
			Body    OutcomeRequest
		}) (Payment, error) {
			p, err := h.engine.SettleSandbox(ctx, c, in.Payment, in.Body.Outcome)
			return payment(c, p), err
		})

	rest.Handle(h.API, rest.Route{ID: "save-test-card", Method: http.MethodPut, Path: "/sandbox/accounts/{id}/payment-method", Tag: tag, Roles: engine.Admins,
		Summary: "Save a test card that always has one outcome"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body OutcomeRequest
		}) (Account, error) {
			return h.shown(c)(h.engine.SaveTestCard(ctx, c, in.ID, in.Body.Outcome))
		})
}
