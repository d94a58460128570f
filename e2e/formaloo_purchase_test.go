package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

func TestFormalooBuysAtEveryAddressInEveryEncoding(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "basic-monthly")
		link := formalooBuy(formaloo, "acme", "pro-monthly", "").is(201).text("data.business_plan.link")
		want := fmt.Sprintf(`{"business_plan": {"plan_deal": "pro-monthly", "link": %q}}`, link)
		for _, prefix := range []string{"/v1.0", "/v2.0"} {
			for _, end := range []string{"", "/", "/plans", "/plans/"} {
				path := prefix + "/businesses/acme" + end
				formaloo.post(path, `{"plan_deal": "pro-monthly"}`).formalooData(201).equals(want)
				formalooForm(formaloo).post(path, "plan_deal=pro-monthly&coupon_code=").formalooData(201).equals(want)
				formalooMultipart(formaloo, http.MethodPost, path, "plan_deal", "pro-monthly").formalooData(201).equals(want)
			}
		}
		s.get(account("acme")).has(`{"subscription": {"plan": "basic"}, "pending_change": {"payment_url": %q}}`, link)
	})
}

func TestFormalooChecksExclusiveThenLowerThenSeatsThenCoupon(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"plans": [
			{"id": "secret", "name": "Secret", "rank": 1, "exclusive_to": ["insider"], "prices": [{"id": "secret", "currency": "USD", "amount": 100, "interval_months": 1, "seats": 0}]},
			{"id": "low", "name": "Low", "rank": 2, "prices": [{"id": "low", "currency": "USD", "amount": 200, "interval_months": 1, "seats": 0}]},
			{"id": "old", "name": "Old", "rank": 60, "status": "inactive", "prices": [{"id": "old", "currency": "USD", "amount": 200, "interval_months": 1, "seats": 9}]},
			{"id": "solo", "name": "Solo", "rank": 50, "prices": [{"id": "solo", "currency": "USD", "amount": 9000, "interval_months": 1, "seats": 0, "seat_amount": 100}]}]}`).is(200)
		formaloo := formalooClient(s)
		s.customer("acme", "basic-monthly")
		s.put(account("acme", "members/a"), `{"status": "active"}`).is(201)
		s.put(account("acme", "members/b"), `{"status": "invited"}`).is(201)
		vendorWritesNothing(s, func() {
			formalooBuy(formaloo, "acme", "secret", "WRONG").formalooFails(400, formalooExclusive)
			formalooBuy(formaloo, "acme", "low", "WRONG").formalooFails(400, formalooLower)
			formalooBuy(formaloo, "acme", "solo", "WRONG").formalooFails(400, fmt.Sprintf(formalooSeats, 0, 2))
			formalooBuy(formaloo, "acme", "pro-monthly", "WRONG").formalooFails(400, formalooCoupon)
			formalooBuy(formaloo, "acme", "scale-monthly", "LAUNCH25").formalooFails(400, formalooCoupon)
			formalooBuy(formaloo, "acme", "basic-monthly", "").formalooFails(400, `The account is already on "basic-monthly". Choose another price.`)
			formalooBuy(formaloo, "acme", "old", "").formalooFails(400, `"old" is no longer on sale. Choose an active price.`)
		})
		formaloo.get("/v2.0/businesses/acme/").has(`{"data": {"object": {"total_available_seats": 3, "used_seats": 2}}}`)

		s.customer("insider", "")
		formalooPay(s, formalooBuy(formaloo, "insider", "vip-monthly", ""), "paid")
		s.get(account("insider")).has(`{"subscription": {"plan": "vip", "seats": 50}}`)
	})
}

func TestFormalooRefusesALowerPlanWhateverThePolicyAndWhilePastDue(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"policy": {"downgrade": "now"}}`).is(200)
		formaloo := formalooClient(s)
		s.customer("acme", "pro-monthly")
		formalooBuy(formaloo, "acme", "basic-monthly", "").formalooFails(400, formalooLower)
		s.card("acme", "declined")
		s.on("2027-05-02")
		s.get(account("acme")).has(`{"subscription": {"status": "past_due"}}`)
		formalooBuy(formaloo, "acme", "basic-monthly", "").formalooFails(400, formalooLower)
	})
}

func TestFormalooBillsTheDiscountedPriceThatItListed(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "")
		s.customer("rival", "")
		formaloo.get("/v2.0/plans/?search=pro&coupon_code=launch25").at("data.plans.0.deals.0").has(`{"discounted_price": "37.42"}`)
		purchase := formalooBuy(formaloo, "acme", "pro-monthly", "launch25")
		purchase.formalooData(201).equals(`{"business_plan": {"plan_deal": "pro-monthly", "coupon": "launch25", "link": "*"}}`)
		formalooPay(s, purchase, "paid")
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 3742, "status": "paid"}]}`)
		formalooBuy(formaloo, "acme", "pro-yearly", "LAUNCH25").formalooFails(400, formalooCoupon)
		formaloo.with("x-workspace", "acme").get("/v2.0/plans/?coupon_code=LAUNCH25").formalooFails(400, formalooCoupon)

		formalooBuy(formaloo, "acme", "scale-monthly", "ONLYONE").is(201)
		formalooBuy(formaloo, "rival", "scale-monthly", "ONLYONE").formalooFails(400, formalooCoupon)
		formaloo.get("/v2.0/plans/?coupon_code=ONLYONE").formalooFails(400, formalooCoupon)
		formaloo.with("x-workspace", "acme").get("/v2.0/plans/?coupon_code=ONLYONE").is(200)
	})
}

func TestFormalooRepeatsTheFirstLinkToAnIdempotencyKey(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		once := formalooClient(s).with("Idempotency-Key", "order-1")
		s.customer("acme", "")
		first := formalooBuy(once, "acme", "basic-monthly", "")
		formalooPay(s, first, "paid")
		vendorWritesNothing(s, func() {
			formalooBuy(once, "acme", "basic-monthly", "").is(201).equals(first.body)
			formalooBuy(once, "acme", "pro-monthly", "").formalooBadField("Idempotency-Key", "*")
		})
	})
}

func TestFormalooAppKeyCannotTouchWhatSomeoneElsePaysFor(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		siviLogin(siviClient(s, adminKey), "acme", "basic").is(200)
		slug := formaloo.get(formalooSubscriptions + "?active_business=acme").text("data.plan_subscriptions.0.slug")
		vendorWritesNothing(s, func() {
			formalooBuy(formaloo, "acme", "pro-monthly", "").formalooFails(400, "*").says("other than the customer")
			formaloo.patch(formalooSubscriptions+slug, formalooCancel).formalooFails(400, "*").says("other than the customer")
		})
	})
}
