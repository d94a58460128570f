package catalog

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/fault"
)

// File is the catalog as people write it. As an edit it adds or replaces what
// it names and leaves the rest alone.
type File struct {
	DefaultPrice    *string          `json:"default_price,omitempty" nullable:"true" doc:"The free price on which accounts start; null removes it"`
	Policy          PolicyEdit       `json:"policy,omitzero"`
	Seller          *Seller          `json:"seller,omitempty" doc:"Who issues the invoices; replaced whole"`
	Tax             *Tax             `json:"tax,omitempty" doc:"The rate of accounts that have none of their own; {} removes it"`
	Brand           *Brand           `json:"brand,omitempty" doc:"How the pages look; replaced whole"`
	FeaturePackages []FeaturePackage `json:"feature_packages,omitempty"`
	CreditPackages  []CreditPackage  `json:"credit_packages,omitempty"`
	Plans           []Plan           `json:"plans,omitzero"`
	Coupons         []Coupon         `json:"coupons,omitempty"`
}

// Export is the file that would make this catalog from nothing.
func (c *Catalog) Export() File {
	file := File{
		Policy: PolicyEdit{c.Policy.Downgrade, c.Policy.UpgradeCredits, new(c.Policy.GraceDays)},
		Seller: ifSet(c.Seller), Tax: ifSet(c.Tax), Brand: ifSet(c.Brand),
		FeaturePackages: c.FeaturePackages, CreditPackages: c.CreditPackages,
		Plans: append([]Plan{}, c.Plans...), Coupons: c.Coupons,
	}
	if c.DefaultPrice != "" {
		file.DefaultPrice = new(c.DefaultPrice)
	}
	return file
}

// Apply is the catalog after an edit, with what differs. Pruning retires what
// the file does not name. A bad file gives one error that lists every fault.
func (c *Catalog) Apply(file File, prune bool, now time.Time) (*Catalog, []Difference, error) {
	next := *c
	if file.DefaultPrice != nil {
		next.DefaultPrice = *file.DefaultPrice
	}
	next.Policy = c.Policy.with(file.Policy)
	next.Seller, next.Tax, next.Brand = *cmp.Or(file.Seller, &c.Seller), *cmp.Or(file.Tax, &c.Tax), *cmp.Or(file.Brand, &c.Brand)
	next.FeaturePackages = merge(c.FeaturePackages, file.FeaturePackages, prune, func(p *FeaturePackage) { p.Status = Inactive })
	next.CreditPackages = merge(c.CreditPackages, file.CreditPackages, prune, func(p *CreditPackage) { p.Status = Inactive })
	next.Coupons = merge(c.Coupons, file.Coupons, prune, func(c *Coupon) { c.Status = Inactive })
	next.Plans = merge(c.Plans, c.keepingOldPrices(file.Plans), prune, func(p *Plan) { p.Status = Inactive })
	next.Tombstones = without(c.Tombstones, byKey(file.Plans))
	if err := checkFeatures(&next); err != nil {
		return nil, nil, err
	}
	next.index()

	if faults := validate(c, &next, file); len(faults) > 0 {
		return nil, nil, fault.BadInput(faults...)
	}
	differences := diff(c, &next)
	next.stamp(differences, now)
	return &next, differences, nil
}

func merge[T keyed](old, named []T, prune bool, retire func(*T)) []T {
	merged, unplaced := append(make([]T, 0, len(old)+len(named)), old...), byKey(named)
	for i, item := range merged {
		if replacement := unplaced[item.key()]; replacement != nil {
			merged[i] = *replacement
			delete(unplaced, item.key())
		} else if prune {
			retire(&merged[i])
		}
	}
	for _, item := range named {
		if unplaced[item.key()] != nil {
			merged = append(merged, item)
			delete(unplaced, item.key())
		}
	}
	return merged
}

// keepingOldPrices retires the prices that a named plan leaves out: their subscribers go on renewing.
func (c *Catalog) keepingOldPrices(named []Plan) []Plan {
	plans := slices.Clone(named)
	for i := range plans {
		old := c.plans[plans[i].ID]
		if old == nil {
			continue
		}
		plans[i] = plans[i].Clone()
		listed := byKey(named[i].Prices)
		for _, price := range old.Prices {
			if listed[price.ID] == nil {
				price.Status = Inactive
				plans[i].Prices = append(plans[i].Prices, price)
			}
		}
	}
	return plans
}

func (c *Catalog) stamp(differences []Difference, now time.Time) {
	stamps := make(map[string]Stamp, len(c.Stamps))
	maps.Copy(stamps, c.Stamps)
	positions := make(map[string]int64, len(c.Positions))
	maps.Copy(positions, c.Positions)
	touch := func(kind Kind, id string) {
		stamp, known := stamps[ref(kind, id)]
		if !known {
			c.LastPosition++
			stamp.CreatedAt, positions[ref(kind, id)] = now, c.LastPosition
		}
		stamp.UpdatedAt = now
		stamps[ref(kind, id)] = stamp
	}
	for _, d := range differences {
		if d.Kind != KindSetting {
			touch(d.Kind, d.ID)
		}
		if offer, ok := c.offers[d.ID]; ok && d.Kind == KindPrice {
			touch(KindPlan, offer.Plan.ID)
		}
	}
	c.Stamps, c.Positions = stamps, positions
}
