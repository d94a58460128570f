package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/store"
)

// maxRevenueMonths bounds how far back one report goes.
const maxRevenueMonths = 120

// CurrencyRevenue is the revenue figures of one currency. Currencies are never added together.
type CurrencyRevenue struct {
	Currency money.Currency `json:"currency"`
	MRR      money.Amount   `json:"mrr" doc:"Monthly recurring revenue now"`
	Months   []RevenueMonth `json:"months" doc:"Oldest first, ending with the month that is running"`
	Plans    []PlanRevenue  `json:"plans" doc:"Those that have accounts now, most revenue first"`
}

// RevenueMonth is one calendar month in UTC. Its opening plus its movements is its closing.
type RevenueMonth struct {
	Month   string       `json:"month" example:"2027-04"`
	Opening money.Amount `json:"opening"`
	billing.Flow
	Closing money.Amount `json:"closing"`
}

// PlanRevenue is the accounts on one plan.
type PlanRevenue struct {
	Plan     string       `json:"plan"`
	Name     string       `json:"name"`
	Accounts int64        `json:"accounts"`
	Trialing int64        `json:"trialing" doc:"Of those accounts"`
	PastDue  int64        `json:"past_due" doc:"Of those accounts"`
	MRR      money.Amount `json:"mrr"`
}

// Revenue reports on so many months up to now, the currency with the most
// accounts first. It reads running sums, which hold what has been saved: a renewal shows once the sweep has made it.
func (e *Engine) Revenue(ctx context.Context, c Caller, months int) ([]CurrencyRevenue, error) {
	if err := c.Require(Auditors); err != nil {
		return nil, err
	}
	return e.report(ctx, months, e.store.Revenue)
}

// RecountRevenue is Revenue worked out from every stored event instead of the running sums.
func (e *Engine) RecountRevenue(ctx context.Context, c Caller, months int) ([]CurrencyRevenue, error) {
	if err := c.requireFor("A recount", Admins); err != nil {
		return nil, err
	}
	return e.report(ctx, months, e.store.RecountRevenue)
}

func (e *Engine) report(ctx context.Context, months int, read func(context.Context) (store.Revenue, error)) ([]CurrencyRevenue, error) {
	if months < 1 || months > maxRevenueMonths {
		return nil, fault.BadField("months", "must be from 1 to %d", maxRevenueMonths)
	}
	sums, err := read(ctx)
	if err != nil {
		return nil, err
	}
	last, accounts := billing.MonthOf(e.Now()), map[money.Currency]int64{}
	for key := range sums.Flows {
		last = max(last, key.Month) // another node's clock may be ahead
		accounts[key.Currency] = 0
	}
	for key, count := range sums.Plans {
		accounts[key.Currency] += count.Accounts
	}
	report := []CurrencyRevenue{}
	for _, currency := range slices.SortedFunc(maps.Keys(accounts), func(a, b money.Currency) int {
		return cmp.Or(cmp.Compare(accounts[b], accounts[a]), cmp.Compare(a, b))
	}) {
		series := monthsOf(sums.Flows, currency, last-billing.Month(months-1), last)
		report = append(report, CurrencyRevenue{currency, series[months-1].Closing, series, e.planRevenue(sums, currency)})
	}
	return report, nil
}

func monthsOf(flows billing.Flows, currency money.Currency, first, last billing.Month) (months []RevenueMonth) {
	var mrr money.Amount
	for key, flow := range flows {
		if key.Currency == currency && key.Month < first {
			mrr += flow.Net()
		}
	}
	for month := first; month <= last; month++ {
		flow := flows[billing.FlowKey{Currency: currency, Month: month}]
		months = append(months, RevenueMonth{month.Start().Format("2006-01"), mrr, flow, mrr + flow.Net()})
		mrr += flow.Net()
	}
	return months
}

func (e *Engine) planRevenue(sums store.Revenue, currency money.Currency) []PlanRevenue {
	byID := map[string]PlanRevenue{}
	for key, count := range sums.Plans {
		if key.Currency != currency {
			continue
		}
		p := byID[key.Plan]
		p.Plan, p.Name, p.Accounts, p.MRR = key.Plan, e.planName(key.Plan), p.Accounts+count.Accounts, p.MRR+count.MRR
		switch key.Status {
		case billing.Trialing:
			p.Trialing = count.Accounts
		case billing.PastDue:
			p.PastDue = count.Accounts
		}
		byID[key.Plan] = p
	}
	plans := slices.AppendSeq([]PlanRevenue{}, maps.Values(byID))
	slices.SortFunc(plans, func(a, b PlanRevenue) int { return cmp.Or(cmp.Compare(b.MRR, a.MRR), cmp.Compare(a.Plan, b.Plan)) })
	return plans
}
