package engine

import (
	"errors"
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

func TestACheckFromMemoryCatchesUpWithNoSweep(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		allows := func(want bool) {
			t.Helper()
			if got, err := n.Check(t.Context(), admin, "acme", billing.Need{Feature: "sso"}); err != nil || got.Allowed != want {
				t.Errorf("allowed is %t (%v), want %t", got.Allowed, err, want)
			}
		}
		n.changes(admin, buy("pro"), billing.Applied)
		n.changes(admin, buy("basic"), billing.Scheduled)
		allows(true)
		n.on("2027-05-01T00:00:00Z")
		n.stands("pro, balance 0, paid 1900", "charge 1900 USD")
		allows(false)
		n.stands("basic, balance 0, paid 1000, paid 1900", "charge 1900 USD, charge 1000 USD")
	})
}

func TestEveryReadAndEvenARefusedWriteCatchesUpOnMonths(t *testing.T) {
	for name, touch := range map[string]func(*node){
		"account":  func(n *node) { n.must(n.Account(n.t.Context(), admin, "acme")) },
		"list":     func(n *node) { n.must(n.Accounts(n.t.Context(), admin, Search{}, store.Range{Limit: 1})) },
		"invoices": func(n *node) { n.must(n.Invoices(n.t.Context(), admin, "acme", store.Range{Limit: 1})) },
		"quote": func(n *node) {
			n.must(n.Quote(n.t.Context(), admin, "acme", billing.Ask{Price: "pro"}, billing.Options{}))
		},
		"refused write": func(n *node) {
			if _, err := n.Spend(n.t.Context(), admin, "acme", 1, ""); err == nil {
				n.t.Error("an account with no credits spent one")
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(_ *testing.T, n *node) {
				n.changes(admin, buy("basic"), billing.Applied)
				n.on("2027-06-15T00:00:00Z")
				touch(n)
				n.stands("basic, balance 0, paid 1000, paid 1000, paid 1000", "charge 1000 USD, charge 1000 USD, charge 1000 USD")
			})
		})
	}
}

func TestWhatTimeDidIsSavedWhileAChargeWaitsToBeRepeated(t *testing.T) {
	const rollsOver = `
credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, rollover_max: 60}]
plans: [{id: basic, name: Basic, rank: 1, credit_package: basic, prices: [{id: basic, currency: USD, amount: 1000, interval_months: 1}]}]`
	onBoth(t, func(t *testing.T, n *node) {
		has := func(want int64) {
			t.Helper()
			view, err := n.Account(t.Context(), admin, "acme")
			if n.must(view, err); view.Credits.Spendable() != want {
				t.Errorf("%d credits, want %d", view.Credits.Spendable(), want)
			}
		}
		n.must(n.ApplyCatalog(t.Context(), admin, []byte(rollsOver), Applying{}))
		n.changes(admin, buy("basic"), billing.Applied)
		n.bank.afterCharge = func(pay.Order) error { return errors.New("connection reset") }
		n.on("2027-05-01T00:00:00Z")
		has(60)
		n.on("2027-06-15T00:00:00Z") // all 60 roll over again, which leaves no record
		has(60)
		n.must(n.ApplyCatalog(t.Context(), admin, []byte("credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1}]"), Applying{}))
		has(60)
	})
}
