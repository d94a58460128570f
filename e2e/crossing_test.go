package e2e

import "testing"

func TestAPlanMadeThroughGenniaIsBoughtThroughFormalooAndUpgradedThroughSivi(t *testing.T) {
	onEmpty(t, func(_ *testing.T, s *server) {
		starter, growth := s.genniaPlan("Starter", 2000), s.genniaPlan("Growth", 6000)
		s.gennia().post(genniaCoupons, `{"code": "HELLO", "discountType": "percentage", "discountValue": 25, "duration": "once", "scope": "hub"}`).is(201)

		formaloo := formalooClient(s)
		business := formaloo.post("/v2.0/businesses/", `{"title": "Acme"}`).formalooData(201).text("business.slug")
		formalooPay(s, formalooBuy(formaloo, business, starter, "hello"), "paid")

		s.on("2027-04-16")
		siviUpdate(siviClient(s, adminKey), business, growth).equals(siviUpdated, "0", 1809129600, "upgrade")

		s.get(account(business)).has(`{"name": "Acme", "features": {"pages": ["home"]},
			"subscription": {"plan": %q, "payer": "customer", "amount": 6000, "period_end": "2027-05-01T00:00:00Z"}}`, growth)
		s.get(account(business, "invoices")).has(`{"items": [
			{"status": "paid", "total": 2250, "payment_id": "*", "lines": [{"amount": -750}, {"amount": 3000}]},
			{"status": "paid", "total": 1500, "lines": [{"amount": 1500, "discount": 500}]}]}`)
		s.gennia().get(genniaPlans + "/" + growth).has(`{"activeSubscriptions": 1}`)
	})
}
