package e2e

import (
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// overdue checks that the renewal is unpaid, and gives its link.
func (s *till) overdue() string {
	s.t.Helper()
	s.state().has(`{"subscription": {"status": "past_due"}}`)
	return s.onServer(s.invoices().at("items.0").has(`{"status": "open"}`).text("payment_url"))
}

func (s *till) methodLink() string {
	s.t.Helper()
	return s.onServer(s.post(account(s.id, "payment-method-links"), `{}`).is(201).text("url"))
}

func TestProvidersRenew(t *testing.T) {
	conform(t, []sale{
		{"each period after an upgrade has one renewal at the new price", saves, func(s *till) {
			s.buy("basic")
			s.change(s.id, `{"price": "pro"}`).is(201).has(`{"status": "applied"}`)
			s.untilRenewal()
			s.untilRenewal()
			s.isOn("pro")
			s.payment().has(`{"status": "paid", "attempts": [{"by_link": false}]}`)
			s.took(s.price, 2*s.price, 3*s.price, 3*s.price)
		}},
		{"with no saved method the renewal is paid by link", nil, func(s *till) {
			s.buy("basic")
			s.delete(account(s.id, "payment-method")).is(204)
			s.untilRenewal()
			s.wait(5 * aDay)
			s.visit(s.overdue(), standin.Pays)
			s.isOn("basic")
			s.took(s.price, s.price)
		}},
		{"a declined upgrade waits with a link", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.Declines)
			change := s.change(s.id, `{"price": "pro"}`).is(201).has(`{"status": "awaiting_payment"}`)
			s.payment().has(`{"declined": true, "attempts": [{"outcome": "declined", "reason": "*"}]}`)
			s.state().has(`{"subscription": {"price": "basic"}, "credits": {"available": 100}, "payment_method": "*"}`)
			s.visit(s.onServer(change.text("payment_url")), standin.Pays)
			s.isOn("pro")
			s.took(s.price, 2*s.price)
		}},
		{"a declined renewal is tried again until it pays", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.Declines)
			s.untilRenewal()
			s.wait(aDay)
			s.overdue()
			s.at.SavedMethods(standin.Pays)
			s.wait(2 * aDay)
			s.isOn("basic")
			s.payment().has(`{"attempts": [{"outcome": "declined"}, {"outcome": "declined"}, {"outcome": "paid"}]}`)
			s.took(s.price, s.price)
		}},
		{"an unpaid renewal lapses when grace ends", nil, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.Declines)
			s.untilRenewal()
			link := s.overdue()
			s.wait(14 * aDay)
			s.hasNoPlan()
			s.invoices().has(`{"items": [{"status": "void"}, {"status": "paid"}]}`)
			if s.at.Saves {
				sameValue(s.t, len(s.payment().list("attempts")), 5) // on the day, and after 1, 3, 7 and 12
			}
			sameValue(s.t, s.choose(link).is(303).header.Get("Location"), s.url+link)
			s.took(s.price)
		}},
		{"a method that needs the payer falls back to the link", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.NeedsPayer)
			s.untilRenewal()
			s.state().has(`{"payment_method": "*"}`)
			s.visit(s.overdue(), standin.Pays)
			s.isOn("basic")
			s.at.SavedMethods(standin.Pays)
			s.untilRenewal()
			s.took(s.price, s.price, s.price)
		}},
		{"a dead method is forgotten", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.IsGone)
			s.untilRenewal()
			s.wait(3 * aDay)
			s.state().has(`{"payment_method": null}`)
			s.payment().has(`{"attempts": [{"outcome": "declined"}]}`)
			s.at.SavedMethods(standin.Pays)
			s.visit(s.overdue(), standin.Pays)
			s.isOn("basic")
			s.took(s.price, s.price)
		}},
		{"a slow renewal is not charged again while it takes its time", both(saves, isSlow), func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.PaysSlowly)
			s.untilRenewal()
			s.at.ForgetKeys()
			s.wait(4 * aDay)
			s.payment().has(`{"status": "processing", "attempts": [{"outcome": "pending"}]}`)
			s.at.Finish(standin.Done)
			s.learn()
			s.payment().has(`{"status": "paid"}`)
			s.took(s.price, s.price)
		}},
		{"a retry pays while the payer is on the page", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.Declines)
			s.untilRenewal()
			page := s.page(s.overdue())
			s.at.SavedMethods(standin.Pays)
			s.at.Inject(standin.Reading, standin.FailsBefore, standin.Always) // so the page is not closed in time
			s.wait(aDay)
			back := s.act(page, standin.Pays)
			s.at.Heal()
			s.comeBack(back)
			s.wait(time.Hour)
			s.isOn("basic")
			s.invoices().has(`{"items": [{"status": "paid"}, {"status": "paid"}]}`)
			sameValue(s.t, s.keptInAll(), int64(2*s.price))
		}},
		{"a method is saved with no payment", saves, func(s *till) {
			link := s.methodLink()
			s.visit(link, standin.Cancels)
			s.state().has(`{"payment_method": null}`)
			s.act(s.page(link), standin.Pays)
			s.wait(time.Minute)
			s.state().has(`{"payment_method": {"provider": %q}}`, s.at.Name)
			s.took()
			s.change(s.id, `{"price": "basic"}`).is(201).has(`{"status": "applied"}`)
			s.took(s.price)
		}},
		{"a new method pays the overdue renewal at once", saves, func(s *till) {
			s.buy("basic")
			s.at.SavedMethods(standin.Declines)
			s.untilRenewal()
			s.overdue()
			s.at.SavedMethods(standin.Pays)
			s.visit(s.methodLink(), standin.Pays)
			s.isOn("basic")
			s.took(s.price, s.price)
		}},
	})
}

// keptInAll is what the providers hold of the case's charges, which are in one currency.
func (s *till) keptInAll() (total int64) {
	for _, core := range s.every {
		for _, charge := range s.charges(core) {
			total += int64(charge.Held())
		}
	}
	return total
}
