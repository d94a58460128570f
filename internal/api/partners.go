package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// PartnerPath names a partner in a route's path.
type PartnerPath struct {
	ID string `path:"id"`
}

// PartnerRequest is a partner, whole.
type PartnerRequest struct {
	Name           string   `json:"name" maxLength:"255"`
	Plans          []string `json:"plans" doc:"The plans on which it may put its accounts"`
	CreditPackages []string `json:"credit_packages,omitempty" doc:"The packages that it may grant with a change"`
	Payer          *string  `json:"payer,omitempty" doc:"The account whose saved method is charged; without it the partner is billed by statement"`
}

func (h handlers) partnerRoutes() {
	const tag = "Partners"
	rest.Handle(h.API, rest.Route{ID: "put-partner", Method: http.MethodPut, Path: "/partners/{id}", Tag: tag, Roles: engine.Admins, Creates: true, Summary: "Create or replace a partner"},
		func(ctx context.Context, c engine.Caller, in *struct {
			PartnerPath
			Body PartnerRequest
		}) (store.Partner, error) {
			b := in.Body
			saved, err := h.engine.PutPartner(ctx, c, store.Partner{ID: in.ID, Name: b.Name, Plans: b.Plans, CreditPackages: b.CreditPackages, Payer: b.Payer})
			if saved.Created {
				rest.Created(ctx)
			}
			return saved.Partner, err
		})

	rest.Handle(h.API, rest.Route{ID: "get-partner", Method: http.MethodGet, Path: "/partners/{id}", Tag: tag, Roles: engine.PartnerReaders, Summary: "Read a partner"},
		func(ctx context.Context, c engine.Caller, in *PartnerPath) (store.Partner, error) {
			return h.engine.ReadPartner(ctx, c, in.ID)
		})

	rest.Handle(h.API, rest.Route{ID: "list-partners", Method: http.MethodGet, Path: "/partners", Tag: tag, Roles: engine.Auditors, Summary: "List the partners"},
		func(ctx context.Context, c engine.Caller, in *Paging) (List[store.Partner], error) {
			return paged(c, *in, asIs, func(want store.Range) (store.Page[store.Partner], error) { return h.engine.Partners(ctx, c, want) })
		})
}
