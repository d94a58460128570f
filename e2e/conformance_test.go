package e2e

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay/standin"
	"github.com/regrade/regrade/internal/pgtest"
)

// This file is the harness of the conformance suite: the TestProviders… tests, which run against every provider that has a stand-in.

// till is a server that takes money through stand-ins, and one case's dealings with it.
type till struct {
	*server
	at    *standin.Core   // the provider that payers choose
	every []*standin.Core // all that are switched on
	now   time.Time
	price money.Amount // of Basic, in the usual currency. Pro costs three times as much.

	id       string   // the case's current account
	accounts []string // all that it has made
	serial   int
	before   map[string]int // how long each ledger was when the case began
}

// sale is one case. The cases of a test share a server, one after another.
type sale struct {
	name  string
	needs func(standin.Facts) bool // nil if any provider will do
	run   func(s *till)
}

func saves(f standin.Facts) bool    { return f.Saves }
func captures(f standin.Facts) bool { return f.Captures }
func isSlow(f standin.Facts) bool   { return f.Slow }
func notifies(f standin.Facts) bool { return f.Notifies }
func refunds(f standin.Facts) bool  { return f.Refunds }
func disputes(f standin.Facts) bool { return f.Disputes }

func both(a, b func(standin.Facts) bool) func(standin.Facts) bool {
	return func(f standin.Facts) bool { return a(f) && b(f) }
}

// conform runs the cases against every provider, on a sandbox on each database.
func conform(t *testing.T, sales []sale) {
	t.Helper()
	forProviders(t, func(t *testing.T, name string) {
		pgtest.Both(t, func(t *testing.T, location string) { sellAll(t, location, name, sales, nil) })
	})
}

func conformOnSQLite(t *testing.T, sales []sale, args ...string) {
	t.Helper()
	forProviders(t, func(t *testing.T, name string) {
		sellAll(t, filepath.Join(t.TempDir(), "regrade.db"), name, sales, args)
	})
}

func sellAll(t *testing.T, location, name string, sales []sale, args []string) {
	s := openTill(t, location, []string{name}, append([]string{"--sandbox"}, args...)...)
	for _, c := range sales {
		if c.needs == nil || c.needs(s.at.Facts) {
			t.Run(c.name, func(t *testing.T) { s.sell(t, c.run) })
		}
	}
}

func forProviders(t *testing.T, test func(t *testing.T, name string)) {
	t.Helper()
	t.Parallel()
	for _, name := range standin.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, name)
		})
	}
}

func startStandIn(t *testing.T, name string) *standin.Core {
	core := standin.Start(name)
	t.Cleanup(core.Close)
	return core
}

// openTill starts the named stand-ins and a server for them, which is live unless the arguments say otherwise.
func openTill(t *testing.T, location string, names []string, args ...string) *till {
	t.Helper()
	s, sandbox := &till{before: map[string]int{}}, slices.Contains(args, "--sandbox")
	var settings []string
	for _, name := range names {
		core := startStandIn(t, name)
		env := core.LiveEnv
		if sandbox || env == nil {
			env = core.Env
		}
		s.every, settings = append(s.every, core), slices.Concat(settings, env, []string{core.RateVar + "=1000"})
	}
	s.server, s.at = start(t, location, append(settings, args...)...), s.every[0]
	s.price = s.at.Currencies[0].Price
	for _, core := range s.every {
		core.NotifyAt(s.url)
	}
	if sandbox {
		s.now = time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC)
		s.wait(0)
	}
	s.put("/api/v1/catalog", tillCatalog(s.at.Facts)).is(200)
	return s
}

// tillCatalog has the prices basic and pro in the usual currency, and for each currency
// one of the same name, one at the provider's minimum and one just below it.
func tillCatalog(f standin.Facts) string {
	usual := f.Currencies[0]
	var plans strings.Builder
	plan := func(id string, currency money.Currency, amount money.Amount) {
		fmt.Fprintf(&plans, "  - {id: %s, name: %[1]s, prices: [{id: %[1]s, currency: %s, amount: %d, interval_months: 1}]}\n", id, currency, amount)
	}
	for _, c := range f.Currencies {
		id := strings.ToLower(string(c.Code))
		plan(id, c.Code, c.Price)
		plan(id+"-least", c.Code, c.Minimum)
		plan(id+"-less", c.Code, c.Minimum-1)
	}
	plan("refused", f.Refuses, 5_000_000)
	plan("thousand-yen", "JPY", 1000)
	return fmt.Sprintf(`
credit_packages: [{id: few, name: Few, credits: 100, renewal_months: 1}, {id: many, name: Many, credits: 1000, renewal_months: 1}]
coupons: [{code: YEN275, amount_off: 275, currency: JPY, duration: once}]
plans:
  - {id: basic, name: Basic, rank: 1, credit_package: few, prices: [{id: basic, currency: %[1]s, amount: %[2]d, interval_months: 1, seats: 3}]}
  - {id: pro, name: "Pro «Ünï» & <b>", rank: 2, credit_package: many, extra_credits_enabled: true,
     prices: [{id: pro, currency: %[1]s, amount: %[3]d, interval_months: 1, seats: 5, extra_credits_amount: %[2]d}]}
%[4]s`, usual.Code, usual.Price, 3*usual.Price, plans.String())
}

