package console

import (
	"slices"
	"strconv"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
)

var overviewPage = kit.Page("overview.html")

// monthChoices are the lengths of time that the overview offers.
var monthChoices = []string{"6", "12", "24"}

type overview struct {
	engine.CurrencyRevenue
	Currencies   []string
	MonthChoices []string
	MonthCount   string
	HasPlans     bool

	This                 engine.RevenueMonth
	Total                engine.PlanRevenue // of all plans
	Imports              bool               // a month shown has imported revenue
	Rows                 []monthRow         // newest first
	Shares               []planShare
	Line, Moves, Failure *chart
}

type monthRow struct {
	engine.RevenueMonth
	Start time.Time
}

type planShare struct {
	engine.PlanRevenue
	Width span // beside the plan with the most accounts
}

func (h handlers) overviewRoutes() {
	h.page("", showOverview)
	h.page("/{$}", showOverview)
}

func showOverview(v *visit) error {
	o := overview{MonthChoices: monthChoices, MonthCount: "12", HasPlans: len(v.catalog().Plans) > 0}
	if asked := v.form.Get("months"); slices.Contains(monthChoices, asked) {
		o.MonthCount = asked
	}
	months, _ := strconv.Atoi(o.MonthCount)
	report, err := v.engine.Revenue(v.ctx, v.caller, months)
	if err != nil {
		return err
	}
	for i, c := range report {
		if o.Currencies = append(o.Currencies, string(c.Currency)); i == 0 || string(c.Currency) == v.form.Get("currency") {
			o.CurrencyRevenue = c
		}
	}
	if len(report) > 0 {
		o.draw()
	}
	return v.show(overviewPage, o)
}

func (o *overview) draw() {
	o.This = o.Months[len(o.Months)-1]
	for _, m := range slices.Backward(o.Months) {
		o.Rows, o.Imports = append(o.Rows, monthRow{m, monthStart(m)}), o.Imports || m.Imported != 0
	}
	most := int64(1)
	for _, p := range o.Plans {
		o.Total.Accounts, o.Total.Trialing, o.Total.PastDue = o.Total.Accounts+p.Accounts, o.Total.Trialing+p.Trialing, o.Total.PastDue+p.PastDue
		most = max(most, p.Accounts)
	}
	for _, p := range o.Plans {
		o.Shares = append(o.Shares, planShare{p, max(across*span(p.Accounts)/span(most), across/50)})
	}
	o.Line = lineChart("Monthly recurring revenue at the end of each month", o.Currency, o.Months)
	o.Moves = barChart("Movements of recurring revenue in each month", o.Currency, o.Months, 180, func(m engine.RevenueMonth) []part {
		return []part{{"new", m.New}, {"upgrade", m.Upgrade}, {"imported", m.Imported}, {"downgrade", m.Downgrade}, {"churn", m.Churn}}
	})
	o.Failure = barChart("Failed payments in each month", "", o.Months, 160, func(m engine.RevenueMonth) []part {
		return []part{{"failed", money.Amount(m.FailedPayments)}}
	})
}
