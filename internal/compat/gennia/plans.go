package gennia

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// PlanPath names a plan in a route's path.
type PlanPath struct {
	ID string `path:"planPublicId" format:"uuid"`
}

func (p PlanPath) find(cat *catalog.Catalog) (*catalog.Plan, error) {
	if plan := cat.PlanByUUID(canonical(p.ID)); plan != nil {
		return plan, nil
	}
	return nil, fault.Missing("plan", p.ID)
}

// PlanOutline is what every answer that mentions a plan says of it and its first price.
type PlanOutline struct {
	PublicID              string          `json:"publicId" format:"uuid"`
	Name                  string          `json:"name"`
	PriceCents            money.Amount    `json:"priceCents"`
	Currency              money.Currency  `json:"currency"`
	BillingType           catalog.Billing `json:"billingType" enum:"one_time,recurring"`
	BillingIntervalMonths int             `json:"billingIntervalMonths"`
}

// PlanFields is what a plan and an item of the list of plans have in common.
type PlanFields struct {
	PlanOutline
	Description            string          `json:"description"`
	Status                 catalog.Status  `json:"status" enum:"active,inactive"`
	Visible                bool            `json:"visible"`
	FormattedPrice         string          `json:"formattedPrice" example:"$49.90"`
	SeatsIncluded          int             `json:"seatsIncluded"`
	UnlimitedCredits       bool            `json:"unlimitedCredits"`
	ExtraCreditsEnabled    bool            `json:"extraCreditsEnabled"`
	ExtraCreditsPriceCents *money.Amount   `json:"extraCreditsPriceCents"`
	ActiveSubscriptions    int             `json:"activeSubscriptions" doc:"The accounts on any of the plan's prices"`
	CheckoutURL            string          `json:"checkoutUrl" doc:"Where anyone can buy the plan, while it is active and not exclusive"`
	WidgetTitle            string          `json:"widgetTitle"`
	WidgetDescription      string          `json:"widgetDescription"`
	WidgetCTAText          string          `json:"widgetCtaText"`
	WidgetHighlighted      bool            `json:"widgetHighlighted"`
	WidgetFeatures         []WidgetFeature `json:"widgetFeatures"`
	CreatedAt              time.Time       `json:"createdAt"`
}

// Plan is a plan with its first price.
type Plan struct {
	PlanFields
	CreditPackage *CreditFields `json:"creditPackage"`
	HubPackage    *HubPackage   `json:"hubPackage"`
}

// HubPackage is a plan's feature package.
type HubPackage struct {
	PublicID string `json:"publicId" format:"uuid"`
	Name     string `json:"name"`
}

// PlanItem is a plan in a list.
type PlanItem struct {
	PlanFields
	AgentsCount       int     `json:"agentsCount"`
	PagesCount        int     `json:"pagesCount"`
	CreditPackageName *string `json:"creditPackageName"`
	PackageName       *string `json:"packageName"`
}

func (h handlers) planRoutes() {
	const tag, all, one = "Plans", "/billing/plans", "/billing/plans/{planPublicId}"
	rest.Handle(h.API, rest.Route{ID: "list-plans", Method: http.MethodGet, Path: all, Tag: tag, Roles: engine.Auditors, Summary: "List the plans"}, h.listPlans)

	rest.Handle(h.API, rest.Route{ID: "create-plan", Method: http.MethodPost, Path: all, Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Create a plan", Detail: "Send exactly one of content and packagePublicId."},
		func(ctx context.Context, c engine.Caller, in *struct{ Body NewPlan }) (Plan, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: create plan", in.Body, func(ctx context.Context, ed *engine.Editing) (Plan, error) {
				id, err := in.Body.create(ed)
				if err != nil {
					return Plan{}, err
				}
				return h.plan(ctx, ed.Usage, ed.Catalog, ed.Catalog.Plan(id))
			})
		})

	rest.Handle(h.API, rest.Route{ID: "get-plan", Method: http.MethodGet, Path: one, Tag: tag, Roles: engine.Auditors, Summary: "Read a plan"},
		func(ctx context.Context, c engine.Caller, in *PlanPath) (Plan, error) {
			cat, err := h.engine.Catalog(c)
			if err != nil {
				return Plan{}, err
			}
			plan, err := in.find(cat)
			if err != nil {
				return Plan{}, err
			}
			return h.plan(ctx, h.engine.Usage(), cat, plan)
		})

	rest.Handle(h.API, rest.Route{ID: "update-plan", Method: http.MethodPatch, Path: one, Tag: tag, Roles: engine.Admins, Summary: "Update a plan",
		Detail: "Only the fields sent change, all or none, and null clears an optional one. Subscribers keep the price and seats that they bought. " +
			"Naming currency, billingType or billingIntervalMonths fails with IMMUTABLE_FIELD."},
		func(ctx context.Context, c engine.Caller, in *struct {
			PlanPath
			Body PlanEdit
		}) (Plan, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: update plan", []any{in.ID, in.Body}, func(ctx context.Context, ed *engine.Editing) (Plan, error) {
				plan, err := in.find(ed.Catalog)
				if err == nil {
					err = in.Body.update(ed, plan)
				}
				if err != nil {
					return Plan{}, err
				}
				return h.plan(ctx, ed.Usage, ed.Catalog, ed.Catalog.Plan(plan.ID))
			})
		})

	rest.Handle(h.API, rest.Route{ID: "delete-plan", Method: http.MethodDelete, Path: one, Tag: tag, Roles: engine.Admins, Summary: "Delete a plan",
		Detail: "Refused while an account is on it or changing to it, a coupon or partner names it, or it holds the default price."},
		func(ctx context.Context, c engine.Caller, in *PlanPath) (rest.Nothing, error) {
			return h.remove(ctx, c, catalog.KindPlan, in.ID, func(cat *catalog.Catalog) (string, error) {
				plan, err := in.find(cat)
				if err != nil {
					return "", err
				}
				return plan.ID, nil
			})
		})
}

