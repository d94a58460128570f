package gennia

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// The types of discount, and the scopes of a coupon.
const (
	percentage  = "percentage"
	fixedAmount = "fixed_amount"
	allPlans    = "hub"
	listedPlans = "plans"
)

// CouponPath names a coupon in a route's path.
type CouponPath struct {
	ID string `path:"couponPublicId" format:"uuid"`
}

func (p CouponPath) find(cat *catalog.Catalog) (catalog.Coupon, error) {
	if coupon := cat.CouponByUUID(canonical(p.ID)); coupon != nil {
		return *coupon, nil
	}
	return catalog.Coupon{}, fault.Missing("coupon", p.ID)
}

// decimal is a number that keeps its digits.
type decimal struct{ json.RawMessage }

func (decimal) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Type: huma.TypeNumber} }

// CouponFields is what a coupon and an item of the list of coupons have in common.
type CouponFields struct {
	PublicID       string           `json:"publicId" format:"uuid"`
	Code           string           `json:"code"`
	Name           string           `json:"name"`
	DiscountType   string           `json:"discountType" enum:"percentage,fixed_amount"`
	DiscountValue  decimal          `json:"discountValue" doc:"Whole, except for a percentage with decimals from the catalog file"`
	Currency       *money.Currency  `json:"currency" doc:"Of a fixed amount"`
	Duration       catalog.Duration `json:"duration" enum:"once,repeating,forever"`
	DurationMonths *int             `json:"durationMonths"`
	Scope          string           `json:"scope" enum:"hub,plans"`
	MaxUses        *int             `json:"maxUses"`
	TimesUsed      int              `json:"timesUsed" doc:"With the uses that a waiting or scheduled change reserves"`
	ValidFrom      *time.Time       `json:"validFrom"`
	ValidUntil     *time.Time       `json:"validUntil"`
	Active         bool             `json:"active"`
	IsExpired      bool             `json:"isExpired"`
	IsExhausted    bool             `json:"isExhausted"`
	CreatedAt      time.Time        `json:"createdAt"`
	UpdatedAt      time.Time        `json:"updatedAt"`
}

// Coupon is a code for a discount.
type Coupon struct {
	CouponFields
	ApplicablePlans       []CouponPlan `json:"applicablePlans"`
	StripeCouponID        *string      `json:"stripeCouponId" doc:"Always null: Regrade works out discounts itself"`
	StripePromotionCodeID *string      `json:"stripePromotionCodeId" doc:"Always null"`
}

// CouponPlan is a plan to which a coupon is limited.
type CouponPlan struct {
	PlanOutline
	CreditsIncluded *int64 `json:"creditsIncluded" doc:"With the bonus; null without a credit package, and for unlimited credits"`
}

// CouponItem is a coupon in a list.
type CouponItem struct {
	CouponFields
	ApplicablePlansCount int `json:"applicablePlansCount"`
}

