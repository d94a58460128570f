package api

import (
	"context"
	"net/http"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// CatalogPlan is a plan with its prices.
type CatalogPlan struct {
	catalog.Plan
	Prices []CatalogPrice `json:"prices" required:"true" doc:"One that a write leaves out is retired"`
	SubscribedFacts
}

var planShelf = shelf[CatalogPlan]{
	kind: catalog.KindPlan, key: "id", readers: engine.Operators,
	causes: map[string]string{catalog.DefaultPaid: "prices", catalog.DefaultExclusive: "exclusive_to"},
	id:     func(p CatalogPlan) string { return p.ID },
	ids: func(cat *catalog.Catalog) []string {
		return idsOf(cat.Plans, func(p catalog.Plan) string { return p.ID })
	},
	find: func(cat *catalog.Catalog, id string) CatalogPlan {
		plan := CatalogPlan{Plan: cat.Plan(id).Clone()}
		for _, price := range plan.Plan.Prices {
			plan.Prices = append(plan.Prices, CatalogPrice{Price: price, Plan: id})
		}
		return plan
	},
	describe: func(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, p *CatalogPlan) error {
		p.CatalogFacts = factsOf(cat, catalog.KindPlan, p.ID)
		for i := range p.Prices {
			if err := priceShelf.describe(ctx, usage, cat, &p.Prices[i]); err != nil {
				return err
			}
			p.Subscribers += p.Prices[i].Subscribers
		}
		return nil
	},
	file: func(_ *catalog.Catalog, p CatalogPlan) (catalog.File, string, error) {
		p.Plan.Prices = nil
		for _, price := range p.Prices {
			p.Plan.Prices = append(p.Plan.Prices, price.Price)
		}
		return catalog.File{Plans: []catalog.Plan{p.Plan}}, "plans[0].", nil
	},
}

// ExclusiveEdit names an account on a plan's list.
type ExclusiveEdit struct {
	PieceEdit
	Account string `path:"account"`
}

func (h handlers) planRoutes() {
	planShelf.routes(h)

	const path = "/plans/{id}/exclusive-to/{account}"
	rest.Handle(h.API, rest.Route{ID: "add-exclusive-account", Method: http.MethodPut, Path: path, Tag: catalogTag, Roles: engine.Admins,
		Summary: "Let an account buy an exclusive plan", Detail: "For a plan that is open to everyone, the answer is 409. The account need not exist yet."},
		func(ctx context.Context, c engine.Caller, in *ExclusiveEdit) (CatalogPlan, error) {
			return h.editExclusive(ctx, c, "add account to", in, func(accounts []string) ([]string, error) {
				if problem := catalog.CheckID(in.Account); problem != "" {
					return nil, fault.BadField("account", "%s", problem)
				}
				if slices.Contains(accounts, in.Account) {
					return accounts, nil
				}
				return append(accounts, in.Account), nil
			})
		})

	rest.Handle(h.API, rest.Route{ID: "remove-exclusive-account", Method: http.MethodDelete, Path: path, Tag: catalogTag, Roles: engine.Admins,
		Summary: "Take an account off an exclusive plan's list", Detail: "If it is on the plan, it stays. Without its last account the plan is for nobody."},
		func(ctx context.Context, c engine.Caller, in *ExclusiveEdit) (rest.Nothing, error) {
			_, err := h.editExclusive(ctx, c, "remove account from", in, func(accounts []string) ([]string, error) {
				if !slices.Contains(accounts, in.Account) {
					return nil, fault.New(fault.NotFound, "account_not_listed", "The plan %q does not list the account %q.", in.ID, in.Account)
				}
				return slices.DeleteFunc(accounts, func(id string) bool { return id == in.Account }), nil
			})
			return rest.Nothing{}, err
		})
}

func (h handlers) editExclusive(ctx context.Context, c engine.Caller, name string, in *ExclusiveEdit, edit func([]string) ([]string, error)) (CatalogPlan, error) {
	return planShelf.write(ctx, h, c, name, in, func(cat *catalog.Catalog) (CatalogPlan, *document.Source, error) {
		plan, err := planShelf.unchanged(cat, &in.PieceEdit)
		if err != nil {
			return plan, nil, err
		}
		if !plan.Exclusive() {
			return plan, nil, fault.New(fault.Conflict, "plan_not_exclusive", "The plan %q is open to everyone. To keep it for some accounts, set its exclusive_to.", in.ID)
		}
		plan.ExclusiveTo, err = edit(plan.ExclusiveTo)
		return plan, nil, err
	})
}
