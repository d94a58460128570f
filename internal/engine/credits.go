package engine

import (
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/store"
)

// Spend takes credits from an account, all or nothing.
func (e *Engine) Spend(ctx context.Context, c Caller, account string, amount int64, reason string) (billing.Entry, error) {
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "spend", request: []any{amount, reason},
		run: func(_ context.Context, w *writing) (billing.Entry, error) { return w.Spend(amount, reason) }})
}

// Reverse gives back the credits of a spend, once.
func (e *Engine) Reverse(ctx context.Context, c Caller, account, spend, reason string) (billing.Entry, error) {
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "reverse", request: []any{spend, reason},
		run: func(ctx context.Context, w *writing) (billing.Entry, error) {
			stored, err := w.entry(ctx, billing.Spend, spend)
			if err != nil {
				return stored, err
			}
			reversed, err := w.tx.Reversed(ctx, w.ID, spend)
			if err != nil {
				return stored, err
			}
			return w.Reverse(stored, reversed, reason)
		}})
}

func (w *writing) entry(ctx context.Context, kind billing.EntryKind, id string) (billing.Entry, error) {
	entry, err := w.tx.Entry(ctx, w.ID, id)
	if err == nil && entry.Kind != kind {
		err = store.ErrNotFound
	}
	return entry, missing(err, string(kind), id)
}

// Hold sets credits aside for a job of unknown cost.
func (e *Engine) Hold(ctx context.Context, c Caller, account string, amount int64, lifetime time.Duration, reason string) (billing.Entry, error) {
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "hold", request: []any{amount, lifetime, reason},
		run: func(_ context.Context, w *writing) (billing.Entry, error) { return w.Hold(amount, lifetime, reason) }})
}

// SettleHold spends an amount of a hold and releases the rest. Settling for nothing releases it all.
func (e *Engine) SettleHold(ctx context.Context, c Caller, account, hold string, amount int64) (billing.Entry, error) {
	return manage(ctx, e, c, account, operation[billing.Entry]{name: "settle hold", request: []any{hold, amount},
		run: func(ctx context.Context, w *writing) (billing.Entry, error) {
			stored, err := w.entry(ctx, billing.Holding, hold)
			if err != nil {
				return stored, err
			}
			return w.SettleHold(stored, amount)
		}})
}

// Grant gives an account credits. A zero expiry is never.
func (e *Engine) Grant(ctx context.Context, c Caller, account string, amount int64, expiresAt time.Time, reason string) (billing.Entry, error) {
	if err := checkTime("expires_at", expiresAt); err != nil {
		return billing.Entry{}, err
	}
	expiresAt = calendar.Instant(expiresAt)
	return administer(ctx, e, c, account, operation[billing.Entry]{name: "grant", request: []any{amount, expiresAt, reason},
		run: func(_ context.Context, w *writing) (billing.Entry, error) { return w.Grant(amount, expiresAt, reason) }})
}

// CreditSettings is an edit of an account's cap and low mark. Only what is named changes, and nil removes it.
type CreditSettings struct {
	SetsSpendingCap bool   `json:"sets_spending_cap,omitempty"`
	SpendingCap     *int64 `json:"spending_cap,omitempty"`
	SetsLowBalance  bool   `json:"sets_low_balance,omitempty"`
	LowBalance      *int64 `json:"low_balance,omitempty"`
}

// SetCreditSettings edits an account's spending cap and low mark.
func (e *Engine) SetCreditSettings(ctx context.Context, c Caller, account string, s CreditSettings) (View, error) {
	return manage(ctx, e, c, account, editing("credit settings", s, func(w *writing) (err error) {
		if s.SetsSpendingCap {
			err = w.SetSpendingCap(s.SpendingCap)
		}
		if s.SetsLowBalance && err == nil {
			err = w.SetLowBalance(s.LowBalance)
		}
		return err
	}))
}

// SetSpendingCap limits what an account may spend in a refill cycle, or with nil lifts the limit.
func (e *Engine) SetSpendingCap(ctx context.Context, c Caller, account string, limit *int64) error {
	_, err := e.SetCreditSettings(ctx, c, account, CreditSettings{SetsSpendingCap: true, SpendingCap: limit})
	return err
}

// Ledger lists every movement of an account's credits.
func (e *Engine) Ledger(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Entry], error) {
	return list(ctx, e, c, account, want, e.store.Entries)
}