func (h handlers) couponRoutes() {
	const tag, all, one = "Coupons", "/billing/coupons", "/billing/coupons/{couponPublicId}"
	rest.Handle(h.API, rest.Route{ID: "list-coupons", Method: http.MethodGet, Path: all, Tag: tag, Roles: engine.Auditors, Summary: "List the coupons"},
		func(ctx context.Context, c engine.Caller, in *struct {
			Paging
			Active string `query:"active" enum:"true,false"`
		}) (Page[CouponItem], error) {
			cat, err := h.engine.Catalog(c)
			if err != nil {
				return Page[CouponItem]{}, err
			}
			keep := func(c *catalog.Coupon) bool { return in.Active == "" || c.Status == statusOf(in.Active == "true") }
			return pageOf(in.Paging, cat.Coupons, keep, func(c *catalog.Coupon) (CouponItem, error) {
				coupon, err := showCoupon(ctx, h.engine.Usage(), cat, *c, h.engine.Now())
				return CouponItem{coupon.CouponFields, len(c.Plans)}, err
			})
		})

	rest.Handle(h.API, rest.Route{ID: "create-coupon", Method: http.MethodPost, Path: all, Tag: tag, Roles: engine.Admins, Status: http.StatusCreated, Summary: "Create a coupon"},
		func(ctx context.Context, c engine.Caller, in *struct{ Body NewCoupon }) (Coupon, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: create coupon", in.Body, in.Body.create)
		})

	rest.Handle(h.API, rest.Route{ID: "get-coupon", Method: http.MethodGet, Path: one, Tag: tag, Roles: engine.Auditors, Summary: "Read a coupon"},
		func(ctx context.Context, c engine.Caller, in *CouponPath) (Coupon, error) {
			cat, err := h.engine.Catalog(c)
			if err != nil {
				return Coupon{}, err
			}
			coupon, err := in.find(cat)
			if err != nil {
				return Coupon{}, err
			}
			return showCoupon(ctx, h.engine.Usage(), cat, coupon, h.engine.Now())
		})

	rest.Handle(h.API, rest.Route{ID: "update-coupon", Method: http.MethodPatch, Path: one, Tag: tag, Roles: engine.Admins, Summary: "Update a coupon",
		Detail: "Null clears name, maxUses or validUntil. Naming another of a coupon's fields fails with IMMUTABLE_FIELD."},
		func(ctx context.Context, c engine.Caller, in *struct {
			CouponPath
			Body CouponEdit
		}) (Coupon, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: update coupon", []any{in.ID, in.Body}, func(ctx context.Context, ed *engine.Editing) (Coupon, error) {
				coupon, err := in.find(ed.Catalog)
				if err != nil {
					return Coupon{}, err
				}
				return in.Body.update(ctx, ed, coupon)
			})
		})

	rest.Handle(h.API, rest.Route{ID: "delete-coupon", Method: http.MethodDelete, Path: one, Tag: tag, Roles: engine.Admins,
		Summary: "Delete a coupon", Detail: "Accounts that have used or reserved it keep their discount."},
		func(ctx context.Context, c engine.Caller, in *CouponPath) (rest.Nothing, error) {
			return h.remove(ctx, c, catalog.KindCoupon, in.ID, func(cat *catalog.Catalog) (string, error) {
				coupon, err := in.find(cat)
				return coupon.Code, err
			})
		})
}

func showCoupon(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, c catalog.Coupon, now time.Time) (Coupon, error) {
	uses, err := usage.CouponUses(ctx, c.Code)
	stamp := cat.Stamp(catalog.KindCoupon, c.Code)
	coupon := Coupon{ApplicablePlans: []CouponPlan{}, CouponFields: CouponFields{
		PublicID: catalog.UUID(catalog.KindCoupon, catalog.CouponKey(c.Code)), Code: c.Code, Name: c.Name,
		DiscountType: percentage, DiscountValue: decimal{[]byte(c.PercentOff.String())}, Currency: orNull(c.Currency),
		Duration: c.Duration, DurationMonths: orNull(c.DurationMonths), Scope: allPlans, MaxUses: c.MaxUses, TimesUsed: uses,
		ValidFrom: orNull(c.ValidFrom), ValidUntil: orNull(c.ValidUntil),
		Active: c.Status == catalog.Active, IsExpired: c.Expired(now), IsExhausted: c.Exhausted(uses),
		CreatedAt: stamp.CreatedAt, UpdatedAt: stamp.UpdatedAt,
	}}
	if c.AmountOff > 0 {
		coupon.DiscountType, coupon.DiscountValue = fixedAmount, decimal{strconv.AppendInt(nil, int64(c.AmountOff), 10)}
	}
	for _, id := range c.Plans {
		plan := CouponPlan{PlanOutline: outline(cat.Plan(id))}
		if pack := cat.PlanCredits(id); pack != nil {
			plan.CreditsIncluded = new(pack.Allowance())
		}
		coupon.Scope, coupon.ApplicablePlans = listedPlans, append(coupon.ApplicablePlans, plan)
	}
	return coupon, err
}
