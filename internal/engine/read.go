package engine

import (
	"context"
	"errors"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// cachedAccounts bounds the memory that checks use, at about a kilobyte an account.
const cachedAccounts = 120_000

// cached is a committed account, which nothing may modify.
type cached struct {
	*billing.Account
	staleAt time.Time
}

// newAccountCache needs no expiry when this node makes every write.
func newAccountCache(shared bool) *otter.Cache[string, cached] {
	options := &otter.Options[string, cached]{MaximumSize: cachedAccounts}
	if shared {
		options.ExpiryCalculator = otter.ExpiryWriting[string, cached](staleness)
	}
	return otter.Must(options)
}

// remember keeps a committed write current in the cache. An account that is
// not being checked stays out, and a read of it that is in flight is not kept.
func (e *Engine) remember(id string, a *billing.Account) {
	if _, checked := e.accounts.GetEntryQuietly(id); checked && a.ID == id {
		e.accounts.Set(id, cached{a, a.StaleAt()})
	} else {
		e.accounts.Invalidate(id)
	}
}

// recent is an account for a check: from memory, unless something has fallen due.
func (e *Engine) recent(ctx context.Context, c Caller, name string) (*billing.Account, error) {
	id := e.idOf(c, name)
	entry, ok := e.accounts.GetIfPresent(id)
	if !ok {
		var err error
		if entry, err = e.accounts.Get(context.WithoutCancel(ctx), id, otter.LoaderFunc[string, cached](e.load)); err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
	}
	if !c.sees(entry.Account) {
		return nil, fault.Missing("account", name)
	}
	if isDue(entry.staleAt, e.Now()) {
		return e.caughtUpQuickly(ctx, id)
	}
	return entry.Account, nil
}

// checkPatience is how long the check that finds a renewal due waits for its charge. Later ones do not wait at all.
const checkPatience = time.Second

func (e *Engine) caughtUpQuickly(ctx context.Context, id string) (*billing.Account, error) {
	if _, err := write(ctx, e, system, id, operation[struct{}]{external: id, calls: noCalls}); err != nil {
		return nil, err
	}
	a, err := e.store.Account(ctx, id)
	if err == nil && isDue(a.DueAt(), e.Now()) {
		select {
		case <-e.aside(ctx, "catching up", func(ctx context.Context) error { return e.catchUp(ctx, id) }):
		case <-time.After(checkPatience):
		}
		a, err = e.store.Account(ctx, id)
	}
	return a, missing(err, "account", id)
}

func (e *Engine) load(ctx context.Context, id string) (cached, error) {
	a, err := e.store.Account(ctx, id)
	if err != nil {
		return cached{}, err
	}
	return cached{a, a.StaleAt()}, nil
}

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
