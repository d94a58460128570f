package formaloo

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// BusinessPath names a business in a route's path.
type BusinessPath struct {
	Slug string `path:"slug" doc:"The account's id"`
}

// BusinessRequest asks for a new business.
type BusinessRequest struct {
	Title string `json:"title" minLength:"1" maxLength:"255"`
}

// Business is an account.
type Business struct {
	Title       string    `json:"title"`
	Description string    `json:"description" doc:"Always empty"`
	Slug        string    `json:"slug"`
	Identifier  string    `json:"business_identifier" format:"uuid"`
	LastUpdate  time.Time `json:"last_update"`
	TotalSeats  int       `json:"total_available_seats"`
	UsedSeats   int       `json:"used_seats" doc:"Members and invitations"`
	Features    []Feature `json:"available_features"`
	Plan        *HeldDeal `json:"plan"`
}

// Feature is something that a plan can include.
type Feature struct {
	Title       string `json:"title"`
	Slug        string `json:"slug"`
	Description string `json:"description" doc:"Always empty"`
	Available   bool   `json:"available"`
	Upgradable  bool   `json:"upgradable" doc:"Whether a plan that the business can move up to gives more of it"`
}

// BusinessDetail holds a business twice, as Formaloo's clients disagree on the key.
type BusinessDetail struct {
	Object   Business `json:"object"`
	Business Business `json:"business"`
}

func (h handlers) businessRoutes() {
	const tag = "Businesses"
	rest.Handle(h.API, rest.Route{ID: "create-business", Method: http.MethodPost, Path: "/businesses/", Tag: tag, Roles: roles, Status: http.StatusCreated,
		Summary: "Create a business"},
		func(ctx context.Context, c engine.Caller, in *struct{ Body BusinessRequest }) (Envelope[BusinessDetail], error) {
			v, err := h.engine.CreateAccount(ctx, c, "biz", billing.Profile{Name: &in.Body.Title})
			if err != nil {
				return Envelope[BusinessDetail]{}, err
			}
			detail, err := h.business(c, v)
			return answer(http.StatusCreated, detail), err
		})

	rest.Handle(h.API, rest.Route{ID: "get-business", Method: http.MethodGet, Path: "/businesses/{slug}/", Tag: tag, Roles: roles, Summary: "Read a business"},
		func(ctx context.Context, c engine.Caller, in *BusinessPath) (Envelope[BusinessDetail], error) {
			v, err := h.engine.Account(ctx, c, in.Slug)
			if err != nil {
				return Envelope[BusinessDetail]{}, err
			}
			detail, err := h.business(c, v)
			return answer(http.StatusOK, detail), err
		})
}

func (h handlers) business(c engine.Caller, v engine.View) (BusinessDetail, error) {
	current, err := h.engine.Catalog(c)
	if err != nil {
		return BusinessDetail{}, err
	}
	b := Business{Title: v.Name, Slug: c.NameOf(v.Account), Identifier: h.engine.AccountUUID(v.Account), LastUpdate: v.UpdatedAt,
		TotalSeats: v.SeatLimit(), UsedSeats: v.Members, Features: []Feature{}}
	if v.Created {
		b.LastUpdate = v.CreatedAt // a write's own view is taken before it is stamped
	}
	for _, f := range billing.NewShelf(current, v.Account, h.engine.Now()).Features() {
		b.Features = append(b.Features, Feature{Title: f.Name, Slug: f.Name, Available: f.Available, Upgradable: f.Upgradable})
	}
	if s := v.Subscription; s != nil {
		b.Plan = new(heldDeal(current, s.Terms, s.Status == billing.Trialing))
	}
	return BusinessDetail{b, b}, nil
}
