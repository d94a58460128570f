package e2e

import (
	"fmt"
	"strings"
	"testing"
)

func TestGenniaManagesCreditPackages(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		g := s.gennia()
		const least = `{"name": "A", "creditsAmount": 1, "creditValueCents": 1}`
		const most = `"creditsAmount": 2147483647, "creditValueCents": 2147483647, "extraCreditsAmount": 2147483647, "renewalIntervalMonths": 1200`
		id := g.post(genniaCredits, `{%s, %s}`, genniaLong("name", 100), most).is(201).
			equals(`{"publicId": "*", "createdAt": "2027-04-01T00:00:00Z", "updatedAt": "2027-04-01T00:00:00Z", %s, %s}`, genniaLong("name", 100), most).text("publicId")
		pack := genniaCredits + "/" + id
		other := g.post(genniaCredits, catalogWith(t, least, `"name": "Taken", "extraCreditsAmount": null, "renewalIntervalMonths": null`)).is(201).text("publicId")
		s.catalogKept(func() {
			for _, field := range []string{`"name": ""`, `"name": " "`, `"name": "Taken"`, genniaLong("name", 101), `"creditsAmount": 0`, `"creditsAmount": null`,
				`"creditsAmount": 2147483648`, `"creditValueCents": 0`, `"extraCreditsAmount": 0`, `"renewalIntervalMonths": -1`, `"renewalIntervalMonths": 1201`, `"status": "active"`} {
				g.post(genniaCredits, catalogWith(t, least, field)).genniaInvalid(strings.Split(field, `"`)[1] + ": ")
				g.put(pack, catalogWith(t, least, field)).genniaInvalid(strings.Split(field, `"`)[1] + ": ")
			}
		})

		s.on("2027-04-02")
		replaced := g.put(pack, least).is(200).equals(`{"publicId": %q, "name": "A", "creditsAmount": 1, "creditValueCents": 1, "extraCreditsAmount": null,
			"renewalIntervalMonths": null, "createdAt": "2027-04-01T00:00:00Z", "updatedAt": "2027-04-02T00:00:00Z"}`, id)
		g.get(pack).equals(replaced.body)
		plan := genniaPlans + "/" + s.genniaPlan("Pro", 100)
		g.patch(plan, `{"creditPackagePublicId": %q}`, id).is(200)
		g.get(genniaCredits).has(`{"items": [{"name": "Taken", "plansUsingCount": 0}, {}]}`).at("items.1").equals(catalogWith(t, replaced.body, `"plansUsingCount": 1`))
		g.delete(pack).genniaInvalid(`the plan "Pro" uses it`)
		s.put("/api/v1/partners/reseller", `{"name": "Reseller", "plans": [], "credit_packages": [%q]}`, other).is(201)
		g.delete(genniaCredits + "/" + other).genniaInvalid(`the partner "reseller" names it`)
		g.delete(plan).is(204)
		g.delete(pack).is(204)
		g.get(genniaCredits).has(`{"items": [{"name": "Taken"}]}`)

		s.put("/api/v1/catalog", `credit_packages: [{id: rolling, name: Rolling, credits: 5, renewal_months: 1, rollover_max: 3}]`).is(200)
		g.put(genniaCredits+"/"+s.genniaID(genniaCredits, "Rolling"), catalogWith(t, least, `"renewalIntervalMonths": 2`)).is(200)
		s.get("/api/v1/catalog").at("credit_packages.1").has(`{"id": "rolling", "renewal_months": 2, "rollover_max": 3}`)
	})
}