// sell runs a case with a new account, and then checks the books.
func (s *till) sell(t *testing.T, run func(*till)) {
	defer func(outer *testing.T) { s.t = outer }(s.t)
	s.t, s.accounts = t, nil
	for _, core := range s.every {
		core.Reset()
		s.before[core.Name] = len(core.Charges())
	}
	defer func() { // nothing of this case may renew during the next
		s.at.Heal()
		for _, id := range s.accounts {
			s.post(account(id, "cancel"), `{"when": "now"}`)
		}
	}()
	s.newAccount()
	run(s)
	s.balances()
	if s.at.Heal(); s.deliver() > 0 {
		s.balances() // notices that come late change nothing
	}
	s.keepsSecrets()
}

func (s *till) newAccount() {
	s.t.Helper()
	s.serial++
	s.id = fmt.Sprint("company-", s.serial)
	s.accounts = append(s.accounts, s.id)
	s.put(account(s.id), `{"email": "billing@%s.example"}`, s.id).is(201)
}

// charges are the entries that the case has added to a ledger.
func (s *till) charges(core *standin.Core) []standin.Charge {
	return core.Charges()[s.before[core.Name]:]
}

// totals leaves out what comes to zero.
type totals map[string]int64

func (t totals) add(key string, amount int64) {
	if t[key] += amount; t[key] == 0 {
		delete(t, key)
	}
}

func (r reply) numberOrZero(field string) int64 {
	if fields, _ := r.value.(map[string]any); fields[field] == nil {
		return 0
	}
	return r.number(field)
}

// balances checks that the providers hold what Regrade says, attempt by attempt, and that the invoices account for all of it.
func (s *till) balances() {
	s.t.Helper()
	held, kept, unexplained := totals{}, totals{}, totals{}
	for _, core := range s.every {
		for _, charge := range s.charges(core) {
			held.add(fmt.Sprint(core.Name, " ", charge.Attempt, " ", charge.Currency), int64(charge.Held()))
		}
	}
	for _, id := range s.accounts {
		for _, payment := range s.all(account(id, "payments")) {
			for _, a := range payment.list("attempts") {
				kept.add(a.text("provider")+" "+a.text("id")+" "+a.text("currency"), a.number("amount_kept"))
				unexplained.add(id+" "+a.text("currency"), a.number("amount_kept")-a.numberOrZero("amount_credited"))
			}
		}
		for _, invoice := range s.all(account(id, "invoices")) {
			if invoice.text("status") == "paid" {
				unexplained.add(id+" "+invoice.text("currency"), invoice.number("amount_refunded")+invoice.numberOrZero("amount_lost")-invoice.number("amount_due"))
			}
		}
	}
	if !maps.Equal(held, kept) {
		s.t.Errorf("the providers hold %v, and Regrade counts %v\n%s", held, kept, s.output)
	}
	if len(unexplained) > 0 {
		s.t.Errorf("what is kept differs from what is invoiced by %v", unexplained)
	}
}

// took checks the amounts of all the charges that have gone through in this case, refunded since or not.
func (s *till) took(want ...money.Amount) {
	s.t.Helper()
	var got []money.Amount
	for _, charge := range s.charges(s.at) {
		if charge.State == standin.Done && !charge.Foreign {
			got = append(got, charge.Amount)
		}
	}
	if !slices.Equal(got, want) {
		s.t.Errorf("the provider took %v, want %v\n%s", got, want, s.output)
	}
}

func (s *till) keepsSecrets() {
	s.t.Helper()
	for _, core := range s.every {
		for _, secret := range core.Secrets {
			if strings.Contains(s.output.String(), secret) {
				s.t.Errorf("the log holds %q:\n%s", secret, s.output)
			}
		}
	}
}

// reopen kills the server, unless it is dead, and starts it again.
func (s *till) reopen() {
	s.t.Helper()
	s.keepsSecrets()
	s.restart()
	s.at.NotifyAt(s.url)
}

// wait moves the clock, which also polls every provider and repeats the calls that are due.
func (s *till) wait(d time.Duration) {
	s.t.Helper()
	s.now = s.now.Add(d)
	s.on(s.now.Format(time.RFC3339))
}

const aDay = 24 * time.Hour

// untilRenewal waits for the end of the account's period.
func (s *till) untilRenewal() {
	s.t.Helper()
	end, err := time.Parse(time.RFC3339, s.state().text("subscription.period_end"))
	if err != nil {
		s.t.Fatal(err)
	}
	s.wait(end.Sub(s.now))
}

// unheard does things while the provider answers nobody, so that no poll can come between them.
func (s *till) unheard(steps func()) {
	s.at.Inject(standin.Any, standin.FailsBefore, standin.Always)
	defer s.at.Heal()
	steps()
}

func (s *till) state() reply    { s.t.Helper(); return s.get(account(s.id)) }
func (s *till) invoices() reply { s.t.Helper(); return s.get(account(s.id, "invoices")) }

// payment is the account's latest.
func (s *till) payment() reply { s.t.Helper(); return s.get(account(s.id, "payments")).at("items.0") }

func (s *till) isOn(price string) {
	s.t.Helper()
	s.state().has(`{"subscription": {"price": %q, "status": "active"}, "pending_change": null}`, price)
}

func (s *till) hasNoPlan() { s.t.Helper(); s.state().has(`{"subscription": null}`) }

// events names those of the account's events whose type starts in one of the ways.
func (s *till) events(prefixes ...string) string {
	s.t.Helper()
	return eventTypes(slices.DeleteFunc(s.history(), func(event reply) bool {
		fields, _ := event.value.(map[string]any)
		return fields["account"] != s.id || !slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(event.text("type"), p) })
	}))
}

func (s *till) raised(want string, prefixes ...string) {
	s.t.Helper()
	if got := s.events(prefixes...); got != want {
		s.t.Errorf("the events are %q, want %q", got, want)
	}
}
