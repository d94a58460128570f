package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Discount is a coupon in the hands of an account. Later edits of the coupon do not reach it.
type Discount struct {
	Code string `json:"code"`
	catalog.Reduction
	Since time.Time `json:"since,omitzero"` // the start of the first period that it discounts; zero until then
	Until time.Time `json:"until,omitzero"` // when a repeating discount runs out
}

// discount is the one that holds at the target: its own coupon's, or else the
// subscription's if that follows the account there.
func (t Target) discount(s *Subscription) *Discount {
	if t.Coupon != nil || s == nil || s.Discount == nil {
		return t.Coupon
	}
	d := s.Discount
	applies := d.AppliesTo(t.Terms.Plan, t.Terms.Currency) && t.Terms.listValue(t.Seats) > 0
	follows := applies && d.Duration != catalog.Once && t.Terms.Billing == catalog.Recurring
	if follows || t.Terms.Price == s.Terms.Price {
		return d
	}
	return nil
}

// startedAt sets an unused discount running from the period that starts at start.
func (d *Discount) startedAt(anchor, start time.Time) *Discount {
	if d == nil || !d.Since.IsZero() {
		return d
	}
	started := *d
	started.Since = start
	if d.Duration == catalog.Repeating {
		started.Until = calendar.Boundary(anchor, calendar.MonthsSince(anchor, start)+d.DurationMonths)
	}
	return &started
}

// covers reports whether a running discount reaches the period that starts at start.
func (d *Discount) covers(start time.Time) bool {
	switch {
	case d == nil || start.Before(d.Since):
		return false
	case d.Duration == catalog.Once:
		return start.Equal(d.Since)
	default:
		return d.Duration == catalog.Forever || start.Before(d.Until)
	}
}

// off is what the discount takes from the list value of the period that starts at start.
func (d *Discount) off(list money.Amount, terms Terms, anchor, start time.Time) money.Amount {
	if d = d.startedAt(anchor, start); !d.covers(start) {
		return 0
	}
	if d.Duration != catalog.Repeating {
		return d.Off(list, 1, 1)
	}
	covered, perMonth := calendar.MonthsUntil(anchor, start, d.Until)
	whole := perMonth * int64(terms.IntervalMonths)
	return d.Off(list, min(covered, whole), whole)
}

// Coupons lists the codes of which the account holds a use: those it has used,
// and those that its waiting or scheduled change reserves. A coupon's count of
// uses moves by the difference between this list before and after a write.
func (a *Account) Coupons() []string {
	held := slices.Clone(a.UsedCoupons)
	for _, target := range a.coming() {
		if code := target.couponKey(); code != "" && !slices.Contains(held, code) {
			held = append(held, code)
		}
	}
	return held
}

func (t Target) couponKey() string {
	if t.Coupon == nil {
		return ""
	}
	return catalog.CouponKey(t.Coupon.Code)
}

const alreadyUsed = "has already been used by this account"

func invalidCoupon(code, cause string) Blocker {
	return Blocker{Code: CouponInvalid, Message: fmt.Sprintf("The coupon %q %s. Use another code or leave it out.", code, cause)}
}

// checkCoupon says why the account cannot use a coupon with so many uses at a time, whatever it buys, or "" if it can.
func (a *Account) checkCoupon(coupon *catalog.Coupon, uses int, at time.Time) string {
	if coupon == nil || coupon.Status != catalog.Active {
		return "does not exist"
	}
	key := catalog.CouponKey(coupon.Code)
	if slices.Contains(a.Coupons(), key) {
		uses-- // its own reservation
	}
	switch {
	case at.Before(coupon.ValidFrom):
		return "is not valid before " + coupon.ValidFrom.Format(time.RFC3339)
	case coupon.Expired(at):
		return "has expired"
	case coupon.Exhausted(uses):
		return "has been used up"
	case slices.Contains(a.UsedCoupons, key):
		return alreadyUsed
	}
	return ""
}

// checkCouponFits says why a coupon does not discount these terms, or "" if it does.
func checkCouponFits(coupon *catalog.Coupon, terms Terms, seats int) string {
	switch {
	case !coupon.AppliesTo(terms.Plan, terms.Currency):
		return fmt.Sprintf("does not apply to %q", terms.Price)
	case terms.listValue(seats) == 0:
		return "has nothing to take off a free price"
	case terms.forLife() && coupon.Duration == catalog.Repeating:
		return "covers a number of months, so it does not apply to a price for life"
	}
	return ""
}

// redeem turns the request's code into the target's discount, or into a blocker.
func (d *decision) redeem() {
	code := catalog.CouponKey(d.Request.Coupon)
	if code == "" || d.Effect == keeps {
		return
	}
	coupon := d.env.Catalog.Coupon(code)
	cause := d.account.checkCoupon(coupon, d.Request.CouponUses, d.at)
	if cause == "" {
		cause = checkCouponFits(coupon, d.Target.Terms, d.Target.Seats)
	}
	if cause == "" && d.scheduleKeeps(code) {
		cause = alreadyUsed
	}
	if target, joins := d.joined(); cause == "" && joins {
		cause = checkCouponFits(coupon, target.Terms, target.Seats)
	}
	if cause != "" {
		d.block(invalidCoupon(d.Request.Coupon, cause))
		return
	}
	d.Target.Coupon = &Discount{Code: coupon.Code, Reduction: coupon.Reduction}
}

// scheduleKeeps reports whether a scheduled change that outlives this one holds the code.
func (d *decision) scheduleKeeps(code string) bool {
	kept := d.keptSchedule()
	if d.Effect == extends {
		kept = d.current.Scheduled.survives(&d.Change)
	}
	return kept != nil && kept.Target.couponKey() == code
}
