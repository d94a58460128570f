package e2e

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestHoldsAreSettledReleasedOrExpire(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		app, holds := s.as(s.key("app")), account("acme", "credits/holds")
		first := app.post(holds, `{"amount": 60, "reason": "job 1"}`).is(201).has(`{"amount": -60, "available": 40, "expires_at": "2027-04-02T00:00:00Z"}`).text("id")
		app.get(account("acme")).has(`{"credits": {"available": 40, "held": 60}}`)
		app.post(holds, `{"amount": 41}`).fails(402, "insufficient_credits")

		app.post(holds+"/"+first+"/settle", `{"amount": 61}`).fails(409, "hold_exceeded")
		for _, amount := range []string{"0", "-1", "1.5", "9007199254740992", "1e40"} {
			for _, path := range []string{holds, holds + "/" + first + "/settle", account("acme", "credits/spend")} {
				app.post(path, `{"amount": `+amount+`}`).fails(422, "invalid_input").says("amount")
			}
		}
		spend := app.post(holds+"/"+first+"/settle", `{"amount": 25}`).is(200).has(`{"kind": "spend", "amount": -25, "available": 75, "source": %q, "reason": "job 1"}`, first).text("id")
		app.post(holds+"/"+first+"/settle", `{"amount": 25}`).fails(409, "hold_closed")
		app.delete(holds+"/"+first).fails(409, "hold_closed")
		app.post(holds+"/"+spend+"/settle", `{"amount": 1}`).fails(404, "hold_not_found")

		app.delete(holds + "/" + app.post(holds, `{"amount": 75}`).is(201).text("id")).is(204)
		app.post(holds, `{"amount": 10, "expires_in": 86401}`).fails(422, "invalid_input")
		app.post(holds, `{"amount": 10, "expires_in": 60}`).is(201)
		s.on("2027-04-01T00:01:00Z")

		reverse := account("acme", "credits/spends", spend, "reverse")
		app.post(reverse, "").is(200).has(`{"kind": "reversal", "amount": 25, "available": 100}`)
		app.post(reverse, "").fails(409, "already_reversed")
		app.post(account("acme", "credits/spends", first, "reverse"), "").fails(404, "spend_not_found")

		page := app.get(account("acme", "credits/ledger?limit=5")).has(`{"items": [
			{"kind": "reversal", "available": 100}, {"kind": "release", "available": 75}, {"kind": "hold", "available": 65},
			{"kind": "release", "available": 75}, {"kind": "hold", "available": 0}]}`)
		app.get(account("acme", "credits/ledger?limit=5&cursor="+page.text("next_cursor"))).has(`{"next_cursor": null, "items": [
			{"kind": "spend", "available": 75}, {"kind": "release", "available": 100}, {"kind": "hold", "available": 40}, {"kind": "refill", "available": 100}]}`)
	})
}

func TestACapLimitsEvenAnUnlimitedPlan(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "scale-monthly")
		spend, settings := account("acme", "credits/spend"), account("acme", "credits")
		s.post(spend, `{"amount": 1000000}`).is(200).has(`{"unlimited": true, "available": 0}`)
		s.patch(settings, `{"spending_cap": 1000010}`).is(200).has(`{"credits": {"unlimited": true, "spending_cap": 1000010, "spent": 1000000}}`)
		s.post(spend, `{"amount": 11}`).fails(409, "spending_cap_reached").has(`{"blockers": [{"credits_available": 10}]}`)
		s.patch(settings, `{"low_balance": 5}`).is(200).has(`{"credits": {"spending_cap": 1000010, "low_balance": 5}}`)
		s.patch(settings, `{"spending_cap": -1}`).fails(422, "invalid_input")
		s.patch(settings, `{"spending_cap": null}`).is(200)
		s.post(spend, `{"amount": 11}`).is(200)
	})
}

