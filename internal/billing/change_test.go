package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

const (
	downgradeNow    = "policy: {downgrade: now}"
	downgradeRefuse = "policy: {downgrade: refuse}"
	fullCredits     = "policy: {upgrade_credits: full}"
	noDefault       = "default_price: null"

	// oddPlans have no rank, or share one.
	oddPlans = `
plans:
  - id: red
    name: Red
    credit_package: pro
    prices:
      - {id: red, currency: USD, amount: 15000, interval_months: 1}
      - {id: red-yearly, currency: USD, amount: 180000, interval_months: 12}
      - {id: red-life, currency: USD, amount: 9000, interval_months: 0, billing: one_time}
  - id: blue
    name: Blue
    credit_package: pro
    prices:
      - {id: blue, currency: USD, amount: 15000, interval_months: 1}
      - {id: blue-yearly, currency: USD, amount: 180000, interval_months: 12}
  - {id: green, name: Green, credit_package: pro, prices: [{id: green, currency: USD, amount: 15000, interval_months: 1}]}
  - {id: gold, name: Gold, credit_package: pro, prices: [{id: gold-yearly, currency: USD, amount: 180000, interval_months: 12}]}
  - {id: twin, name: Twin, rank: 20, prices: [{id: twin-yearly, currency: USD, amount: 120000, interval_months: 12}]}
  - {id: sponsored, name: Sponsored, rank: 90, prices: [{id: sponsored, currency: USD, amount: 0, interval_months: 1}]}
  - id: hobby
    name: Hobby
    rank: 5
    credit_package: basic
    prices:
      - {id: hobby, currency: USD, amount: 0, interval_months: 1, seat_amount: 600}
      - {id: hobby-yearly, currency: USD, amount: 0, interval_months: 12}
      - {id: hobby-life, currency: USD, amount: 0, interval_months: 0, billing: one_time}
      - {id: hobby-tiny, currency: USD, amount: 30, interval_months: 1, seats: 0}
`
)

func TestTheTypeIsTheFirstRowThatFits(t *testing.T) {
	shop := newShop(t, oddPlans)
	for _, c := range []struct {
		from, to string
		seats    int
		want     ChangeType
	}{
		{"pro", "pro", 5, None}, {"free", "free", 1, None},
		{"free", "basic", 3, New}, {"sponsored", "basic", 3, New}, {"hobby", "hobby", 2, New},
		{"basic-yearly", "pro", 5, Upgrade}, {"pro", "basic-yearly", 3, Downgrade}, {"pro", "sponsored", 1, Upgrade},
		{"basic", "red", 1, Upgrade}, {"pro", "red", 1, Downgrade}, {"pro", "twin-yearly", 1, Downgrade},
		{"red", "blue-yearly", 1, Upgrade}, {"blue-yearly", "red", 1, Upgrade}, {"team", "red-life", 1, Upgrade},
		{"pro", "pro-yearly", 5, Upgrade}, {"pro-yearly", "pro", 5, Downgrade}, {"pro-yearly", "pro-life", 5, Upgrade},
		{"pro", "pro", 6, Upgrade}, {"pro", "pro-term", 5, Upgrade}, {"pro-term", "pro", 8, Downgrade}, {"pro-term", "pro", 9, Upgrade},
	} {
		acme := shop.account("acme").buys(c.from)
		expect(acme, c.from+" to "+c.to, acme.quote(c.to, seats(c.seats)).Type, c.want)
	}
}

func TestANewPurchaseStartsAFullPeriod(t *testing.T) {
	acme := newStory(t).isOn("free", Active).on("2025-06-11 09:30:15")
	acme.buys("pro", seats(7)).as(New, Applied).billed(charge(22000)).runs("2025-06-11 09:30:15", "2025-07-11 09:30:15").called(22000)
}

func TestWithoutADefaultPriceThereIsNoSubscription(t *testing.T) {
	acme := newStory(t, noDefault).hasSeats(0).hasCredits(0)
	acme.invalid(acme.tries("", seats(2)), "price").refused(acme.write(cancel(ByCustomer, "")), NoSubscription)
	acme.buys("basic").as(New, Applied).cancels().on("2025-07-01").hasCredits(0)
	expect(acme, "the subscription", acme.state().Subscription, nil)
}

func TestAFreePeriodIssuesNoInvoice(t *testing.T) {
	newStory(t, oddPlans).buys("hobby").billed().on("2025-09-01").runs("2025-09-01", "2025-10-01").invoiced()
}

func TestAMoveBetweenFreePricesKeepsThePeriodAndTheCycle(t *testing.T) {
	acme := newStory(t, oddPlans).on("2025-06-16").buys("hobby-yearly").as(New, Applied).runs("2025-06-01", "2025-07-01").hasCredits(55)
	acme.on("2025-07-01").runs("2025-07-01", "2026-07-01").hasCredits(100)
}

func TestOnlyTheIntervalOrOnlyTheSeatsIsAChange(t *testing.T) {
	acme := newStory(t).buys("pro").on("2025-06-16")
	acme.buys("", seats(8)).as(Upgrade, Applied).billed(credit(10000), charge(11500))
	acme.buys("", seats(8)).as(None, Unchanged).billed()
	acme.buys("pro-yearly").as(Upgrade, Applied).billed(credit(11500), charge(200000)).runs("2025-06-16", "2026-06-16")
	acme.buys("pro-yearly").as(None, Unchanged).invoiced(20000, 1500, 188500)
}

