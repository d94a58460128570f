package simulator

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/simulator/model"
)

// minimum is high, so that amounts are often carried.
const minimum = 150

func (l *life) firstCatalog() model.Catalog {
	free := &model.Plan{ID: "free", Rank: 0, Projects: 1, Credits: 20}
	basic := &model.Plan{ID: "basic", Rank: 1, Projects: 5, Credits: 100, Bonus: 15}
	pro := &model.Plan{ID: "pro", Rank: 2, Export: true, Projects: 20, Credits: 1000, Rollover: 300}
	team := &model.Plan{ID: "team", Rank: 3, Export: true, Projects: 100, Credits: 5000, Unlimited: true}
	c := model.Catalog{
		Plans: []*model.Plan{free, basic, pro, team},
		Prices: []*model.Price{
			{ID: "free", Plan: free, Months: 1, Seats: 2},
			{ID: "basic-month", Plan: basic, Amount: 999, Months: 1, Seats: 2, SeatAmount: 175, TrialDays: 7, PackAmount: 450},
			{ID: "basic-year", Plan: basic, Amount: 9990, Months: 12, Seats: 3},
			{ID: "pro-month", Plan: pro, Amount: 2901, Months: 1, Seats: 3, SeatAmount: 700, TrialDays: 14, PackAmount: 1900},
			{ID: "pro-quarter", Plan: pro, Amount: 7777, Months: 3, Seats: 3, SeatAmount: 1850, TrialDays: 45},
			{ID: "team-month", Plan: team, Amount: 4950, Months: 1, Seats: 5, SeatAmount: 333},
		},
		Downgrade: "period_end", GraceDays: []int{14, 5, 14, 35}[l.seed%4], Minimum: minimum,
	}
	for range 4 {
		c.Coupons = append(c.Coupons, l.newCoupon(len(c.Coupons), l.born))
	}
	return c
}

func (l *life) newCoupon(n int, now time.Time) *model.Coupon {
	c := &model.Coupon{Code: fmt.Sprint("SAVE", n), Duration: pick(l, "once", "repeating", "repeating", "forever"),
		Plan: pick(l, "", "", "", "basic", "pro"), MaxUses: pick(l, 0, 1, 2)}
	if l.chance(60) {
		c.Thousandths = pick(l, 50_000, 12_500, 33_333, 100_000, l.upTo(99_999))
	} else {
		c.Amount = l.upTo(1500)
	}
	if c.Duration == "repeating" {
		c.Months = int(l.upTo(5))
	}
	if l.chance(25) {
		c.Until = now.Add(l.within(90 * day))
	}
	return c
}

func (l *life) editCatalog() bool {
	c := &l.world.Catalog
	plan, price := pick(l, c.Plans...), pick(l, c.Prices[1:]...)
	switch l.dice.IntN(9) {
	case 0:
		price.Amount = int64(price.Months) * (300 + l.upTo(5000))
		price.Seats = int(l.upTo(4))
		l.note(nil, "%s now costs %d with %d seats", price.ID, price.Amount, price.Seats)
	case 1:
		plan.Export, plan.Projects = l.chance(50), l.upTo(100)
		l.note(nil, "%s now has export %t and %d projects", plan.ID, plan.Export, plan.Projects)
	case 2:
		plan.Credits, plan.Rollover = l.upTo(int64(50+600*plan.Rank)), pick(l, 0, l.upTo(400))
		l.note(nil, "%s now has %d credits, of which %d roll over", plan.ID, plan.Credits, plan.Rollover)
	case 3:
		for _, p := range c.Plans {
			p.Inactive = p == price.Plan && !p.Inactive && l.chance(60)
		}
		l.note(nil, "%s is inactive: %t; the other plans are on sale", price.Plan.ID, price.Plan.Inactive)
	case 4, 5:
		c.Downgrade, c.FullCredits = pick(l, "period_end", "period_end", "now", "refuse"), l.chance(25)
		l.note(nil, "downgrades are %s; an upgrade brings full credits: %t", c.Downgrade, c.FullCredits)
	case 6:
		n := l.recent(len(c.Coupons), 5)
		c.Coupons[n] = l.newCoupon(n, l.world.Now)
		l.note(nil, "edited coupon %+v", *c.Coupons[n])
	default:
		c.Coupons = append(c.Coupons, l.newCoupon(len(c.Coupons), l.world.Now))
		l.note(nil, "new coupon %+v", *c.Coupons[len(c.Coupons)-1])
	}
	l.applyCatalog()
	l.compareOthers()
	return true
}

type object map[string]any

// with adds the fields that are not zero.
func (o object) with(optional object) object {
	for name, value := range optional {
		if value != 0 && value != int64(0) && value != "" && value != false {
			o[name] = value
		}
	}
	return o
}

// applyCatalog gives the engine the model's catalog, as a file.
func (l *life) applyCatalog() {
	c := &l.world.Catalog
	var plans, packages, coupons []object
	for _, p := range c.Plans {
		plans = append(plans, planFile(p, c.Prices))
		packages = append(packages, object{"id": p.ID, "name": p.ID, "credits": p.Credits, "renewal_months": 1}.
			with(object{"bonus_credits": p.Bonus, "rollover_max": p.Rollover}))
	}
	for _, coupon := range c.Coupons[max(len(c.Coupons)-5, 0):] {
		coupons = append(coupons, couponFile(coupon))
	}
	policy := object{"downgrade": c.Downgrade, "grace_days": c.GraceDays, "upgrade_credits": "prorated"}
	if c.FullCredits {
		policy["upgrade_credits"] = "full"
	}
	file, err := json.Marshal(object{"default_price": c.Prices[0].ID, "policy": policy, "plans": plans, "credit_packages": packages, "coupons": coupons})
	l.must(file, err)
	l.must(l.engine.ApplyCatalog(l.ctx, admin, file, engine.Applying{}))
}

func planFile(p *model.Plan, all []*model.Price) object {
	var prices []object
	for _, price := range all {
		if price.Plan == p {
			prices = append(prices, object{"id": price.ID, "currency": "USD", "amount": price.Amount, "interval_months": price.Months, "seats": price.Seats}.
				with(object{"seat_amount": price.SeatAmount, "trial_days": price.TrialDays, "extra_credits_amount": price.PackAmount}))
		}
	}
	plan := object{"id": p.ID, "name": p.ID, "rank": p.Rank, "prices": prices, "features": object{"export": p.Export, "projects": p.Projects},
		"credit_package": p.ID, "unlimited_credits": p.Unlimited, "extra_credits_enabled": p.Rank > 0 && !p.Unlimited}
	if p.Inactive {
		plan["status"] = "inactive"
	}
	return plan
}

func couponFile(c *model.Coupon) object {
	coupon := object{"code": c.Code, "duration": c.Duration}.with(object{"duration_months": c.Months, "max_uses": c.MaxUses})
	if c.Amount > 0 {
		coupon["amount_off"], coupon["currency"] = c.Amount, "USD"
	} else {
		coupon["percent_off"] = json.Number(fmt.Sprintf("%d.%03d", c.Thousandths/1000, c.Thousandths%1000))
	}
	if c.Plan != "" {
		coupon["plans"] = []string{c.Plan}
	}
	if !c.Until.IsZero() {
		coupon["valid_until"] = c.Until
	}
	return coupon
}
