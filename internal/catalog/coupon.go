package catalog

import (
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// Duration says how long a coupon discounts.
type Duration string

// The durations of a coupon.
const (
	Once      Duration = "once"
	Repeating Duration = "repeating"
	Forever   Duration = "forever"
)

// Coupon is a code that a customer trades for a Reduction.
type Coupon struct {
	Code string `json:"code" required:"true"`
	Name string `json:"name,omitempty"`
	Reduction
	MaxUses    *int      `json:"max_uses,omitempty"`
	ValidFrom  time.Time `json:"valid_from,omitzero"`
	ValidUntil time.Time `json:"valid_until,omitzero" doc:"The first moment at which the code no longer works"`
	Status     Status    `json:"status,omitempty" default:"active" enum:"active,inactive"`
}

// Reduction is the part of a coupon that an account keeps once it has used the code.
type Reduction struct {
	PercentOff     money.Percent  `json:"percent_off,omitempty"`
	AmountOff      money.Amount   `json:"amount_off,omitempty"`
	Currency       money.Currency `json:"currency,omitempty" doc:"Of amount_off"`
	Duration       Duration       `json:"duration,omitempty" default:"once" enum:"once,repeating,forever"`
	DurationMonths int            `json:"duration_months,omitempty"`
	Plans          []string       `json:"plans,omitempty" doc:"Without it, every plan"`
}

// CouponKey is the form in which codes are compared.
func CouponKey(code string) string { return strings.ToUpper(strings.TrimSpace(code)) }

func (c Coupon) key() string { return CouponKey(c.Code) }

// Expired reports whether the coupon's last day has passed.
func (c *Coupon) Expired(now time.Time) bool {
	return !c.ValidUntil.IsZero() && !now.Before(c.ValidUntil)
}

// Exhausted reports whether so many uses leave none.
func (c *Coupon) Exhausted(uses int) bool { return c.MaxUses != nil && uses >= *c.MaxUses }

// AppliesTo reports whether the reduction is for this plan in this currency.
func (r Reduction) AppliesTo(plan string, currency money.Currency) bool {
	return (len(r.Plans) == 0 || slices.Contains(r.Plans, plan)) && (r.AmountOff == 0 || r.Currency == currency)
}

// Off is the discount on a list value when part of its whole period is
// covered. It is rounded once and never exceeds the value.
func (r Reduction) Off(value money.Amount, part, whole int64) money.Amount {
	if r.AmountOff > 0 {
		return min(value, r.AmountOff.Share(part, whole))
	}
	return value.Share(int64(r.PercentOff)*part, int64(money.Whole)*whole)
}

// CouponByUUID is the coupon with this UUID, or nil.
func (c *Catalog) CouponByUUID(id string) *Coupon { return byUUID(c.Coupons, KindCoupon, id) }
