package catalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/fault"
)

// Tombstone is a deleted plan, with the features and credits that it had then.
// A purchase can commit at the same moment as the deletion, and that
// subscriber must go on getting what was bought.
type Tombstone struct {
	Plan    Plan           `json:"plan"`
	Credits *CreditPackage `json:"credits,omitempty"`
}

func (t Tombstone) key() string { return t.Plan.ID }

func (c *Catalog) indexTombstones() {
	c.tombstones, c.deletedOffers = byKey(c.Tombstones), map[string]Offer{}
	for i := range c.Tombstones {
		plan := &c.Tombstones[i].Plan
		c.features[plan.ID] = plan.Features
		for j := range plan.Prices {
			c.deletedOffers[plan.Prices[j].ID] = Offer{plan, &plan.Prices[j]}
		}
	}
}

// Delete is the catalog without a plan, a package or a coupon. It is refused
// while anything uses the thing: something in the catalog, or one of the users
// outside it that the caller describes.
func (c *Catalog) Delete(kind Kind, id string, outside []string) (*Catalog, Difference, error) {
	if kind == KindPrice || !c.Lists(kind, id) {
		return nil, Difference{}, fault.Missing(kind.Noun(), id)
	}
	if users := slices.Concat(outside, c.usersOf(kind, id)); len(users) > 0 {
		return nil, Difference{}, inUse(kind, users)
	}
	next, gone := *c, []string{ref(kind, id)}
	switch kind {
	case KindPlan:
		next.Plans, next.Tombstones = except(c.Plans, id), append(slices.Clone(c.Tombstones), c.tombstone(id))
		for _, price := range c.PricesUnder(kind, id) {
			gone = append(gone, ref(KindPrice, price))
		}
	case KindFeaturePackage:
		next.FeaturePackages = except(c.FeaturePackages, id)
	case KindCreditPackage:
		next.CreditPackages = except(c.CreditPackages, id)
	default:
		next.Coupons = except(c.Coupons, CouponKey(id))
	}
	next.Stamps, next.Positions = maps.Clone(c.Stamps), maps.Clone(c.Positions)
	for _, name := range gone {
		delete(next.Stamps, name)
		delete(next.Positions, name)
	}
	next.index()
	return &next, Difference{Kind: kind, ID: id, Action: Deleted}, nil
}

// tombstone copies what the plan takes from its packages, which may be deleted next.
func (c *Catalog) tombstone(id string) Tombstone {
	plan := c.plans[id].Clone()
	plan.Status, plan.Features, plan.FeaturePackage, plan.CreditPackage = Inactive, c.features[id], "", ""
	return Tombstone{plan, c.PlanCredits(id)}
}

// usersOf counts a retired user too: it can be brought back, and a coupon that lost its last plan would apply to all.
func (c *Catalog) usersOf(kind Kind, id string) (users []string) {
	if kind != KindPlan {
		for _, plan := range c.PlansUnder(kind, id) {
			users = append(users, fmt.Sprintf("the plan %q uses it", plan.Name))
		}
		return users
	}
	if offer, ok := c.offers[c.DefaultPrice]; ok && offer.Plan.ID == id {
		users = append(users, "it holds the default price")
	}
	for _, coupon := range c.Coupons {
		if slices.Contains(coupon.Plans, id) {
			users = append(users, fmt.Sprintf("the coupon %q names it", coupon.Code))
		}
	}
	return users
}

func inUse(kind Kind, users []string) error {
	const spelledOut = 20
	if more := len(users) - spelledOut; more > 0 {
		users = append(users[:spelledOut], fmt.Sprintf("and %d more", more))
	}
	return fault.New(fault.Conflict, InUse, "The %s cannot be deleted: %s.", kind.Noun(), strings.Join(users, "; "))
}

func except[T keyed](items []T, key string) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return item.key() == key })
}

// without drops the tombstones of the plans whose ids are in use again.
func without(tombstones []Tombstone, plans map[string]*Plan) []Tombstone {
	return slices.DeleteFunc(slices.Clone(tombstones), func(t Tombstone) bool { return plans[t.key()] != nil })
}