func TestExtraPacksArriveOnlyOncePaidAndOutliveThePlan(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		app := s.as(s.key("app"))
		app.change("acme", `{"extra_credit_packs": 1}`).fails(409, "extra_credits_not_available")
		app.change("acme", `{"price": "pro-monthly"}`).is(201)
		app.change("acme", `{"extra_credit_packs": 1, "price": "pro-yearly"}`).fails(422, "invalid_input").says("extra_credit_packs")
		app.change("acme", `{"extra_credit_packs": 10001}`).fails(422, "invalid_input")

		quote := app.post(account("acme", "quotes"), `{"extra_credit_packs": 2}`).is(200).has(`{"type": "none", "total": 1000, "lines": [{"description": "2000 extra credits", "amount": 1000}]}`).text("id")
		app.change("acme", `{"quote": %q}`, quote).is(201).has(`{"status": "applied", "invoice_id": "*"}`)
		app.change("acme", `{"quote": %q}`, quote).fails(409, "quote_stale")
		app.get(account("acme")).has(`{"credits": {"available": 3000}}`)

		s.card("acme", "declined")
		waiting := app.change("acme", `{"extra_credit_packs": 1}`).is(201).has(`{"status": "awaiting_payment", "payment_url": "*"}`)
		app.get(account("acme")).has(`{"credits": {"available": 3000}}`)
		s.settle(waiting.text("payment_id"), "paid")
		app.get(account("acme")).has(`{"credits": {"available": 4000}}`)

		s.on("2027-05-02")
		app.change("acme", `{"extra_credit_packs": 1}`).fails(409, "extra_credits_not_available").says("unpaid")
		s.on("2027-06-01")
		app.get(account("acme")).has(`{"subscription": {"plan": "free"}, "credits": {"available": 3000}}`)
	})
}

// ledgerSums adds up an account's ledger, in all and by kind, and fails if an entry does not follow from the one before.
func ledgerSums(s *server, id string) (total int64, byKind map[string]int64) {
	s.t.Helper()
	byKind = map[string]int64{}
	entries := s.all(account(id, "credits/ledger"))
	for i := range entries {
		entry := entries[len(entries)-1-i]
		byKind[entry.text("kind")] += entry.number("amount")
		if total += entry.number("amount"); total < 0 || total != entry.number("available") {
			s.t.Fatalf("the ledger adds up to %d at %v", total, entry.value)
		}
	}
	return total, byKind
}

func TestSimultaneousNoticesDuringSpendingGrantAPackOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		payment := s.change("acme", `{"extra_credit_packs": 1, "payment": "link"}`).is(201).text("payment_id")
		var clients sync.WaitGroup
		for i := range 60 {
			clients.Go(func() {
				if i%6 == 0 {
					s.settle(payment, "paid")
				} else {
					s.post(account("acme", "credits/spend"), `{"amount": 3}`).is(200)
				}
			})
		}
		clients.Wait()
		s.get(account("acme")).has(`{"credits": {"available": 1850}}`)
		if total, byKind := ledgerSums(s, "acme"); total != 1850 || byKind["grant"] != 1000 {
			t.Errorf("the ledger holds %d, of %v", total, byKind)
		}
	})
}

func TestSimultaneousSpendsAndHoldsEmptyABalanceExactly(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		s.patch(account("acme", "credits"), `{"low_balance": 100}`).is(200)
		var spent atomic.Int64
		var clients sync.WaitGroup
		for i := range int64(64) {
			clients.Go(func() {
				// A client asks for less when it is refused, and stops when even one credit is.
				for amount, round := i%7+1, int64(0); amount > 0 && round < 2000; round++ {
					path := account("acme", []string{"credits/spend", "credits/holds"}[(i+round)%2])
					switch r := s.post(path, `{"amount": %d}`, amount); r.status {
					case 200:
						spent.Add(amount)
					case 201:
						cost := (amount + 1) / 2
						s.post(path+"/"+r.text("id")+"/settle", `{"amount": %d}`, cost).is(200)
						spent.Add(cost)
					default:
						r.fails(402, "insufficient_credits")
						amount--
					}
				}
			})
		}
		clients.Wait()
		s.get(account("acme")).has(`{"credits": {"available": 0, "held": 0}}`)
		if total, byKind := ledgerSums(s, "acme"); total != 0 || spent.Load() != 1000 || byKind["spend"] != -1000 {
			t.Errorf("%d were acknowledged; the ledger holds %d, of %v", spent.Load(), total, byKind)
		}
		raised := map[string]int{}
		for _, event := range s.all(account("acme", "audit")) {
			raised[event.text("type")]++
		}
		if raised["credits.low"] != 1 || raised["credits.depleted"] != 1 {
			t.Errorf("raised %v", raised)
		}
	})
}