func (h handlers) listPlans(ctx context.Context, c engine.Caller, in *struct {
	Paging
	Status []string `query:"status,explode" doc:"active, inactive, or both with a comma between"`
}) (Page[PlanItem], error) {
	wanted := map[catalog.Status]bool{}
	for name := range strings.FieldsFuncSeq(strings.Join(in.Status, ","), func(r rune) bool { return r == ',' || r == ' ' }) {
		status := catalog.Status(name)
		if status != catalog.Active && status != catalog.Inactive {
			return Page[PlanItem]{}, fault.BadField("status", "must be active or inactive, not %.40q", name)
		}
		wanted[status] = true
	}
	cat, err := h.engine.Catalog(c)
	if err != nil {
		return Page[PlanItem]{}, err
	}
	keep := func(p *catalog.Plan) bool { return len(wanted) == 0 || wanted[planStatus(p)] }
	return pageOf(in.Paging, cat.Plans, keep, func(p *catalog.Plan) (PlanItem, error) {
		plan, err := h.plan(ctx, h.engine.Usage(), cat, p)
		agents, _ := cat.Features(p.ID)[agentsFeature].Value().([]string)
		pages, _ := cat.Features(p.ID)[pagesFeature].Value().([]string)
		item := PlanItem{PlanFields: plan.PlanFields, AgentsCount: len(agents), PagesCount: len(pages)}
		if plan.CreditPackage != nil {
			item.CreditPackageName = &plan.CreditPackage.Name
		}
		if plan.HubPackage != nil {
			item.PackageName = &plan.HubPackage.Name
		}
		return item, err
	})
}

// planStatus is inactive also for a plan whose prices have all been retired.
func planStatus(p *catalog.Plan) catalog.Status {
	return statusOf(catalog.Offer{Plan: p, Price: p.FirstPrice()}.OnSale())
}

func outline(p *catalog.Plan) PlanOutline {
	price := p.FirstPrice()
	return PlanOutline{catalog.UUID(catalog.KindPlan, p.ID), p.Name, price.Amount, price.Currency, price.Billing, price.IntervalMonths}
}

func (h handlers) plan(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, p *catalog.Plan) (Plan, error) {
	subscribers, err := usage.Subscribers(ctx, cat, catalog.KindPlan, p.ID)
	price := p.FirstPrice()
	plan := Plan{PlanFields: PlanFields{
		PlanOutline: outline(p), Description: p.Description, Status: planStatus(p), Visible: p.Visible,
		FormattedPrice: price.Currency.Format(price.Amount), SeatsIncluded: price.Seats,
		UnlimitedCredits: p.UnlimitedCredits, ExtraCreditsEnabled: p.ExtraCreditsEnabled, ExtraCreditsPriceCents: price.ExtraCreditsAmount,
		ActiveSubscriptions: subscribers, CheckoutURL: h.engine.CheckoutURL(price.ID),
		WidgetTitle: p.Widget.Title, WidgetDescription: p.Widget.Description, WidgetCTAText: p.Widget.CTA, WidgetHighlighted: p.Widget.Highlighted,
		WidgetFeatures: []WidgetFeature{}, CreatedAt: cat.Stamp(catalog.KindPlan, p.ID).CreatedAt,
	}}
	for _, feature := range p.Widget.Features {
		plan.WidgetFeatures = append(plan.WidgetFeatures, WidgetFeature{feature.Text, &feature.Included})
	}
	if pack := cat.CreditPackage(p.CreditPackage); pack != nil {
		plan.CreditPackage = new(creditFields(pack))
	}
	if pack := cat.FeaturePackage(p.FeaturePackage); pack != nil {
		plan.HubPackage = &HubPackage{catalog.UUID(catalog.KindFeaturePackage, pack.ID), pack.Name}
	}
	return plan, err
}
