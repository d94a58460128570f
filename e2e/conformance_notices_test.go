package e2e

import (
	"slices"
	"testing"

	"github.com/regrade/regrade/internal/pay/standin"
)

func TestProvidersNoticesOnlyPromptARead(t *testing.T) {
	conform(t, []sale{
		{"a notice settles for a payer who never comes back", notifies, func(s *till) {
			s.act(s.page(s.order("basic")), standin.Pays)
			s.learn()
			s.isOn("basic")
			s.took(s.price)
		}},
		{"a wrong or stale signature is refused", notifies, func(s *till) {
			s.act(s.page(s.order("basic")), standin.Pays)
			notice := s.at.Notices()[0]
			for _, proof := range []standin.Proof{standin.Forged, standin.Unsigned, standin.Altered, standin.Stale, standin.Future} {
				s.send(notice, proof, 400)
			}
			s.anonymous().post("/providers/"+s.at.Name+"/webhook", "not JSON").is(400)
			s.send(notice, standin.Genuine, 200)
			s.isOn("basic")
		}},
		{"a notice is not believed, and is asked for again, while the provider is down", notifies, func(s *till) {
			page := s.page(s.order("basic"))
			var notice standin.Notice
			s.unheard(func() {
				s.act(page, standin.Pays)
				notice = s.at.Notices()[0]
				s.send(notice, standin.Genuine, 503)
				s.hasNoPlan()
			})
			s.send(notice, standin.Genuine, 200)
			s.isOn("basic")
		}},
		{"pending, failed and paid in every order end paid", both(notifies, isSlow), func(s *till) {
			for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
				s.newAccount()
				link := s.order("basic")
				var stages [3][]standin.Notice
				s.at.Notices()
				s.visit(link, standin.PaysSlowly)
				stages[0] = s.at.Notices()
				s.at.Finish(standin.Failed)
				stages[1] = s.at.Notices()
				s.act(s.page(link), standin.Pays)
				stages[2] = s.at.Notices()
				for _, stage := range order {
					for _, notice := range slices.Backward(stages[stage]) {
						s.send(notice, standin.Genuine, 200)
					}
				}
				s.isOn("basic")
				s.payment().has(`{"status": "paid", "declined": false, "attempts": [{"outcome": "declined"}, {"outcome": "paid"}]}`)
			}
		}},
		{"ten at once, and again after a restart, have one effect", notifies, func(s *till) {
			s.act(s.page(s.order("pro")), standin.Pays)
			notice := s.at.Notices()[0]
			tenTimes := func() { atOnce(10, func(int) reply { s.send(notice, standin.Genuine, 200); return reply{} }) }
			tenTimes()
			s.reopen()
			tenTimes()
			s.get(account(s.id, "credits/ledger")).has(`{"items": [{"amount": 1000}]}`)
			s.raised("payment.paid", "payment.paid", "payment.duplicated")
			s.took(3 * s.price)
		}},
		{"a credit pack is settled from two sides during spending", nil, func(s *till) {
			s.buy("pro")
			s.deliver()
			link := s.onServer(s.change(s.id, `{"extra_credit_packs": 1, "payment": "link"}`).is(201).text("payment_url"))
			back := s.act(s.page(link), standin.Pays)
			notices := s.at.Notices()
			atOnce(14, func(i int) reply {
				if i < 10 {
					return s.post(account(s.id, "credits/spend"), `{"amount": 7}`).is(200)
				} else if i < 12 && len(notices) > 0 {
					s.send(notices[i%len(notices)], standin.Genuine, 200)
					return reply{}
				}
				return s.anonymous().get(s.onServer(back)).is(303)
			})
			s.state().has(`{"credits": {"available": 1930}}`)
			total, _ := ledgerSums(s.server, s.id)
			sameValue(s.t, total, 1930)
			s.took(3*s.price, s.price)
		}},
		{"the notice of a charge comes before its answer", both(notifies, saves), func(s *till) {
			s.buy("basic")
			s.deliver()
			s.at.Inject(standin.Charging, standin.NotifiesFirst, standin.Always)
			s.change(s.id, `{"price": "pro"}`).is(201).has(`{"status": "applied"}`)
			s.untilRenewal()
			sameValue(s.t, len(s.at.Notices()), 0) // each was taken with a 2xx
			s.raised("payment.paid payment.paid payment.paid", "payment.")
			s.took(s.price, 2*s.price, 3*s.price)
		}},
		{"the notice of a capture comes before its answer", both(notifies, captures), func(s *till) {
			s.at.Inject(standin.Charging, standin.NotifiesFirst, standin.Always)
			s.buy("basic")
			sameValue(s.t, len(s.at.Notices()), 0)
			s.raised("payment.paid", "payment.")
			s.took(s.price)
		}},
		{"the notice of a refund comes before its answer", both(notifies, refunds), func(s *till) {
			s.buy("basic")
			s.deliver()
			s.at.Inject(standin.Refunding, standin.NotifiesFirst, standin.Always)
			s.refund(`{}`).is(201).has(`{"status": "issued"}`)
			sameValue(s.t, len(s.at.Notices()), 0)
			s.invoices().has(`{"items": [{"credit_notes": [{"total": %d}]}]}`, s.price)
		}},
	})
}