func TestGenniaCreatesCoupons(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		g, pro := s.gennia(), s.genniaID(genniaPlans, "Pro")
		euro := g.post(genniaPlans, `{"name": "Euro", "currency": "EUR", "priceCents": 1, "billingType": "recurring", "billingIntervalMonths": 1, "seatsIncluded": 1, "content": {}}`).text("publicId")
		const least = `{"code": "Ten", "discountType": "percentage", "discountValue": 100, "duration": "once", "scope": "hub"}`
		s.catalogKept(func() {
			for _, fields := range []string{
				`"code": "AB"`, `"code": "` + strings.Repeat("A", 51) + `"`, `"code": "TEN-OFF"`, `"code": "ABC\n"`, `"code": "launch25"`, genniaLong("name", 101),
				`"discountType": "free"`, `"discountValue": 0`, `"discountValue": 101`, `"discountValue": 12.5`, `"duration": "weekly"`, `"scope": "all"`,
				`"durationMonths": null, "duration": "repeating"`, `"durationMonths": 37, "duration": "repeating"`, `"durationMonths": 0, "duration": "repeating"`, `"durationMonths": 3`,
				`"applicablePlanIds": [], "scope": "plans"`, `"applicablePlanIds": null, "discountType": "fixed_amount"`, `"applicablePlanIds": ["pro"], "scope": "plans"`,
				fmt.Sprintf(`"applicablePlanIds": [%q, %q], "scope": "plans"`, pro, genniaNobody), fmt.Sprintf(`"applicablePlanIds": [%q]`, pro),
				fmt.Sprintf(`"applicablePlanIds": [%q, %q], "scope": "plans", "discountType": "fixed_amount"`, pro, euro),
				`"maxUses": 0`, `"maxUses": 2147483648`, `"validFrom": "tomorrow"`, `"validFrom": "1969-12-31T23:59:59Z"`, `"validUntil": "9999-12-31T23:59:59-01:00"`,
				`"validUntil": "2027-04-01T00:00:00Z"`, `"validUntil": "2027-05-01T00:00:00Z", "validFrom": "2027-06-01T00:00:00Z"`, `"active": true`,
			} {
				g.post(genniaCoupons, catalogWith(t, least, fields)).genniaInvalid(strings.Split(fields, `"`)[1])
			}
		})

		const common = `"publicId": "*", "timesUsed": 0, "active": true, "isExpired": false, "isExhausted": false, "createdAt": "2027-04-01T00:00:00Z", "updatedAt": "2027-04-01T00:00:00Z"`
		const ten = common + `, "code": "Ten", "name": "", "discountType": "percentage", "discountValue": 100, "currency": null, "duration": "once", "durationMonths": null,
			"scope": "hub", "maxUses": null, "validFrom": "2027-04-01T00:00:00Z", "validUntil": null`
		made := g.post(genniaCoupons, least).is(201).equals(`{%s, "applicablePlans": [], "stripeCouponId": null, "stripePromotionCodeId": null}`, ten)
		g.get(genniaCoupons + "/" + made.text("publicId")).equals(made.body)

		fixed := `"code": "` + strings.Repeat("a", 50) + `", "name": "Five off", "discountType": "fixed_amount", "discountValue": 500, "duration": "repeating",
			"durationMonths": 36, "scope": "plans", "maxUses": 1, "validFrom": "2027-03-01T00:00:00Z"`
		g.post(genniaCoupons, `{%s, "applicablePlanIds": [%q, %[2]q], "validUntil": "2027-06-01T03:00:00.5+03:00"}`, fixed, pro).is(201).
			equals(`{%s, %s, "currency": "USD", "validUntil": "2027-06-01T00:00:00Z", "stripeCouponId": null, "stripePromotionCodeId": null, "applicablePlans": [
				{"publicId": %q, "name": "Pro", "priceCents": 4990, "currency": "USD", "billingType": "recurring", "billingIntervalMonths": 1, "creditsIncluded": 1000}]}`, common, fixed, pro)
		g.get(genniaCoupons+"?limit=2").has(`{"total": 4, "items": [{"applicablePlansCount": 1}, {}]}`).at("items.1").equals(`{%s, "applicablePlansCount": 0}`, ten)

		g.post(genniaCoupons, catalogWith(t, least, fmt.Sprintf(`"code": "EURO", "discountType": "fixed_amount", "applicablePlanIds": [%q]`, euro))).is(201).
			has(`{"scope": "hub", "currency": "EUR", "applicablePlans": []}`)
		s.put("/api/v1/catalog", `coupons: [{code: `+genniaAgent+`, percent_off: 12.5}]`).is(200)
		g.get(genniaCoupons + "/" + g.get(genniaCoupons).text("items.0.publicId")).has(`{"discountValue": 12.5, "validFrom": null}`)
	})
}

func TestGenniaCouponsDiscountAndCanBeEditedAndDeleted(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		g := s.gennia()
		coupon := genniaCoupons + "/" + g.post(genniaCoupons, `{"code": "HALF", "discountType": "percentage", "discountValue": 50, "duration": "forever", "scope": "hub"}`).is(201).text("publicId")
		for _, id := range []string{"acme", "bolt"} {
			s.customer(id, "")
			s.change(id, `{"price": "basic-monthly", "coupon": "half"}`).is(201).has(`{"quote": {"total": 500}}`)
		}
		s.catalogKept(func() {
			g.patch(coupon, `{"name": "Not kept", "maxUses": 1}`).genniaInvalid("maxUses: must be at least 2")
			g.patch(coupon, `{"validUntil": "2027-03-31T00:00:00Z"}`).genniaInvalid("validUntil: must be in the future")
			g.patch(coupon, `{"active": null}`).genniaInvalid("active: must not be null")
			g.patch(coupon, `{"discountValue": 5}`).genniaFails(400, "IMMUTABLE_FIELD", "discountValue")
		})
		g.patch(coupon, `{"name": "Half", "maxUses": 2, "validUntil": "2027-04-02T00:00:00Z"}`).is(200).has(`{"name": "Half", "timesUsed": 2, "isExhausted": true, "isExpired": false}`)
		s.on("2027-04-02")
		g.patch(coupon, `{"active": false}`).has(`{"name": "Half", "active": false, "isExpired": true, "updatedAt": "2027-04-02T00:00:00Z"}`)
		g.get(genniaCoupons + "?active=false").has(`{"items": [{"code": "HALF", "timesUsed": 2}]}`)
		g.get(genniaCoupons + "?active=true").has(`{"total": 2}`)
		g.patch(coupon, `{"name": null, "maxUses": null, "validUntil": null, "active": true}`).
			has(`{"name": "", "maxUses": null, "validUntil": null, "active": true, "isExpired": false, "isExhausted": false}`)

		g.delete(coupon).is(204)
		s.customer("late", "")
		s.change("late", `{"price": "basic-monthly", "coupon": "HALF"}`).fails(409, "coupon_invalid")
		s.on("2027-05-01")
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 500}, {"total": 500}]}`)
	})
}
