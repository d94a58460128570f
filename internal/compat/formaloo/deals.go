package formaloo

import (
	"cmp"
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// PlanName is the part of a plan that comes with a deal.
type PlanName struct {
	Title       string `json:"title"`
	Description string `json:"description"`
	Slug        string `json:"slug"`
	PlanType    string `json:"plan_type" doc:"The same as slug"`
}

func planName(plan *catalog.Plan) PlanName {
	return PlanName{plan.Name, plan.Description, plan.ID, plan.ID}
}

// DealName is what every form of a deal has.
type DealName struct {
	Slug           string `json:"slug" doc:"Send it as plan_deal"`
	Title          string `json:"title"`
	DisplayTitle   string `json:"display_title"`
	Description    string `json:"description"`
	Price          string `json:"price" example:"19.00"`
	IsSubscription bool   `json:"is_subscription"`
}

func dealName(plan *catalog.Plan, t billing.Terms) DealName {
	term := fmt.Sprintf("%d months", t.IntervalMonths)
	if period := periodName(t); period != nil {
		term = *period
	} else if t.IntervalMonths == 0 {
		term = "lifetime"
	}
	return DealName{Slug: t.Price, Title: fmt.Sprintf("%s (%s)", plan.Name, term), DisplayTitle: cmp.Or(plan.Widget.Title, plan.Name),
		Description: plan.Description, Price: t.Currency.Decimal(t.Amount), IsSubscription: t.Billing == catalog.Recurring}
}

const (
	monthly = "monthly"
	annual  = "annual"
)

// periodName is nil for the intervals that Formaloo has no word for.
func periodName(t billing.Terms) *string {
	switch t.IntervalMonths {
	case 1:
		return new(monthly)
	case 12:
		return new(annual)
	}
	return nil
}

// Deal is a price in a list of plans.
type Deal struct {
	DealName
	Position               int        `json:"position" doc:"Within its plan, from 1"`
	Duration               *int       `json:"duration" doc:"In days, at 30 a month and 365 a year; null for life"`
	IsActive               bool       `json:"is_active"`
	FromDate               *time.Time `json:"from_date" doc:"Always null"`
	ToDate                 *time.Time `json:"to_date" doc:"Always null"`
	MonthlyPrice           *string    `json:"monthly_price" doc:"Null for life"`
	HasDiscount            bool       `json:"has_discount"`
	DiscountedPrice        string     `json:"discounted_price" doc:"Of the first period; the price itself if there is no discount"`
	DiscountedMonthlyPrice *string    `json:"discounted_monthly_price" doc:"Null for life"`
}

func deal(plan *catalog.Plan, p billing.ShelfPrice, position int) Deal {
	decimal := func(amount *money.Amount) *string {
		if amount == nil {
			return nil
		}
		return new(p.Currency.Decimal(*amount))
	}
	d := Deal{DealName: dealName(plan, p.Terms), Position: position, IsActive: true, MonthlyPrice: decimal(p.Monthly),
		HasDiscount: p.HasDiscount(), DiscountedPrice: p.Currency.Decimal(p.Discounted), DiscountedMonthlyPrice: decimal(p.DiscountedMonthly)}
	if months := p.IntervalMonths; months > 0 {
		d.Duration = new(months/12*365 + months%12*30)
	}
	return d
}

// PeriodDeal is a price with its period.
type PeriodDeal struct {
	DealName
	Period  *string `json:"subscription_period" doc:"monthly or annual; null for any other interval"`
	IsTrial bool    `json:"is_trial" doc:"Whether the business is in a trial of it. A purchase here starts none."`
}

// HeldDeal is a price on the terms on which a business bought it.
type HeldDeal struct {
	PeriodDeal
	Plan PlanName `json:"plan"`
}

func heldDeal(c *catalog.Catalog, t billing.Terms, trial bool) HeldDeal {
	plan := c.Plan(t.Plan)
	if plan == nil {
		plan = &catalog.Plan{ID: t.Plan, Name: t.Plan} // it has since been deleted
	}
	return HeldDeal{PeriodDeal{dealName(plan, t), periodName(t), trial}, planName(plan)}
}
