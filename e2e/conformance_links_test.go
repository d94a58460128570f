package e2e

import (
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay/standin"
)

func TestProvidersTakePaymentsByLink(t *testing.T) {
	sales := []sale{
		{"the payer pays and is sent on", nil, func(s *till) {
			change := s.change(s.id, `{"price": "pro", "return_url": "https://app.example/done?change={change}"}`).is(201)
			page := s.page(s.onServer(change.text("payment_url")))
			s.hasNoPlan()
			sameValue(s.t, s.comeBack(s.act(page, standin.Pays)), "https://app.example/done?change="+change.text("id"))
			s.isOn("pro")
			s.payment().has(`{"status": "paid", "provider": %q, "attempts": [{"outcome": "paid", "by_link": true, "reference": "*"}]}`, s.at.Name)
			if s.at.Saves {
				s.state().has(`{"payment_method": {"provider": %q, "label": "*"}}`, s.at.Name)
			} else {
				s.state().has(`{"payment_method": null}`)
			}
			s.took(3 * s.price)
		}},
		{"the payer never comes back and every notice is lost", nil, func(s *till) {
			s.act(s.page(s.order("basic")), standin.Pays)
			s.at.Notices()
			s.wait(time.Minute)
			s.isOn("basic")
			s.took(s.price)
		}},
		{"an upgrade that fails or is abandoned changes nothing", nil, func(s *till) {
			s.buy("basic")
			before, link := s.state(), s.order("pro")
			for _, act := range []standin.Act{standin.Cancels, standin.Declines} {
				s.visit(link, act)
				s.deliver()
				s.wait(time.Minute)
				s.state().has(`{"subscription": {"price": "basic", "period_end": %q}, "credits": {"available": 100}, "seats": {"limit": 3}}`, before.text("subscription.period_end"))
				s.took(s.price)
			}
			s.wait(time.Hour) // and the link still costs what was quoted
			s.visit(link, standin.Pays)
			s.isOn("pro")
			s.took(s.price, 2*s.price)
		}},
		{"a forged return grants nothing", nil, func(s *till) {
			link := s.order("basic")
			page, _ := url.Parse(s.page(link))
			id := path.Base(page.Path)
			s.comeBack(s.url + link + "/return?Status=OK&PayerID=1&redirect_status=succeeded&Authority=" + id + "&session_id=" + id + "&" + page.RawQuery)
			s.hasNoPlan()
			s.took()
		}},
		{"the same purchase twice and two tabs make one payment", nil, func(s *till) {
			link := s.order("basic")
			sameValue(s.t, s.order("basic"), link)
			tabs := atOnce(2, func(int) reply { return s.choose(link).is(303) })
			page := tabs[0].header.Get("Location")
			sameValue(s.t, tabs[1].header.Get("Location"), page)
			back := s.act(page, standin.Pays)
			s.at.Visit(page, standin.Pays)
			sameValue(s.t, s.choose(link).is(303).header.Get("Location"), s.url+link) // a third finds it paid
			atOnce(2, func(int) reply { return s.anonymous().get(s.onServer(back)).is(303) })
			s.isOn("basic")
			s.invoices().has(`{"items": [{"status": "paid"}]}`)
			s.took(s.price)
		}},
		{"money for a dead link is not taken, or goes back", nil, func(s *till) {
			page := s.page(s.order("pro"))
			var link, back string
			s.unheard(func() { link, back = s.order("basic"), s.act(page, standin.Pays) })
			s.comeBack(back)
			s.hasNoPlan()
			if dead := s.get(account(s.id, "payments")).at("items.1"); s.at.Captures {
				dead.has(`{"status": "void"}`)
				s.took()
			} else {
				dead.has(`{"status": "refunded", "attempts": [{"surplus": "late", "amount_kept": 0}]}`)
				s.took(3 * s.price)
			}
			s.visit(link, standin.Pays)
			s.isOn("basic")
		}},
		{"money for a dead link that cannot go back is on the balance", func(f standin.Facts) bool { return !f.Captures }, func(s *till) {
			page := s.page(s.order("pro"))
			s.at.NewRefunds(standin.Refused)
			s.unheard(func() { s.order("basic"); s.act(page, standin.Pays) })
			s.learn()
			s.state().has(`{"subscription": null, "balances": {%q: %d}}`, s.at.Currencies[0].Code, 3*s.price)
		}},
		{"the page of an expired link takes nothing", nil, func(s *till) {
			page := s.page(s.order("basic"))
			s.wait(aDay)
			s.wait(time.Minute)
			s.payment().has(`{"status": "expired", "attempts": [{"outcome": "abandoned"}]}`)
			back, _ := s.at.Visit(page, standin.Pays)
			s.comeBack(back)
			s.deliver()
			s.hasNoPlan()
			s.took()
		}},
		{"a slow payment outlives its link", isSlow, func(s *till) {
			link := s.order("basic")
			s.visit(link, standin.PaysSlowly)
			s.wait(4 * aDay)
			s.payment().has(`{"status": "processing"}`)
			s.hasNoPlan()
			s.change(s.id, `{"price": "pro"}`).fails(409, "payment_processing")
			s.choose(link).is(409)
			s.at.Finish(standin.Done)
			s.learn()
			s.isOn("basic")
			s.took(s.price)
		}},
		{"a slow payment fails and the link is paid again", isSlow, func(s *till) {
			link := s.order("basic")
			s.visit(link, standin.PaysSlowly)
			s.at.Finish(standin.Failed)
			s.learn()
			s.payment().has(`{"status": "open", "declined": true}`)
			s.visit(link, standin.Pays)
			s.isOn("basic")
			s.took(s.price)
		}},
	}
	for _, how := range []standin.Tampering{standin.WrongAmount, standin.WrongCurrency, standin.WrongReference, standin.WrongMerchant} {
		sales = append(sales, sale{"a payment with the " + string(how) + " grants nothing", nil, func(s *till) {
			page := s.page(s.order("pro"))
			s.at.Tamper(how)
			s.comeBack(s.act(page, standin.Pays))
			for _, notice := range s.at.Notices() {
				if _, err := s.at.Send(notice, standin.Genuine); err != nil { // one that cannot be followed up may be refused
					s.t.Error(err)
				}
			}
			s.wait(time.Minute)
			s.state().has(`{"subscription": null, "payment_method": null}`)
			s.invoices().has(`{"items": []}`)
			sameValue(s.t, len(s.charges(s.at)), 1)
		}})
	}
	conform(t, sales)
}

