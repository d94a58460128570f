package billing

import (
	"maps"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Shelf is what is on sale to one shopper.
type Shelf struct {
	catalog *catalog.Catalog
	account *Account
	coupon  *catalog.Coupon // or nil
	at      time.Time
}

// NewShelf is the catalog as an account sees it, or with nil as anyone does.
func NewShelf(c *catalog.Catalog, a *Account, at time.Time) Shelf {
	if a == nil {
		a = &Account{}
	}
	return Shelf{catalog: c, account: a, at: at}
}

// WithCoupon prices the shelf with a code that has had so many uses. It refuses one that the shopper could use on nothing.
func (s Shelf) WithCoupon(code string, uses int) (Shelf, error) {
	key := catalog.CouponKey(code)
	if key == "" {
		return s, nil
	}
	s.coupon = s.catalog.Coupon(key)
	if cause := s.account.checkCoupon(s.coupon, uses, s.at); cause != "" {
		return Shelf{}, refuse(invalidCoupon(code, cause))
	}
	return s, nil
}

// Plan is the plan with this id if the shopper can buy it, listed or not, and otherwise nil.
func (s Shelf) Plan(id string) *catalog.Plan {
	if plan := s.catalog.Plan(id); plan != nil && plan.OpenTo(s.account.ID) && (catalog.Offer{Plan: plan, Price: plan.FirstPrice()}).OnSale() {
		return plan
	}
	return nil
}

// Plans lists what the shopper is shown, in the catalog's order. A plan that is exclusive to the shopper is shown even if it is not visible.
func (s Shelf) Plans() (plans []*catalog.Plan) {
	for i := range s.catalog.Plans {
		if plan := s.Plan(s.catalog.Plans[i].ID); plan != nil && (plan.Visible || plan.Exclusive()) {
			plans = append(plans, plan)
		}
	}
	return plans
}

// ShelfPrice is what a whole first period of a price costs with its included seats.
type ShelfPrice struct {
	Terms
	Discounted        money.Amount  // Amount, if the coupon takes nothing off
	Monthly           *money.Amount // nil for life
	DiscountedMonthly *money.Amount // nil for life
}

// HasDiscount reports whether the coupon takes anything off.
func (p ShelfPrice) HasDiscount() bool { return p.Discounted < p.Amount }

// Prices lists the prices of a plan that are on sale.
func (s Shelf) Prices(plan *catalog.Plan) (prices []ShelfPrice) {
	for i := range plan.Prices {
		offer := catalog.Offer{Plan: plan, Price: &plan.Prices[i]}
		if !offer.OnSale() {
			continue
		}
		bought := Subscription{Terms: TermsOf(offer), Seats: offer.Price.Seats, Anchor: s.at}
		if s.coupon != nil && checkCouponFits(s.coupon, bought.Terms, bought.Seats) == "" {
			bought.Discount = &Discount{Code: s.coupon.Code, Reduction: s.coupon.Reduction}
		}
		p := ShelfPrice{Terms: bought.Terms}
		p.Discounted, _ = bought.cost(s.at)
		if months := int64(p.IntervalMonths); !p.forLife() {
			p.Monthly, p.DiscountedMonthly = new(p.Amount.Share(1, months)), new(p.Discounted.Share(1, months))
		}
		prices = append(prices, p)
	}
	return prices
}

// ShelfFeature is whether the shopper has a feature, and could get more of it.
type ShelfFeature struct {
	Name       string
	Available  bool
	Upgradable bool // a listed plan that is no lower gives more
}

// Features lists, by name, those of the shopper's own plan and of the plans that it is shown.
func (s Shelf) Features() (features []ShelfFeature) {
	held, upgradable := s.account.Features(s.catalog), map[string]bool{}
	for name := range held {
		upgradable[name] = false
	}
	for _, plan := range s.Plans() {
		reachable := !s.lower(plan)
		for name, offered := range s.catalog.Features(plan.ID) {
			_, overridden := s.account.Overrides.Features[name] // then no plan has a say
			upgradable[name] = upgradable[name] || reachable && !overridden && givesMore(offered, held[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(upgradable)) {
		features = append(features, ShelfFeature{name, Need{Quantity: 1}.deniedBy(held[name]) == "", upgradable[name]})
	}
	return features
}

// lower reports whether the plan is lower than the shopper's at every price.
func (s Shelf) lower(plan *catalog.Plan) bool {
	return s.account.Subscription != nil && !slices.ContainsFunc(s.Prices(plan), func(p ShelfPrice) bool {
		d := decision{env: Env{Catalog: s.catalog}, current: s.account.Subscription, offer: catalog.Offer{Plan: plan}}
		d.Target = Target{Terms: p.Terms, Seats: p.IncludedSeats}
		return d.compare() >= 0
	})
}

// givesMore reports whether offered allows something that held does not.
func givesMore(offered, held catalog.Feature) bool {
	switch value := offered.Value().(type) {
	case int64:
		limit, _ := held.Value().(int64)
		return limit != catalog.Unlimited && (value == catalog.Unlimited || value > limit)
	case []string:
		return slices.ContainsFunc(value, func(item string) bool { return Need{Item: item}.deniedBy(held) != "" })
	default:
		return Need{}.deniedBy(offered) == "" && Need{}.deniedBy(held) != ""
	}
}
