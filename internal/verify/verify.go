// Package verify recomputes what must hold between the stored records, and names
// what does not. It does its own sums rather than ask billing, and changes nothing.
package verify

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// Rule is one kind of thing that must hold.
type Rule string

// The rules, as docs/backups.md lists them.
const (
	Records     Rule = "records"
	Credits     Rule = "credits"
	Balances    Rule = "balances"
	Invoices    Rule = "invoices"
	Numbers     Rule = "numbers"
	Periods     Rule = "periods"
	Payments    Rule = "payments"
	Refunds     Rule = "refunds"
	Coupons     Rule = "coupons"
	Seats       Rule = "seats"
	Subscribers Rule = "subscribers"
	Settlements Rule = "settlements"
	Revenue     Rule = "revenue"
)

// Mismatch is one place where a rule does not hold. Amounts in it are in minor units.
type Mismatch struct {
	Rule    Rule   `json:"rule"`
	Account string `json:"account,omitempty"` // "" for what all accounts share
	Detail  string `json:"detail"`
}

func (m Mismatch) String() string {
	if m.Account == "" {
		return fmt.Sprintf("%s: %s", m.Rule, m.Detail)
	}
	return fmt.Sprintf("%s: account %q: %s", m.Rule, m.Account, m.Detail)
}

// Summary counts what was checked.
type Summary struct {
	Accounts      int `json:"accounts"`
	Invoices      int `json:"invoices"`
	Payments      int `json:"payments"`
	CreditEntries int `json:"credit_entries"`
	// Deleting counts the accounts whose history is under two ids for the moment. Their
	// credits, seats and periods are left unchecked, and so are the revenue sums.
	Deleting int `json:"deleting"`
}

// Database checks everything as of one moment, while servers go on writing, and hands each mismatch to found.
func Database(ctx context.Context, s *store.Store, found func(Mismatch)) (Summary, error) {
	a := &audit{found: found, ledgers: map[string]*ledger{}, couponUses: map[string]int{}, subscribers: map[string]int{}, settled: map[string]*settled{}}
	err := s.Snapshot(ctx, func(r store.Reader) error {
		a.db = r
		faults, err := r.Faults(ctx)
		for _, fault := range faults {
			a.shared(Records, "%s", fault)
		}
		if err != nil {
			return err
		}
		if err := r.EachHistory(ctx, a.takeEntry, func(h *store.History) error { return a.checkAccount(ctx, h) }); err != nil {
			return err
		}
		return errors.Join(a.checkCouponUses(ctx), a.checkSubscribers(ctx), a.checkSettlements(ctx), a.checkRevenue(ctx))
	})
	return a.Summary, err
}

// audit is one run over a database.
type audit struct {
	db store.Reader
	Summary
	found func(Mismatch)

	ledgers     map[string]*ledger // of the accounts whose turn has not come
	couponUses  map[string]int
	subscribers map[string]int
	settled     map[string]*settled
}

func (a *audit) shared(rule Rule, format string, args ...any) {
	a.found(Mismatch{Rule: rule, Detail: fmt.Sprintf(format, args...)})
}

// books is one account's records, each also by its id.
type books struct {
	*store.History
	audit    *audit
	invoices map[string]*billing.Invoice
	payments map[string]*billing.Payment
}

func (b *books) wrong(rule Rule, format string, args ...any) {
	b.audit.found(Mismatch{rule, b.ID, fmt.Sprintf(format, args...)})
}

func (a *audit) checkAccount(ctx context.Context, h *store.History) error {
	b := &books{History: h, audit: a, invoices: map[string]*billing.Invoice{}, payments: map[string]*billing.Payment{}}
	credits := a.ledgers[h.ID]
	delete(a.ledgers, h.ID)
	for _, damage := range h.Damage {
		b.wrong(Records, "%s", damage)
	}
	if h.Account == nil {
		return b.checkOwnerless(ctx)
	}
	for i := range h.Invoices {
		b.invoices[h.Invoices[i].ID] = &h.Invoices[i]
	}
	for i := range h.Payments {
		b.payments[h.Payments[i].ID] = &h.Payments[i]
	}
	a.Accounts, a.Invoices, a.Payments = a.Accounts+1, a.Invoices+len(h.Invoices), a.Payments+len(h.Payments)

	b.checkInvoices()
	b.checkNumbers()
	b.checkPayments()
	b.checkBalances()
	b.checkCoupons()
	b.countSettled()
	a.subscribers[h.Account.Price()]++
	if h.Account.Vacating() {
		a.Deleting++
		return nil
	}
	b.checkSubscription()
	b.checkPeriods()
	b.checkSeats()
	return b.checkCredits(ctx, credits)
}

// checkOwnerless allows for an erasure under way, which moves the records to their new id before the account.
func (b *books) checkOwnerless(ctx context.Context) error {
	if tag, erased := strings.CutPrefix(b.ID, billing.ErasedPrefix); erased {
		if id, err := b.audit.db.AccountID(ctx, strings.ToUpper(tag)); err == nil && id != b.ID {
			return nil
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
	}
	if len(b.Damage) == 0 {
		b.wrong(Records, "it has records, but the account itself is missing")
	}
	return nil
}
