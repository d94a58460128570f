package api

import (
	"context"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
)

// CatalogCoupon is a code for a discount.
type CatalogCoupon struct {
	catalog.Coupon
	CatalogFacts
	Uses int `json:"uses" readOnly:"true" required:"false" doc:"With those that a waiting or scheduled change reserves"`
}

// An app key cannot read coupons, since it must not be able to give things away.
var couponShelf = shelf[CatalogCoupon]{
	kind: catalog.KindCoupon, key: "code", readers: engine.Auditors,
	id: func(c CatalogCoupon) string { return c.Code },
	ids: func(cat *catalog.Catalog) []string {
		return idsOf(cat.Coupons, func(c catalog.Coupon) string { return c.Code })
	},
	find: func(cat *catalog.Catalog, code string) CatalogCoupon { return CatalogCoupon{Coupon: *cat.Coupon(code)} },
	describe: func(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, c *CatalogCoupon) (err error) {
		c.CatalogFacts = factsOf(cat, catalog.KindCoupon, catalog.CouponKey(c.Code))
		c.Uses, err = usage.CouponUses(ctx, c.Code)
		return err
	},
	file: func(_ *catalog.Catalog, c CatalogCoupon) (catalog.File, string, error) {
		return catalog.File{Coupons: []catalog.Coupon{c.Coupon}}, "coupons[0].", nil
	},
}
