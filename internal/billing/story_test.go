package billing_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/money"
)

const shopCatalog = `
default_price: free
credit_packages:
  - {id: free, name: Free, credits: 10, renewal_months: 1}
  - {id: basic, name: Basic, credits: 100, renewal_months: 1}
  - {id: pro, name: Pro, credits: 900, bonus_credits: 100, renewal_months: 1, credit_value: 2}
  - {id: team, name: Team, credits: 4000, renewal_months: 1}
plans:
  - id: free
    name: Free
    rank: 0
    credit_package: free
    features: {sso: false, projects: 3, regions: []}
    prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]
  - id: basic
    name: Basic
    rank: 10
    credit_package: basic
    prices:
      - {id: basic, currency: USD, amount: 10000, interval_months: 1, seats: 3}
      - {id: basic-yearly, currency: USD, amount: 100000, interval_months: 12, seats: 3}
      - {id: basic-eur, currency: EUR, amount: 9000, interval_months: 1, seats: 3}
      - {id: basic-life, currency: USD, amount: 300000, interval_months: 0, billing: one_time, seats: 3}
  - id: pro
    name: Pro
    rank: 20
    credit_package: pro
    features: {sso: true, projects: 50, regions: [eu, us]}
    prices:
      - {id: pro, currency: USD, amount: 20000, interval_months: 1, seats: 5, seat_amount: 1000, trial_days: 14}
      - {id: pro-yearly, currency: USD, amount: 200000, interval_months: 12, seats: 5, seat_amount: 10000, trial_days: 14}
      - {id: pro-eur, currency: EUR, amount: 18000, interval_months: 1, seats: 5}
      - {id: pro-term, currency: USD, amount: 24000, interval_months: 1, billing: one_time, seats: 5, seat_amount: 1200}
      - {id: pro-life, currency: USD, amount: 500000, interval_months: 0, billing: one_time, seats: 5, seat_amount: 20000}
  - id: team
    name: Team
    rank: 30
    credit_package: team
    features: {sso: true, projects: -1}
    prices:
      - {id: team, currency: USD, amount: 30000, interval_months: 1, seats: 10, seat_amount: 2000, trial_days: 30}
      - {id: team-life, currency: USD, amount: 800000, interval_months: 0, billing: one_time, seats: 10}
coupons:
  - {code: QUARTER, percent_off: 25}
  - {code: GRATIS, percent_off: 100}
  - {code: ALWAYS, percent_off: 10, duration: forever}
  - {code: THREE, percent_off: 50, duration: repeating, duration_months: 3}
  - {code: SINGLE, amount_off: 1000, currency: USD, max_uses: 1}
`

// shop is what the accounts of one server share.
type shop struct {
	t          testing.TB
	catalog    *catalog.Catalog
	partner    Partner
	providers  []Collector
	now        time.Time
	couponUses map[string]int
	bindings   map[string]Binding
}

// collector takes every currency.
type collector struct {
	name   string
	limits Limits
}

func (c collector) Name() string                         { return c.name }
func (c collector) Limits(money.Currency) (Limits, bool) { return c.limits, true }

// madeCall is a call with its amount, which is negative for a refund.
type madeCall struct {
	Call
	Amount money.Amount
}

// story is one account with all that was saved for it. Every write starts from
// the stored JSON, and one that fails saves nothing.
type story struct {
	*shop
	id       string
	stored   []byte
	history  Effects
	payments map[string]Payment
	changes  map[string]Change
	invoices []Invoice
	calls    []madeCall
	refunds  RefundStatus // what the provider says to a refund
	last     string       // the latest change
	members  int
}

// newShop opens on 1 June 2025, a month of 30 days.
func newShop(t testing.TB, edits ...string) *shop {
	t.Helper()
	s := &shop{t: t, catalog: catalog.Empty(), now: at("2025-06-01"), couponUses: map[string]int{}, bindings: map[string]Binding{},
		providers: []Collector{collector{"test", Limits{Minimum: 50, Step: 1}}}}
	for _, edit := range append([]string{shopCatalog}, edits...) {
		s.edit(edit)
	}
	return s
}

func newStory(t testing.TB, edits ...string) *story { return newShop(t, edits...).account("acme") }

func (s *shop) edit(text string) {
	s.t.Helper()
	var file catalog.File
	source, err := document.Read([]byte(text), &file)
	if err == nil {
		s.catalog, _, err = s.catalog.Apply(file, false, s.now)
		err = source.Explain(err)
	}
	if err != nil {
		s.t.Fatal(err)
	}
}

