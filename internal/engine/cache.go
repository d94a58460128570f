package engine

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// cachedAccounts bounds the memory that checks use, at about 200 bytes an account.
const cachedAccounts = 250_000

// checkPatience is how long the check that finds a renewal due waits for its charge. Later ones do not wait at all.
const checkPatience = time.Second

// accessCache holds what checks need of the accounts in use. An entry stays
// until a write makes it wrong: this node's as it commits, another's with the news.
type accessCache struct {
	*otter.Cache[string, billing.Access]
	wiped        atomic.Int64 // how often entries were dropped other than by id
	hits, misses atomic.Int64
}

func newAccessCache() *accessCache {
	return &accessCache{Cache: otter.Must(&otter.Options[string, billing.Access]{MaximumSize: cachedAccounts})}
}

// written follows a commit on this node. It only ever drops, so the order of two commits' calls does
// not matter. Dropping an entry that is not there keeps a read of it that is in flight from being kept.
func (c *accessCache) written(id string, a *billing.Account) {
	if entry, ok := c.GetEntryQuietly(id); !ok || a.ID != id || !entry.Value.Equal(a.Access()) {
		c.Invalidate(id)
	}
}

// heard follows what any node has written.
func (c *accessCache) heard(news store.News) {
	if news.All {
		c.wiped.Add(1)
		c.InvalidateAll()
		return
	}
	erased := map[string]bool{}
	for _, id := range news.Changed {
		if tag, ok := strings.CutPrefix(id, billing.ErasedPrefix); ok {
			erased[strings.ToUpper(tag)] = true // its events no longer have the id that it is cached under
		}
		c.Invalidate(id)
	}
	if len(erased) == 0 {
		return
	}
	c.wiped.Add(1)
	for id, access := range c.All() {
		if erased[string(access.Tag[:])] {
			c.Invalidate(id)
		}
	}
}

// recent is an account for a check: from memory, unless something has fallen due.
func (e *Engine) recent(ctx context.Context, c Caller, name string) (*billing.Account, error) {
	id := e.idOf(c, name)
	access, err := e.access(ctx, id)
	if err != nil {
		return nil, missing(err, "account", name)
	}
	a := access.Account(id)
	if !c.sees(a) {
		return nil, fault.Missing("account", name)
	}
	if access.Stale(e.Now()) {
		defer e.accounts.Invalidate(id)
		return e.caughtUpQuickly(ctx, id)
	}
	return a, nil
}

func (e *Engine) access(ctx context.Context, id string) (billing.Access, error) {
	current, err := e.contact.current()
	if err != nil {
		return billing.Access{}, err
	}
	if !current {
		e.accounts.misses.Add(1)
		ctx, cancel := context.WithTimeout(ctx, newsTimeout)
		defer cancel()
		access, err := e.load(ctx, id)
		if err == nil {
			err = e.refresh(ctx)
		}
		if errors.Is(err, context.DeadlineExceeded) {
			err = store.ErrUnavailable
		}
		return access, err
	}
	if access, ok := e.accounts.GetIfPresent(id); ok {
		e.accounts.hits.Add(1)
		return access, nil
	}
	e.accounts.misses.Add(1)
	wiped := e.accounts.wiped.Load()
	// The id may be part of a request's text, which the entry must not keep alive.
	access, err := e.accounts.Get(context.WithoutCancel(ctx), strings.Clone(id), otter.LoaderFunc[string, billing.Access](e.load))
	if e.accounts.wiped.Load() != wiped {
		e.accounts.Invalidate(id)
	}
	return access, err
}

func (e *Engine) load(ctx context.Context, id string) (billing.Access, error) {
	a, err := e.store.Account(ctx, id)
	if err != nil {
		return billing.Access{}, err
	}
	return a.Access(), nil
}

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