func TestAnotherBillingTypeStartsANewPeriod(t *testing.T) {
	newStory(t).buys("pro").on("2025-06-16").buys("pro-term").billed(credit(10000), charge(24000)).runs("2025-06-16", "2025-07-16")
}

func TestSubscribersKeepTheirTermsUntilTheyChangePrice(t *testing.T) {
	acme := newStory(t).buys("pro")
	acme.edit("plans: [{id: pro, name: Pro, rank: 20, status: inactive, features: {projects: 70}, prices: [{id: pro, currency: USD, amount: 99000, interval_months: 1, seats: 2}]}]")
	expect(acme, "the feature", acme.state().Access().Check(acme.catalog, Need{Feature: "projects", Quantity: 70}).Allowed, true)
	acme.on("2025-07-01").hasSeats(5).buys("", seats(6)).invoiced(20000, 20000, 1000)
	other := acme.account("other")
	other.refused(other.tries("pro"), PlanInactive).refused(other.tries("pro-yearly"), PlanInactive)
}

func TestAnExclusivePlanIsForItsAccountsOnly(t *testing.T) {
	shop := newShop(t, "plans: [{id: vip, name: VIP, exclusive_to: [acme], prices: [{id: vip, currency: USD, amount: 700, interval_months: 1}]}]")
	shop.account("acme").buys("vip").billed(charge(700))
	other := shop.account("other")
	q := other.refused(other.tries("vip"), PlanNotAvailable).quote("vip")
	expect(other, "what the quote gives away", []any{len(q.Lines), q.NextAmount == nil}, []any{0, true})
}

func TestARefusalListsEveryCause(t *testing.T) {
	acme := newStory(t, downgradeRefuse).buys("pro-life", external).adds(4)
	acme.edit("plans: [{id: old, name: Old, rank: 1, status: inactive, exclusive_to: [], prices: [{id: old, currency: EUR, amount: 700, interval_months: 1}]}]")
	acme.refused(acme.tries("old", coupon("NOPE"), trial),
		PlanInactive, PlanNotAvailable, DowngradeRefused, LifetimePlan, CurrencyMismatch, TooFewSeats, CouponInvalid, TrialNotAvailable, ManagedExternally)
	blocker := acme.quote("old").Blockers[5]
	expect(acme, "the facts", []int{*blocker.SeatsUsed, *blocker.SeatsAllowed}, []int{4, 1})
	expect(acme, "the message", blocker.Message, "The change leaves 1 seat, and 4 are in use. Remove 3 members first, or choose more seats.")
}

func TestCurrenciesAreNeverProratedIntoEachOther(t *testing.T) {
	acme := newStory(t).buys("pro")
	acme.refused(acme.tries("pro-eur"), CurrencyMismatch).buys("basic-eur").as(Downgrade, Scheduled).on("2025-07-01").invoiced(20000, 9000)
	expect(acme, "the currency", acme.invoice().Currency, "EUR")
}

func TestBadRequestsNameTheirField(t *testing.T) {
	acme := newStory(t, "plans: [{id: huge, name: Huge, prices: [{id: huge, currency: USD, amount: 1, interval_months: 1, seat_amount: 9007199254740991}]}]")
	acme.invalid(acme.tries("nope"), "price").invalid(acme.tries(""), "price").invalid(acme.tries("basic", seats(4)), "seats")
	acme.invalid(acme.tries("basic", extend), "extend").invalid(acme.tries("huge", seats(2)), "seats").invalid(acme.tries("huge", seats(2000)), "seats")
}

func TestAQuoteBindsForFifteenMinutes(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-16")
	q := acme.quote("team")
	acme.on("2025-06-16 00:15:00").spends(5).buys("", acme.binding(q)).billed(credit(5000), charge(15000))
	acme.refused(acme.tries("", acme.binding(q)), QuoteStale)
}

func TestWhatMakesAQuoteStale(t *testing.T) {
	for name, meanwhile := range map[string]func(*story){
		"a change":       func(s *story) { s.buys("pro") },
		"a schedule":     func(s *story) { s.buys("free") },
		"a cancellation": func(s *story) { s.cancels() },
		"time":           func(s *story) { s.on("2025-06-16 00:15:01") },
		"a new amount": func(s *story) {
			s.edit("plans: [{id: team, name: Team, rank: 30, prices: [{id: team, currency: USD, amount: 30001, interval_months: 1, seats: 10, seat_amount: 2000}]}]")
		},
	} {
		t.Run(name, func(t *testing.T) {
			acme := newStory(t).buys("basic").on("2025-06-16")
			q := acme.quote("team")
			meanwhile(acme)
			acme.refused(acme.tries("", acme.binding(q)), QuoteStale)
		})
	}
	acme := newStory(t).buys("basic").on("2025-06-30 23:55:00")
	q := acme.quote("team")
	expect(acme, "the expiry", q.ExpiresAt, at("2025-07-01")).on("2025-07-01")
	acme.refused(acme.tries("", acme.binding(q)), QuoteStale)
}

func TestSimultaneousRequestsEndAsInSomeOrder(t *testing.T) {
	steps := map[rune]func(*story){'u': func(s *story) { s.buys("team") }, 'd': func(s *story) { s.buys("basic") }, 'c': func(s *story) { s.cancels() }}
	for order, want := range map[string]string{"udc": "free", "duc": "free", "ucd": "basic", "cud": "basic", "dcu": "team", "cdu": "team"} {
		acme := newStory(t).buys("pro").on("2025-06-16")
		for _, step := range order {
			steps[step](acme)
		}
		acme.invoiced(20000, 5000).on("2025-07-01").isOn(want, Active)
	}
}
