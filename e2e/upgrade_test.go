package e2e

import "testing"

func TestAnUpgradeHalfwayIsProratedAndRenewsAtTheNewPrice(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.on("2027-04-16")
		app := s.as(s.key("app"))
		app.change("acme", `{"price": "pro-monthly"}`).is(201).has(`{"status": "applied", "payment_url": null, "quote": {
			"type": "upgrade", "price": "pro-monthly", "seats": 5, "effective_at": "2027-04-16T00:00:00Z", "currency": "USD",
			"lines": [{"kind": "credit", "description": "Unused time on Basic", "amount": -500},
			          {"kind": "charge", "description": "Remaining time on Pro", "amount": 2495}],
			"subtotal": 1995, "tax": 0, "total": 1995, "balance_applied": 0, "amount_due": 1995,
			"period_end": "2027-05-01T00:00:00Z", "next_amount": 4990, "blockers": [], "expires_at": "2027-04-16T00:15:00Z"}}`)
		app.get(account("acme", "entitlements/sso")).equals(`{"allowed": true, "value": true}`)
		app.get(account("acme")).has(`{"credits": {"available": 550, "next_refill": "2027-05-01T00:00:00Z"}}`)

		s.on("2027-06-01")
		app.get(account("acme", "invoices")).has(`{"next_cursor": null, "items": [
			{"status": "paid", "total": 4990, "period_start": "2027-06-01T00:00:00Z", "period_end": "2027-07-01T00:00:00Z"},
			{"status": "paid", "total": 4990, "period_start": "2027-05-01T00:00:00Z", "period_end": "2027-06-01T00:00:00Z"},
			{"status": "paid", "total": 1995, "period_start": "2027-04-16T00:00:00Z", "period_end": "2027-05-01T00:00:00Z"},
			{"status": "paid", "total": 1000, "period_start": "2027-04-01T00:00:00Z", "period_end": "2027-05-01T00:00:00Z"}]}`)
	})
}
