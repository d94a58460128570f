package billing

import (
	"cmp"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Suggestion is a price that would allow what a check refused.
type Suggestion struct {
	Plan           string         `json:"plan"`
	Price          string         `json:"price"`
	Currency       money.Currency `json:"currency"`
	Amount         money.Amount   `json:"amount" doc:"For one period, with any further seats that the account's members need, before discount and tax"`
	IntervalMonths int            `json:"interval_months" doc:"0 is for life"`
}

// Suggest finds the cheapest plan that meets a need and that the account could
// change to at now, or nil. Of env it reads the catalog and the partner's plans.
//
// Each plan is represented by the price nearest to what the account pays today,
// so that a monthly customer is not shown the yearly price for being lower per month.
func (a *Account) Suggest(env Env, need Need, now time.Time) *Suggestion {
	var habit habit
	if s := a.Subscription; s != nil {
		habit.Terms = s.Terms
	}
	var best Terms
	for i := range env.Catalog.Plans {
		plan := &env.Catalog.Plans[i]
		if need.deniedBy(env.Catalog.Features(plan.ID)[need.Feature]) != "" || !a.isShown(plan, env.Partner) {
			continue
		}
		var nearest Terms
		for j := range plan.Prices {
			terms, open := a.couldBuy(env, catalog.Offer{Plan: plan, Price: &plan.Prices[j]}, now)
			if !open {
				continue
			}
			habit.Currency = cmp.Or(habit.Currency, terms.Currency) // amounts compare only within one
			if nearest.Price == "" || habit.comparePrices(terms, nearest) < 0 {
				nearest = terms
			}
		}
		if nearest.Price != "" && (best.Price == "" || habit.comparePlans(env.Catalog, nearest, best) < 0) {
			best = nearest
		}
	}
	if best.Price == "" {
		return nil
	}
	return &Suggestion{best.Plan, best.Price, best.Currency, best.Amount, best.IntervalMonths}
}

// isShown leaves out a hidden plan, which can be bought but is not to be advertised, unless it was made for the account.
func (a *Account) isShown(plan *catalog.Plan, partner Partner) bool {
	return (plan.Visible || plan.Exclusive()) && plan.OpenTo(a.ID) && (a.Partner == "" || slices.Contains(partner.Plans, plan.ID))
}

// couldBuy puts an offer through the checks of a change that depend on the price,
// without pricing it. The Amount of its terms includes the further seats needed.
func (a *Account) couldBuy(env Env, offer catalog.Offer, now time.Time) (Terms, bool) {
	if !offer.OnSale() {
		return Terms{}, false
	}
	d := decision{env: env, account: a, current: a.Subscription, at: now}
	d.Request = Request{Ask: Ask{Price: offer.Price.ID}, Actor: ByCustomer}
	err := d.aim()
	if err == nil {
		d.Quote.Type = d.classify()
		d.Effect, err = d.effect()
	}
	if err != nil {
		return Terms{}, false
	}
	d.checkMove()
	d.checkSeats()
	terms := d.Target.Terms
	terms.Amount = terms.listValue(d.Target.Seats)
	return terms, len(d.Quote.Blockers) == 0
}

// habit is how an account pays today.
type habit struct{ Terms }

// comparePrices is negative if a suits the account better than b, another price of the same plan.
func (h habit) comparePrices(a, b Terms) int {
	// Whoever is free for life has not shown a wish to pay for life.
	usual := func(t Terms) bool { return t.IntervalMonths == h.IntervalMonths && !h.forLife() }
	return cmp.Or(h.compareCurrencies(a, b), trueFirst(usual(a), usual(b)),
		trueFirst(usual(a) && a.Billing == h.Billing, usual(b) && b.Billing == h.Billing), compareMonthly(a, b))
}

// comparePlans is negative if a is the cheaper. Of two that cost the same, the lower rank wins.
func (h habit) comparePlans(c *catalog.Catalog, a, b Terms) int {
	order := cmp.Or(h.compareCurrencies(a, b), compareMonthly(a, b))
	if x, y := c.Plan(a.Plan).Rank, c.Plan(b.Plan).Rank; order == 0 && x != nil && y != nil {
		return cmp.Compare(*x, *y)
	}
	return order
}

func (h habit) compareCurrencies(a, b Terms) int {
	return trueFirst(a.Currency == h.Currency, b.Currency == h.Currency)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	default:
		return 1
	}
}