func TestProvidersCountInTheirOwnUnits(t *testing.T) {
	takesYen := func(f standin.Facts) bool {
		return slices.ContainsFunc(f.Currencies, func(c standin.Currency) bool { return c.Code == "JPY" })
	}
	conform(t, []sale{
		{"each currency is charged, renewed and refunded", nil, func(s *till) {
			var want []money.Amount
			for _, c := range s.at.Currencies {
				s.newAccount()
				s.buy(strings.ToLower(string(c.Code)))
				if want = append(want, c.Price); s.at.Refunds {
					s.refund(`{"amount": %d}`, c.Minimum).is(201).has(`{"status": "issued"}`)
				}
			}
			s.took(want...)
			if s.at.Saves {
				s.untilRenewal()
				sameValue(s.t, len(s.charges(s.at)), 2*len(want))
			}
		}},
		{"the minimum is collected and less is carried", nil, func(s *till) {
			var want []money.Amount
			for _, c := range s.at.Currencies {
				id := strings.ToLower(string(c.Code))
				s.newAccount()
				s.buy(id + "-least")
				if want = append(want, c.Minimum); c.Minimum == 1 {
					continue // less is nothing
				}
				s.newAccount()
				s.change(s.id, `{"price": %q}`, id+"-less").is(201).has(`{"status": "applied", "quote": {"amount_due": 0, "carried": %d}}`, c.Minimum-1)
			}
			s.took(want...)
		}},
		{"1000 yen with 275 off is 725", takesYen, func(s *till) {
			change := s.change(s.id, `{"price": "thousand-yen", "coupon": "YEN275"}`).is(201).has(`{"quote": {"amount_due": 725}}`)
			s.visit(s.onServer(change.text("payment_url")), standin.Pays)
			s.took(725)
		}},
		{"another currency is not offered", nil, func(s *till) {
			s.choose(s.order("refused")).is(422).says("is not one that takes this payment")
			s.payment().has(`{"attempts": []}`)
		}},
	})
}
