package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

func checkCredits(amount int64) error {
	if amount < 1 || amount > catalog.MaxCount {
		return fault.BadField("amount", "must be from 1 to %d", int64(catalog.MaxCount))
	}
	return nil
}

// Spend takes credits from an account, all or nothing.
func (e *Engine) Spend(ctx context.Context, c Caller, account string, amount int64, reason string) (billing.Entry, error) {
	if err := checkCredits(amount); err != nil {
		return billing.Entry{}, err
	}
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "spend", request: []any{amount, reason},
		run: func(_ context.Context, w *writing) (billing.Entry, error) { return w.Spend(amount, reason) }})
}

// Grant gives an account credits. A zero expiry is never.
func (e *Engine) Grant(ctx context.Context, c Caller, account string, amount int64, expiresAt time.Time, reason string) (billing.Entry, error) {
	if err := c.Require(Admins); err != nil {
		return billing.Entry{}, err
	}
	if err := cmp.Or(checkCredits(amount), checkTime("expires_at", expiresAt)); err != nil {
		return billing.Entry{}, err
	}
	expiresAt = calendar.Instant(expiresAt)
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "grant", request: []any{amount, expiresAt, reason},
		run: func(_ context.Context, w *writing) (billing.Entry, error) { return w.Grant(amount, expiresAt, reason) }})
}

// Ledger lists every movement of an account's credits.
func (e *Engine) Ledger(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Entry], error) {
	return list(ctx, e, c, account, want, e.store.Entries)
}
