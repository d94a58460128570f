package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	couponsPage = kit.Page("coupons.html")
	couponPage  = kit.Page("coupon.html")

	durations = options(string(catalog.Once), "One period", string(catalog.Repeating), "A number of months", string(catalog.Forever), "Every period")
)

func (h handlers) couponRoutes() {
	h.page("/coupons", showCoupons)
	h.form("/new-coupon", showCoupon, saveCoupon)
	h.form("/coupons/{id}", showCoupon, saveCoupon)
	h.action("/coupons/{id}/delete", showCoupons, deleting(catalog.KindCoupon, "/coupons"))
}

type couponRow struct {
	catalog.Coupon
	Uses     int
	Standing string
}

type couponList struct {
	Rows []couponRow
	Next int64
}

func showCoupons(v *visit) error {
	var list couponList
	c, now, want, search := v.catalog(), v.engine.Now(), v.wanted(pageSize), catalog.CouponKey(v.form.Get("q"))
	for _, coupon := range slices.Backward(c.Coupons) {
		if want.Before != 0 && c.Position(catalog.KindCoupon, coupon.Code) >= want.Before || !strings.Contains(catalog.CouponKey(coupon.Code+" "+coupon.Name), search) {
			continue
		}
		if len(list.Rows) == want.Limit {
			list.Next = c.Position(catalog.KindCoupon, list.Rows[want.Limit-1].Code)
			break
		}
		uses, err := v.engine.Usage().CouponUses(v.ctx, coupon.Code)
		if err != nil {
			return err
		}
		row := couponRow{coupon, uses, string(coupon.Status)}
		switch {
		case coupon.Status != catalog.Active:
		case coupon.Expired(now):
			row.Standing = "expired"
		case coupon.Exhausted(uses):
			row.Standing = "used_up"
		case now.Before(coupon.ValidFrom):
			row.Standing = "scheduled"
		}
		list.Rows = append(list.Rows, row)
	}
	return v.show(couponsPage, list)
}

type couponSheet struct {
	Coupon    *catalog.Coupon // nil for a new one
	Plans     []catalog.Plan
	Durations []page.Choice
}

func showCoupon(v *visit) error {
	sheet := couponSheet{v.catalog().Coupon(v.id()), v.catalog().Plans, durations}
	switch c := sheet.Coupon; {
	case c == nil && v.id() != "":
		return fault.Missing("coupon", v.id())
	case v.posted():
	case c == nil:
		v.fill(map[string]any{"active": true})
	default:
		v.fill(map[string]any{"name": c.Name, "percent_off": c.PercentOff, "currency": string(c.Currency), "duration": string(c.Duration),
			"max_uses": c.MaxUses, "valid_from": c.ValidFrom, "valid_until": c.ValidUntil, "active": c.Status == catalog.Active})
		if v.form.Values["plans"] = c.Plans; c.AmountOff != 0 {
			v.form.Set("amount_off", c.Currency.Decimal(c.AmountOff))
		}
		if c.DurationMonths != 0 {
			v.fill(map[string]any{"duration_months": &c.DurationMonths})
		}
		if err := v.fillVersion(c); err != nil {
			return err
		}
	}
	return v.show(couponPage, sheet)
}

func saveCoupon(v *visit) (string, error) {
	c := catalog.Coupon{Code: cmp.Or(v.id(), v.form.Get("code")), Name: v.form.Get("name"), MaxUses: v.form.Number("max_uses"),
		ValidFrom: v.moment("valid_from"), ValidUntil: v.moment("valid_until"), Status: statusOf(v.given("active")),
		Reduction: catalog.Reduction{PercentOff: v.percent("percent_off"), Duration: catalog.Duration(v.oneOf("duration", durations)), Plans: v.form.Values["plans"]}}
	if v.given("amount_off") {
		c.Currency = v.currency("currency")
		c.AmountOff = orZero(v.amount("amount_off", c.Currency))
	}
	if (c.PercentOff == 0) == (c.AmountOff == 0) && !v.form.Failed() {
		v.form.Reject("percent_off", "Give either a percentage or an amount, above zero.")
	}
	if c.Duration == catalog.Repeating {
		v.require("duration_months")
		c.DurationMonths = orZero(v.form.Number("duration_months"))
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	err := v.edit("console: save coupon", catalog.File{Coupons: []catalog.Coupon{c}}, func(known *catalog.Catalog) error {
		return v.checkUnchanged(known.Coupon(c.Code) != nil, "code", known.Coupon(c.Code))
	})
	return "/coupons?done=saved", relocated(err, func(path string) string { return strings.TrimPrefix(path, "coupons[0].") })
}
