package verify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// ledger follows one account's credit entries without keeping them.
type ledger struct {
	sum       int64
	available int64            // as the last entry states it
	holds     map[string]int64 // the open ones, with their amounts
	reversals []billing.Entry
	faults    []string
}

// takesCredits lists every kind of entry, with whether its amount is negative.
var takesCredits = map[billing.EntryKind]bool{
	billing.Spend: true, billing.Expiry: true, billing.Holding: true,
	billing.Refill: false, billing.Grant: false, billing.Release: false, billing.Reversal: false,
}

func (a *audit) takeEntry(account string, e billing.Entry) {
	l := a.ledgers[account]
	if a.CreditEntries++; l == nil {
		l = &ledger{holds: map[string]int64{}}
		a.ledgers[account] = l
	}
	wrong := func(format string, args ...any) { l.faults = append(l.faults, e.ID+" "+fmt.Sprintf(format, args...)) }

	moved := e.Amount
	if e.Unlimited {
		moved = 0
	}
	// Each entry is held against the one before, so that one fault is named once and not for every entry after it.
	if want := l.available + moved; e.Available != want {
		wrong("moves %d credits from %d, which leaves %d, but says %d", moved, l.available, want, e.Available)
	}
	if l.sum, l.available = l.sum+moved, e.Available; e.Available < 0 {
		wrong("overdraws the account to %d", e.Available)
	}
	if takes, known := takesCredits[e.Kind]; !known || e.Amount != 0 && takes != (e.Amount < 0) {
		wrong("is of the kind %q, which cannot be for %d", e.Kind, e.Amount)
	}
	switch e.Kind {
	case billing.Holding:
		l.holds[e.ID] = -e.Amount
	case billing.Release:
		if held := l.holds[e.Source]; held != e.Amount {
			wrong("releases %d credits of %s, which holds %d", e.Amount, e.Source, held)
		}
		delete(l.holds, e.Source)
	case billing.Reversal:
		l.reversals = append(l.reversals, e)
	}
}

func (b *books) checkCredits(ctx context.Context, l *ledger) error {
	if l == nil {
		l = &ledger{}
	}
	for _, fault := range l.faults {
		b.wrong(Credits, "%s", fault)
	}
	credits := b.Account.Credits
	available, holds := credits.Allowance+credits.Lasting, map[string]int64{}
	for _, lot := range credits.Lots {
		available += lot.Amount
	}
	if available != l.sum {
		b.wrong(Credits, "it has %d credits, and its ledger adds up to %d", available, l.sum)
	}
	for _, hold := range credits.Holds {
		holds[hold.ID] = hold.Amount
	}
	for _, id := range keysOf(holds, l.holds) {
		if holds[id] != l.holds[id] {
			b.wrong(Credits, "it holds %d credits for %s, and its ledger %d", holds[id], id, l.holds[id])
		}
	}
	for _, reversal := range l.reversals {
		spend, err := b.audit.db.Entry(ctx, b.ID, reversal.Source)
		if err != nil && !errors.Is(err, store.ErrNotFound) && len(b.Damage) == 0 {
			return err
		}
		if spend.Kind != billing.Spend || spend.Amount != -reversal.Amount {
			b.wrong(Credits, "%s gives back %d credits, and %s is no spend of as many", reversal.ID, reversal.Amount, reversal.Source)
		}
	}
	return nil
}

// keysOf lists in order the keys that either map has.
func keysOf[K ~string, A, B any](a map[K]A, b map[K]B) []K {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}
