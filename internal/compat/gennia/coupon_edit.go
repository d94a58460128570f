package gennia

import (
	"context"
	"encoding/json"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// CouponOptions are the optional fields that both creating and updating a coupon take.
type CouponOptions struct {
	Name       rest.Optional[string] `json:"name,omitzero" maxLength:"100"`
	MaxUses    rest.Optional[int]    `json:"maxUses,omitzero" format:"int32" minimum:"1" maximum:"2147483647" doc:"No fewer than the uses so far"`
	ValidUntil rest.Optional[string] `json:"validUntil,omitzero" format:"date-time" doc:"In the future"`
}

// NewCoupon asks for a coupon.
type NewCoupon struct {
	Code              string           `json:"code" minLength:"3" maxLength:"50" pattern:"^[A-Za-z0-9_]+$" doc:"No other coupon may have it, in any case"`
	DiscountType      string           `json:"discountType" enum:"percentage,fixed_amount"`
	DiscountValue     int64            `json:"discountValue" format:"int32" minimum:"1" maximum:"2147483647" doc:"A percentage up to 100, or minor units"`
	Duration          catalog.Duration `json:"duration" enum:"once,repeating,forever"`
	DurationMonths    int              `json:"durationMonths,omitempty" nullable:"true" format:"int32" minimum:"1" maximum:"36" doc:"Needed for repeating, and only for that"`
	Scope             string           `json:"scope" enum:"hub,plans"`
	ApplicablePlanIDs []string         `json:"applicablePlanIds,omitempty" nullable:"true" format:"uuid" doc:"Needed for the scope plans, and for a fixed amount, which takes their one currency"`
	ValidFrom         string           `json:"validFrom,omitempty" nullable:"true" format:"date-time" doc:"By default now"`
	CouponOptions
}

// CouponEdit names the fields of a coupon to change.
type CouponEdit struct {
	Active rest.Optional[bool] `json:"active,omitzero" nullable:"false"`
	CouponOptions

	// These are read only to be refused with their own code.
	Code              json.RawMessage `json:"code,omitempty" hidden:"true"`
	DiscountType      json.RawMessage `json:"discountType,omitempty" hidden:"true"`
	DiscountValue     json.RawMessage `json:"discountValue,omitempty" hidden:"true"`
	Duration          json.RawMessage `json:"duration,omitempty" hidden:"true"`
	DurationMonths    json.RawMessage `json:"durationMonths,omitempty" hidden:"true"`
	Scope             json.RawMessage `json:"scope,omitempty" hidden:"true"`
	ApplicablePlanIDs json.RawMessage `json:"applicablePlanIds,omitempty" hidden:"true"`
	ValidFrom         json.RawMessage `json:"validFrom,omitempty" hidden:"true"`
}

func (b NewCoupon) create(ctx context.Context, ed *engine.Editing) (Coupon, error) {
	var wrong causes
	wrong.require(ed.Catalog.Coupon(b.Code) == nil, "code", "another coupon has the code %q", b.Code)
	wrong.require(b.Duration != catalog.Repeating || b.DurationMonths != 0, "durationMonths", "is required when duration is repeating")
	coupon := catalog.Coupon{Code: b.Code, Reduction: b.reduction(ed.Catalog, &wrong), ValidFrom: ed.Now(), Status: catalog.Active}
	if b.ValidFrom != "" {
		coupon.ValidFrom = wrong.instant("validFrom", b.ValidFrom)
	}
	return b.save(ctx, ed, coupon, wrong)
}

func (b NewCoupon) reduction(cat *catalog.Catalog, wrong *causes) catalog.Reduction {
	const field = "applicablePlanIds"
	r, currencies := catalog.Reduction{Duration: b.Duration, DurationMonths: b.DurationMonths}, map[money.Currency]bool{}
	for _, id := range distinct(b.ApplicablePlanIDs) {
		plan := cat.PlanByUUID(id)
		if wrong.require(plan != nil, field, "there is no plan %q", id); plan == nil {
			break // each search reads every plan, and the list may be long
		}
		r.Plans, r.Currency = append(r.Plans, plan.ID), plan.FirstPrice().Currency
		currencies[r.Currency] = true
	}
	listed := len(b.ApplicablePlanIDs) > 0
	if b.DiscountType == fixedAmount {
		wrong.require(listed, field, "is required when discountType is fixed_amount, which takes its currency from the plans")
		wrong.require(len(currencies) <= 1, field, "must all have one currency when discountType is fixed_amount")
		r.AmountOff = money.Amount(b.DiscountValue)
	} else {
		wrong.require(b.DiscountValue <= 100, "discountValue", "must be at most 100 when discountType is percentage")
		wrong.require(listed || b.Scope != listedPlans, field, "is required when scope is plans")
		wrong.require(!listed || b.Scope != allPlans, field, "would be ignored when scope is hub; set scope to plans, or leave it out")
		r.PercentOff, r.Currency = money.Percent(b.DiscountValue)*money.OnePercent, ""
	}
	if b.Scope == allPlans {
		r.Plans = nil
	}
	return r
}

func (b CouponEdit) update(ctx context.Context, ed *engine.Editing, coupon catalog.Coupon) (Coupon, error) {
	var wrong causes
	wrong.immutable("coupon", map[string]json.RawMessage{
		"code": b.Code, "discountType": b.DiscountType, "discountValue": b.DiscountValue, "duration": b.Duration,
		"durationMonths": b.DurationMonths, "scope": b.Scope, "applicablePlanIds": b.ApplicablePlanIDs, "validFrom": b.ValidFrom,
	})
	if notNull(&wrong, "active", b.Active); b.Active.Value != nil {
		coupon.Status = statusOf(*b.Active.Value)
	}
	return b.save(ctx, ed, coupon, wrong)
}

// save gives the coupon the options that were sent, and puts it in the catalog.
func (o CouponOptions) save(ctx context.Context, ed *engine.Editing, coupon catalog.Coupon, wrong causes) (Coupon, error) {
	uses, err := ed.CouponUses(ctx, coupon.Code)
	if err != nil {
		return Coupon{}, err
	}
	if assign(&coupon.Name, o.Name); o.MaxUses.Given {
		coupon.MaxUses = o.MaxUses.Value
		wrong.require(coupon.MaxUses == nil || *coupon.MaxUses >= uses, "maxUses", "must be at least %d, the uses of this code so far", uses)
	}
	if until := o.ValidUntil.Value; until != nil {
		coupon.ValidUntil = wrong.instant("validUntil", *until)
		wrong.require(coupon.ValidUntil.After(ed.Now()), "validUntil", "must be in the future")
	} else if o.ValidUntil.Given {
		coupon.ValidUntil = time.Time{}
	}
	if err := wrong.apply(ed, catalog.File{Coupons: []catalog.Coupon{coupon}}); err != nil {
		return Coupon{}, err
	}
	return showCoupon(ctx, ed.Usage, ed.Catalog, coupon, ed.Now())
}

func (c *causes) instant(field, text string) time.Time {
	t, err := time.Parse(time.RFC3339, text)
	c.require(err == nil, field, "must be a time such as 2027-01-31T00:00:00Z")
	return calendar.Instant(t)
}
