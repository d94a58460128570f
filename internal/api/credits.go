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

// HoldRequest sets credits aside.
type HoldRequest struct {
	SpendRequest
	ExpiresIn *int64 `json:"expires_in,omitempty" minimum:"1" maximum:"86400" doc:"Seconds until it is released by itself; by default 24 hours, the longest"`
}

// SettleRequest says what a held job cost.
type SettleRequest struct {
	Amount int64 `json:"amount" minimum:"1" doc:"At most what is held. For a job that cost nothing, release the hold."`
}

// ReverseRequest gives a spend back.
type ReverseRequest struct {
	Reason string `json:"reason,omitempty" maxLength:"255" doc:"Kept in the ledger"`
}

// CreditSettingsRequest edits an account's limits. A field left out is kept, and null removes it.
type CreditSettingsRequest struct {
	SpendingCap rest.Optional[int64] `json:"spending_cap,omitempty" minimum:"0" doc:"The most that may be spent in one refill cycle"`
	LowBalance  rest.Optional[int64] `json:"low_balance,omitempty" minimum:"0" doc:"In place of the credit package's"`
}

// Entry is one line of an account's credit ledger.
type Entry struct {
	ID        string            `json:"id"`
	Kind      billing.EntryKind `json:"kind" enum:"refill,grant,spend,expiry,hold,release,reversal"`
	Amount    int64             `json:"amount" doc:"Negative when credits leave"`
	Available int64             `json:"available" doc:"What the account could spend afterwards"`
	Unlimited bool              `json:"unlimited,omitempty" doc:"On an unlimited plan, so it moved no balance"`
	Reason    string            `json:"reason,omitempty"`
	Source    string            `json:"source,omitempty" doc:"The hold or spend that it follows from"`
	ExpiresAt *time.Time        `json:"expires_at,omitempty"`
	Key       string            `json:"key,omitempty" doc:"The key that made it"`
	CreatedAt time.Time         `json:"created_at"`
}

func entry(_ engine.Caller, e billing.Entry) Entry {
	return Entry{e.ID, e.Kind, e.Amount, e.Available, e.Unlimited, e.Reason, e.Source, e.ExpiresAt, e.Key, e.CreatedAt}
}

// entryRoute adds a POST that answers with the ledger entry that it makes.
func entryRoute[I any](h handlers, route rest.Route, write func(context.Context, engine.Caller, *I) (billing.Entry, error)) {
	route.Method, route.Tag = http.MethodPost, "Credits"
	rest.Handle(h.API, route, func(ctx context.Context, c engine.Caller, in *I) (Entry, error) {
		made, err := write(ctx, c, in)
		return entry(c, made), err
	})
}

// HoldPath names a hold in a route's path.
type HoldPath struct {
	AccountPath
	Hold string `path:"hold"`
}

func (h handlers) creditRoutes() {
	const tag, path = "Credits", "/accounts/{id}/credits"
	entryRoute(h, rest.Route{ID: "spend-credits", Path: path + "/spend", Roles: engine.Managers,
		Summary: "Spend credits, all or nothing", Detail: "Too few is a 402 with the code insufficient_credits."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body SpendRequest
		}) (billing.Entry, error) {
			return h.engine.Spend(ctx, c, in.ID, in.Body.Amount, in.Body.Reason)
		})

	entryRoute(h, rest.Route{ID: "reverse-spend", Path: path + "/spends/{spend}/reverse", Roles: engine.Managers,
		Summary: "Give a spend back, once", Detail: "The credits go back to where they came from. Those that would have expired by now do."},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Spend string `path:"spend"`
			Body  ReverseRequest
		}) (billing.Entry, error) {
			return h.engine.Reverse(ctx, c, in.ID, in.Spend, in.Body.Reason)
		})

	entryRoute(h, rest.Route{ID: "grant-credits", Path: path + "/grants", Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Give credits that survive every change of plan"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body GrantRequest
		}) (billing.Entry, error) {
			return h.engine.Grant(ctx, c, in.ID, in.Body.Amount, in.Body.ExpiresAt, in.Body.Reason)
		})

	entryRoute(h, rest.Route{ID: "hold-credits", Path: path + "/holds", Roles: engine.Managers, Status: http.StatusCreated,
		Summary: "Set credits aside for a job of unknown cost"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body HoldRequest
		}) (billing.Entry, error) {
			lifetime := billing.HoldLifetime
			if in.Body.ExpiresIn != nil {
				lifetime = time.Duration(*in.Body.ExpiresIn) * time.Second
			}
			return h.engine.Hold(ctx, c, in.ID, in.Body.Amount, lifetime, in.Body.Reason)
		})

	entryRoute(h, rest.Route{ID: "settle-hold", Path: path + "/holds/{hold}/settle", Roles: engine.Managers,
		Summary: "Spend part or all of a hold, and release the rest", Detail: "It answers with the spend."},
		func(ctx context.Context, c engine.Caller, in *struct {
			HoldPath
			Body SettleRequest
		}) (billing.Entry, error) {
			return h.engine.SettleHold(ctx, c, in.ID, in.Hold, in.Body.Amount)
		})

	rest.Handle(h.API, rest.Route{ID: "release-hold", Method: http.MethodDelete, Path: path + "/holds/{hold}", Tag: tag, Roles: engine.Managers, Summary: "Release a hold"},
		func(ctx context.Context, c engine.Caller, in *HoldPath) (rest.Nothing, error) {
			_, err := h.engine.SettleHold(ctx, c, in.ID, in.Hold, 0)
			return rest.Nothing{}, err
		})

	rest.Handle(h.API, rest.Route{ID: "edit-credit-settings", Method: http.MethodPatch, Path: path, Tag: tag, Roles: engine.Managers,
		Summary: "Set the account's spending cap or low-balance mark"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body CreditSettingsRequest
		}) (Account, error) {
			limit, mark := in.Body.SpendingCap, in.Body.LowBalance
			return h.shown(c)(h.engine.SetCreditSettings(ctx, c, in.ID, engine.CreditSettings{SetsSpendingCap: limit.Given, SpendingCap: limit.Value, SetsLowBalance: mark.Given, LowBalance: mark.Value}))
		})

	accountList(h, rest.Route{ID: "list-ledger", Path: path + "/ledger", Tag: tag, Summary: "List every movement of an account's credits"}, entry, h.engine.Ledger)
}
