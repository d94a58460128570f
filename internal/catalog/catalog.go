// Package catalog owns what is for sale: plans, prices, packages and coupons,
// how an edit is checked, and what it changes. It knows nothing of accounts.
//
// A Catalog is never modified once made; Apply and Delete return a new one.
package catalog

import (
	"encoding/json"
	"maps"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Status says whether something is on sale.
type Status string

// An inactive thing cannot be bought or used anew; whoever has it keeps it.
const (
	Active   Status = "active"
	Inactive Status = "inactive"
)

// Kind names a sort of thing in the catalog.
type Kind string

// The kinds of things.
const (
	KindPlan           Kind = "plan"
	KindPrice          Kind = "price"
	KindFeaturePackage Kind = "feature_package"
	KindCreditPackage  Kind = "credit_package"
	KindCoupon         Kind = "coupon"
	KindSetting        Kind = "setting"
)

// Catalog is a snapshot of everything for sale. Its lists run oldest first.
type Catalog struct {
	DefaultPrice    string           `json:"default_price,omitempty"`
	Policy          Policy           `json:"policy"`
	Seller          Seller           `json:"seller,omitzero"`
	Tax             Tax              `json:"tax,omitzero"`
	Brand           Brand            `json:"brand,omitzero"`
	FeaturePackages []FeaturePackage `json:"feature_packages,omitempty"`
	CreditPackages  []CreditPackage  `json:"credit_packages,omitempty"`
	Plans           []Plan           `json:"plans,omitempty"`
	Coupons         []Coupon         `json:"coupons,omitempty"`
	Stamps          map[string]Stamp `json:"stamps,omitempty"`
	Positions       map[string]int64 `json:"positions,omitempty"`
	LastPosition    int64            `json:"last_position,omitempty"`
	Tombstones      []Tombstone      `json:"tombstones,omitempty"`

	plans           map[string]*Plan
	offers          map[string]Offer
	featurePackages map[string]*FeaturePackage
	creditPackages  map[string]*CreditPackage
	coupons         map[string]*Coupon
	features        map[string]Features
	featureNames    map[string]bool
	tombstones      map[string]*Tombstone
	deletedOffers   map[string]Offer
}

// Offer is a price with the plan that it sells.
type Offer struct {
	Plan  *Plan
	Price *Price
}

// Stamp is when a thing was made and last edited.
type Stamp struct {
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

// Empty is the catalog of a new database.
func Empty() *Catalog {
	c := &Catalog{Policy: defaultPolicy}
	c.index()
	return c
}

// UnmarshalJSON reads a stored catalog.
func (c *Catalog) UnmarshalJSON(data []byte) error {
	type stored Catalog
	if err := json.Unmarshal(data, (*stored)(c)); err != nil {
		return err
	}
	c.index()
	return nil
}

func (c *Catalog) index() {
	c.plans, c.coupons = byKey(c.Plans), byKey(c.Coupons)
	c.featurePackages, c.creditPackages = byKey(c.FeaturePackages), byKey(c.CreditPackages)
	c.offers, c.features, c.featureNames = map[string]Offer{}, map[string]Features{}, map[string]bool{}
	for id, plan := range c.plans {
		for i := range plan.Prices {
			c.offers[plan.Prices[i].ID] = Offer{plan, &plan.Prices[i]}
		}
		features := Features{}
		if pack := c.featurePackages[plan.FeaturePackage]; pack != nil {
			maps.Copy(features, pack.Features)
		}
		maps.Copy(features, plan.Features)
		c.features[id] = features
		for name := range features {
			c.featureNames[name] = true
		}
	}
	c.indexTombstones()
}

// keyed is a thing that its list holds once.
type keyed interface{ key() string }

func byKey[T keyed](items []T) map[string]*T {
	index := make(map[string]*T, len(items))
	for i := range items {
		index[items[i].key()] = &items[i]
	}
	return index
}

// Plan is the plan with this id, or nil. A deleted plan is found as an inactive one; see Lists.
func (c *Catalog) Plan(id string) *Plan {
	if tombstone := c.tombstones[id]; tombstone != nil {
		return &tombstone.Plan
	}
	return c.plans[id]
}

// Offer finds a price by its id. That of a deleted plan is found, and is not on sale.
func (c *Catalog) Offer(price string) (Offer, bool) {
	offer, ok := c.offers[price]
	if !ok {
		offer, ok = c.deletedOffers[price]
	}
	return offer, ok
}

// FeaturePackage is the package with this id, or nil.
func (c *Catalog) FeaturePackage(id string) *FeaturePackage { return c.featurePackages[id] }

// CreditPackage is the package with this id, or nil.
func (c *Catalog) CreditPackage(id string) *CreditPackage { return c.creditPackages[id] }

// Coupon is the coupon with this code, whatever its case or surrounding spaces, or nil.
func (c *Catalog) Coupon(code string) *Coupon { return c.coupons[CouponKey(code)] }

// Features is what a plan includes: its package's features, overlaid with its own. Do not modify it.
func (c *Catalog) Features(plan string) Features { return c.features[plan] }

// HasFeature reports whether any plan names the feature.
func (c *Catalog) HasFeature(name string) bool { return c.featureNames[name] }

// Stamp is when the thing with this id or code was made and last edited.
func (c *Catalog) Stamp(kind Kind, id string) Stamp { return c.Stamps[ref(kind, id)] }

// Position orders things by when they were added. It starts at 1 and never
// changes, so a list can be paged by it while the catalog is edited.
func (c *Catalog) Position(kind Kind, id string) int64 { return c.Positions[ref(kind, id)] }

// Lists reports whether the catalog has such a thing, on sale or retired but not deleted.
func (c *Catalog) Lists(kind Kind, id string) bool {
	_, listed := c.Stamps[ref(kind, id)]
	return listed
}

// Noun is the kind in words, such as "credit package".
func (k Kind) Noun() string { return strings.ReplaceAll(string(k), "_", " ") }

func ref(kind Kind, id string) string {
	if kind == KindCoupon {
		id = CouponKey(id)
	}
	return string(kind) + "/" + id
}

var uuidSpace = uuid.MustParse("6f0b6c1e-5a57-4f0e-9d0c-3b7a1d2e8c44")

// UUID names a thing for the APIs that want a UUID. An id that is one stands
// for itself. Any other is hashed, so the UUID is the same on every server and
// the catalog file need not carry it.
func UUID(kind Kind, id string) string {
	if parsed, err := uuid.Parse(id); err == nil && parsed.String() == id {
		return id
	}
	return uuid.NewSHA1(uuidSpace, []byte(ref(kind, id))).String()
}
