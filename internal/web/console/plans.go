package console

import (
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/web/page"
	"github.com/regrade/regrade/internal/web/pricing"
)

var plansPage, planPage = withTable("plans.html"), withTable("plan.html")

func withTable(name string) page.Page {
	k := kit
	k.Parts = append([]page.Part{pricing.Part}, kit.Parts...)
	return k.Page(name)
}

func (h handlers) planRoutes() {
	h = h.accepting(1 << 20)
	h.page("/plans", showPlans)
	h.form("/new-plan", showPlan, savePlan)
	h.form("/plans/{id}", showPlan, savePlan)
	h.action("/plans/{id}/delete", showPlans, deleting(catalog.KindPlan, "/plans"))
}

// table is the pricing table that a catalog gives.
func (v *visit) table(c *catalog.Catalog) pricing.Table {
	table := pricing.NewTable(v.r, billing.NewShelf(c, nil, v.engine.Now()), "", v.engine.CheckoutURL)
	table.Taxed = c.Tax.Percent > 0
	return table
}

type planList struct {
	Plans    []catalog.Plan
	Accounts map[string]int64
	Table    pricing.Table
	Script   string
}

func showPlans(v *visit) error {
	c, home := v.catalog(), v.engine.Home()
	list := planList{Plans: c.Plans, Accounts: map[string]int64{}, Table: v.table(c), Script: home.String() + "/pricing/embed.js"}
	report, err := v.engine.Revenue(v.ctx, v.caller, 1)
	if err != nil {
		return err
	}
	for _, currency := range report {
		for _, p := range currency.Plans {
			list.Accounts[p.Plan] += p.Accounts
		}
	}
	return v.show(plansPage, list)
}

type planSheet struct {
	Plan                            *catalog.Plan // as it is saved; nil for a new one
	Prices                          []priceRow
	Bullets                         []string // the prefixes of their fields
	FeaturePackages, CreditPackages []page.Choice
	Billings                        []page.Choice
	Table                           pricing.Table
	Draft                           bool // the table shows what is typed, not what is saved
}

func showPlan(v *visit) error { return v.showPlanIn(v.catalog(), false) }

func (v *visit) showPlanIn(previewed *catalog.Catalog, draft bool) error {
	c := v.catalog()
	sheet := planSheet{FeaturePackages: options("", "None"), CreditPackages: options("", "None"), Billings: billings, Table: v.table(previewed), Draft: draft}
	if id := v.id(); id != "" {
		if !c.Lists(catalog.KindPlan, id) {
			return fault.Missing("plan", id)
		}
		sheet.Plan = c.Plan(id)
	}
	if !v.posted() {
		if err := v.fillPlan(sheet.Plan); err != nil {
			return err
		}
	}
	for _, p := range c.FeaturePackages {
		sheet.FeaturePackages = append(sheet.FeaturePackages, page.Choice{Value: p.ID, Label: p.Name})
	}
	for _, p := range c.CreditPackages {
		sheet.CreditPackages = append(sheet.CreditPackages, page.Choice{Value: p.ID, Label: p.Name})
	}
	sheet.Prices, sheet.Bullets = v.priceRows(sheet.Plan), v.rows(bulletFields, "text", 2)
	return v.show(planPage, sheet)
}

func savePlan(v *visit) (string, error) {
	plan, fields := v.readPlan()
	if err := v.checked(); err != nil {
		return "", err
	}
	file := catalog.File{Plans: []catalog.Plan{plan}}
	locate := func(path string) string { return fields.of(strings.TrimPrefix(path, "plans[0].")) }
	if v.given("preview") {
		c := v.catalog()
		if err := v.checkUnchanged(c.Lists(catalog.KindPlan, plan.ID), "id", c.Plan(plan.ID)); err != nil {
			return "", err
		}
		draft, _, err := c.Apply(file, false, v.engine.Now())
		if err != nil {
			return "", relocated(err, locate)
		}
		return "", v.showPlanIn(draft, true)
	}
	err := v.edit("console: save plan", file, func(c *catalog.Catalog) error {
		return v.checkUnchanged(c.Lists(catalog.KindPlan, plan.ID), "id", c.Plan(plan.ID))
	})
	return "/plans?done=saved", relocated(err, locate)
}
