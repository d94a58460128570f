package catalog

import (
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/money"
)

// Plan is a level of service, sold at one or more prices.
type Plan struct {
	ID                  string   `json:"id" required:"true"`
	Name                string   `json:"name" required:"true"`
	Description         string   `json:"description,omitempty"`
	Rank                *int     `json:"rank,omitempty" doc:"Higher is an upgrade. Without it, plans compare by amount per month."`
	Status              Status   `json:"status,omitempty" default:"active" enum:"active,inactive"`
	Visible             bool     `json:"visible" default:"true" required:"false"`
	ExclusiveTo         []string `json:"exclusive_to,omitzero" doc:"The only accounts that may see and buy the plan. An empty list is nobody."`
	FeaturePackage      string   `json:"feature_package,omitempty"`
	Features            Features `json:"features,omitempty"`
	CreditPackage       string   `json:"credit_package,omitempty"`
	UnlimitedCredits    bool     `json:"unlimited_credits,omitempty"`
	ExtraCreditsEnabled bool     `json:"extra_credits_enabled,omitempty"`
	Widget              Widget   `json:"widget,omitzero"`
	Prices              []Price  `json:"prices" required:"true"`
}

// Widget is how a plan presents itself on a pricing page.
type Widget struct {
	Title       string          `json:"title,omitempty"`
	Description string          `json:"description,omitempty"`
	CTA         string          `json:"cta,omitempty"`
	Highlighted bool            `json:"highlighted,omitempty"`
	Features    []WidgetFeature `json:"features,omitempty"`
}

// IsZero counts an empty list as none, so that a plan is written the same way before and after it is stored.
func (w Widget) IsZero() bool {
	return w.Title == "" && w.Description == "" && w.CTA == "" && !w.Highlighted && len(w.Features) == 0
}

// WidgetFeature is one bullet of a Widget.
type WidgetFeature struct {
	Text     string `json:"text" required:"true"`
	Included bool   `json:"included" default:"true" required:"false"`
}

// Billing says whether a price renews.
type Billing string

// A one-time price is a fixed term, or for life when its interval is zero.
const (
	Recurring Billing = "recurring"
	OneTime   Billing = "one_time"
)

// Price is one way to pay for a plan.
type Price struct {
	ID                 string         `json:"id" required:"true"`
	Currency           money.Currency `json:"currency" required:"true"`
	Amount             money.Amount   `json:"amount" required:"true" doc:"In minor units"`
	IntervalMonths     int            `json:"interval_months" required:"true" doc:"0 is for life"`
	Billing            Billing        `json:"billing,omitempty" default:"recurring" enum:"recurring,one_time"`
	Seats              int            `json:"seats" default:"1" required:"false" doc:"Included seats; 0 means none"`
	SeatAmount         *money.Amount  `json:"seat_amount,omitempty" doc:"Per further seat. Without it, none are sold."`
	TrialDays          int            `json:"trial_days,omitempty"`
	ExtraCreditsAmount *money.Amount  `json:"extra_credits_amount,omitempty" doc:"What one more pack of the plan's credits costs"`
	Status             Status         `json:"status,omitempty" default:"active" enum:"active,inactive"`
}

func (p Plan) key() string  { return p.ID }
func (p Price) key() string { return p.ID }

// Exclusive reports whether the plan is kept for listed accounts.
func (p *Plan) Exclusive() bool { return p.ExclusiveTo != nil }

// OpenTo reports whether an account may see and buy the plan.
func (p *Plan) OpenTo(account string) bool {
	return !p.Exclusive() || slices.Contains(p.ExclusiveTo, account)
}

// FirstPrice is the first price on sale, or the first of all if none is.
func (p *Plan) FirstPrice() *Price {
	return &p.Prices[max(0, slices.IndexFunc(p.Prices, func(price Price) bool { return price.Status == Active }))]
}

// Clone is a copy whose prices and accounts may be edited.
func (p *Plan) Clone() Plan {
	clone := *p
	clone.Prices, clone.ExclusiveTo = slices.Clone(p.Prices), slices.Clone(p.ExclusiveTo)
	return clone
}

// OnSale reports whether both the price and its plan are active.
func (o Offer) OnSale() bool { return o.Plan.Status == Active && o.Price.Status == Active }

// PlanByUUID is the plan with this UUID, or nil.
func (c *Catalog) PlanByUUID(id string) *Plan { return byUUID(c.Plans, KindPlan, id) }

func byUUID[T keyed](items []T, kind Kind, id string) *T {
	id = strings.ToLower(id)
	if i := slices.IndexFunc(items, func(item T) bool { return UUID(kind, item.key()) == id }); i >= 0 {
		return &items[i]
	}
	return nil
}

// Resolve finds what a name stands for: a price's id, or a plan's id or UUID.
// A plan stands for its price in the currency and interval of the price that is
// held, else its first. The plan that is held stands for the price that is held.
func (c *Catalog) Resolve(name, held string) (Offer, bool) {
	if offer, ok := c.offers[name]; ok {
		return offer, true
	}
	plan := c.plans[name]
	if plan == nil {
		plan = c.PlanByUUID(name)
	}
	current, holds := c.Offer(held)
	if plan == nil {
		if holds && (name == held || name == current.Plan.ID) { // of a deleted plan
			return current, true
		}
		return Offer{}, false
	}
	if holds {
		if current.Plan == plan {
			return current, true
		}
		for i, price := range plan.Prices {
			if price.Status == Active && price.Currency == current.Price.Currency && price.IntervalMonths == current.Price.IntervalMonths {
				return Offer{plan, &plan.Prices[i]}, true
			}
		}
	}
	return Offer{plan, plan.FirstPrice()}, true
}