// account creates an account whose saved card pays.
func (s *shop) account(id string) *story {
	a := &story{shop: s, id: id, payments: map[string]Payment{}, changes: map[string]Change{}, refunds: RefundIsSucceeded}
	a.stored = fmt.Appendf(nil, `{"id": %q, "tag": "ACME00000000"}`, id)
	return a.does(func(b *Book) error { b.Create(Profile{}); return nil }).card(Paid)
}

func at(text string) time.Time {
	for _, layout := range []string{time.DateOnly, time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil {
			return t
		}
	}
	panic("not a time: " + text)
}

func (s *story) state() *Account {
	var account Account
	if err := json.Unmarshal(s.stored, &account); err != nil {
		s.t.Fatal(err)
	}
	return &account
}

func (s *story) open() *Book {
	return Open(s.state(), Env{Catalog: s.catalog, Partner: s.partner, Providers: s.providers, QuoteID: func(b Binding) string {
		id := fmt.Sprint("quo_", b.At, b.Fingerprint)
		s.bindings[id] = b
		return id
	}}, s.now, "key_1")
}

func (s *story) save(b *Book) {
	for _, code := range s.state().Coupons() {
		s.couponUses[code]--
	}
	for _, code := range b.Coupons() {
		s.couponUses[code]++
	}
	b.Close()
	var err error
	if s.stored, err = json.Marshal(b.Account); err != nil {
		s.t.Fatal(err)
	}
	for _, p := range b.Effects.Payments {
		s.payments[p.ID] = p
	}
	for _, c := range b.Effects.Changes {
		s.changes[c.ID] = c
	}
	for _, inv := range b.Effects.Invoices {
		if i := slices.IndexFunc(s.invoices, func(old Invoice) bool { return old.ID == inv.ID }); i >= 0 {
			s.invoices[i] = inv
		} else {
			s.invoices = append(s.invoices, inv)
		}
	}
	s.history.Entries = append(s.history.Entries, b.Effects.Entries...)
	s.history.BalanceEntries = append(s.history.BalanceEntries, b.Effects.BalanceEntries...)
	s.history.Events = append(s.history.Events, b.Effects.Events...)
}

// reread is a copy that shares nothing with the record, as one from the database would.
func reread[T any](s *story, record T) (fresh T) {
	text, err := json.Marshal(record)
	if err := cmp.Or(err, json.Unmarshal(text, &fresh)); err != nil {
		s.t.Fatal(err)
	}
	return fresh
}

// records are a payment and its invoice, if it has one, as they were stored.
func (s *story) records(id string) (Payment, *Invoice) {
	payment := reread(s, s.payments[id])
	if i := slices.IndexFunc(s.invoices, func(inv Invoice) bool { return inv.ID == payment.Invoice }); i >= 0 {
		return payment, new(reread(s, s.invoices[i]))
	}
	return payment, nil
}

// makeCalls plays a provider whose cards are named for what they do.
func (s *story) makeCalls(b *Book) *Book {
	for range 1000 {
		call, due := b.DueCall(true)
		if !due {
			return b
		}
		s.save(b)
		payment, invoice := s.records(call.Payment)
		attempt := payment.Attempt(call.Attempt())
		made, report := madeCall{call, attempt.Amount}, attempt.Reports(Outcome(cmp.Or(attempt.Token, string(Paid))))
		if call.IsRefund() {
			refund := *attempt.Refund(call.ID)
			refund.Status, refund.Reference = s.refunds, "re_"+refund.ID
			made.Amount, report.Refunds = -refund.Amount, []Refund{refund}
		}
		s.calls = append(s.calls, made)
		b = s.open()
		b.Answer(call, payment, invoice, &report)
	}
	s.t.Fatal("the calls never end")
	return nil
}

func (s *story) write(operation func(*Book) error) error {
	b := s.makeCalls(s.open())
	if err := operation(b); err != nil {
		return err
	}
	s.save(s.makeCalls(b))
	return nil
}

func (s *story) does(operation func(*Book) error) *story {
	s.t.Helper()
	if err := s.write(operation); err != nil {
		s.t.Fatalf("on %s: %v", s.now, err)
	}
	return s
}

func (s *story) sweeps() *story { return s.does(func(*Book) error { return nil }) }

func (s *story) on(date string) *story {
	s.now = at(date)
	return s.sweeps()
}

func (s *story) card(outcome Outcome) *story {
	return s.does(func(b *Book) error { b.SaveMethod(Method{Provider: "test", Token: string(outcome)}); return nil })
}

func (s *story) noCard() *story {
	return s.does(func(b *Book) error { b.Method = nil; return nil })
}
