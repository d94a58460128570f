package engine

import (
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// current is the caller's own copy of an account, from the database and caught up.
func (e *Engine) current(ctx context.Context, c Caller, name string) (*billing.Account, error) {
	return e.currentAt(ctx, c, name, e.Now())
}

func (e *Engine) currentAt(ctx context.Context, c Caller, name string, now time.Time) (*billing.Account, error) {
	if err := c.Require(Anyone); err != nil {
		return nil, err
	}
	a, err := e.store.Account(ctx, e.idOf(c, name))
	if err == nil && !c.sees(a) {
		err = store.ErrNotFound
	}
	if err != nil {
		return nil, missing(err, "account", name)
	}
	return e.caughtUp(ctx, a, now)
}

func (e *Engine) caughtUp(ctx context.Context, a *billing.Account, now time.Time) (*billing.Account, error) {
	if !isDue(a.DueAt(), now) {
		return a, nil
	}
	if err := e.catchUp(ctx, a.ID); err != nil {
		return nil, err
	}
	fresh, err := e.store.Account(ctx, a.ID)
	return fresh, missing(err, "account", a.ID)
}

// list pages one kind of an account's records, once the account is caught up.
func list[T any](ctx context.Context, e *Engine, c Caller, name string, want store.Range, read func(context.Context, string, store.Range) (store.Page[T], error)) (store.Page[T], error) {
	a, err := e.current(ctx, c, name)
	if err != nil {
		return store.Page[T]{}, err
	}
	return read(ctx, a.ID, want)
}

// Events lists what happened after a position, oldest first, and the position to resume
// from. An app key gets only those of accounts, as the catalog's hold coupon codes.
func (e *Engine) Events(ctx context.Context, c Caller, after store.Position, limit int) ([]store.Event, store.Position, error) {
	if err := c.Require(Operators); err != nil {
		return nil, after, err
	}
	return e.store.Events(ctx, after, limit, c.Role == App)
}
