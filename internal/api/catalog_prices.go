package api

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// CatalogPrice is a price, with the plan that it sells.
type CatalogPrice struct {
	catalog.Price
	Plan string `json:"plan,omitempty" doc:"Needed only to create a price with PUT. It never changes."`
	SubscribedFacts
}

var priceShelf = shelf[CatalogPrice]{
	kind: catalog.KindPrice, key: "id", readers: engine.Operators,
	causes: map[string]string{catalog.DefaultPaid: "amount"},
	id:     func(p CatalogPrice) string { return p.ID },
	ids: func(cat *catalog.Catalog) (ids []string) {
		for _, plan := range cat.Plans {
			ids = append(ids, cat.PricesUnder(catalog.KindPlan, plan.ID)...)
		}
		return ids
	},
	find: func(cat *catalog.Catalog, id string) CatalogPrice {
		offer, _ := cat.Offer(id)
		return CatalogPrice{Price: *offer.Price, Plan: offer.Plan.ID}
	},
	describe: func(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, p *CatalogPrice) error {
		return p.gather(ctx, usage, cat, catalog.KindPrice, p.ID)
	},
	file: priceFile,
}

// priceFile is the price's plan, with the price replaced or added at the end.
func priceFile(cat *catalog.Catalog, p CatalogPrice) (catalog.File, string, error) {
	if offer, _ := cat.Offer(p.ID); cat.Lists(catalog.KindPrice, p.ID) {
		if p.Plan = cmp.Or(p.Plan, offer.Plan.ID); p.Plan != offer.Plan.ID {
			return catalog.File{}, "", fault.BadInput(fault.Field{Path: "plan", Code: fault.Immutable,
				Message: fmt.Sprintf("cannot change from %s to %s; add a price with another id instead", offer.Plan.ID, p.Plan)})
		}
	}
	if p.Plan == "" {
		return catalog.File{}, "", fault.BadField("plan", "is required for a new price")
	} else if !cat.Lists(catalog.KindPlan, p.Plan) {
		return catalog.File{}, "", fault.BadField("plan", "there is no plan %q", p.Plan)
	}
	plan := cat.Plan(p.Plan).Clone()
	at := slices.IndexFunc(plan.Prices, func(price catalog.Price) bool { return price.ID == p.ID })
	if at < 0 {
		at, plan.Prices = len(plan.Prices), append(plan.Prices, catalog.Price{})
	}
	plan.Prices[at] = p.Price
	return catalog.File{Plans: []catalog.Plan{plan}}, fmt.Sprintf("plans[0].prices[%d].", at), nil
}

func (h handlers) priceRoutes() {
	list := priceShelf.listRoute()
	rest.Handle(h.API, list, func(ctx context.Context, c engine.Caller, in *struct {
		Paging
		Plan string `query:"plan"`
	}) (List[CatalogPrice], error) {
		return priceShelf.list(ctx, h, c, in.Paging, func(cat *catalog.Catalog) ([]string, error) {
			if in.Plan == "" {
				return priceShelf.ids(cat), nil
			}
			return cat.PricesUnder(catalog.KindPlan, in.Plan), nil
		})
	})

	list.ID, list.Path, list.Summary = "list-plan-prices", "/plans/{id}/prices", "List a plan's prices, retired ones included"
	rest.Handle(h.API, list, func(ctx context.Context, c engine.Caller, in *struct {
		PiecePath
		Paging
	}) (List[CatalogPrice], error) {
		return priceShelf.list(ctx, h, c, in.Paging, func(cat *catalog.Catalog) ([]string, error) {
			_, err := planShelf.existing(cat, in.ID)
			return cat.PricesUnder(catalog.KindPlan, in.ID), err
		})
	})

	create := priceShelf.createRoute()
	create.Path = list.Path
	rest.Handle(h.API, create, func(ctx context.Context, c engine.Caller, in *PiecePath) (CatalogPrice, error) {
		return priceShelf.create(ctx, h, c, map[string]string{"plan": in.ID}, func(cat *catalog.Catalog, p CatalogPrice) error {
			if _, err := planShelf.existing(cat, in.ID); err != nil || p.Plan == in.ID {
				return err
			}
			return notAsInPath("plan", in.ID)
		})
	})

	priceShelf.pieceRoutes(h)
}
