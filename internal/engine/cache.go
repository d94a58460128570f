package engine

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/memo"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

// cachedAccounts bounds the memory that checks use, at about 200 bytes an account.
const cachedAccounts = 250_000

// The check that finds a renewal due waits a little for its charge, unless many are waiting already. Later ones do not wait at all.
const (
	checkPatience = time.Second
	maxHurried    = 16
)

// accessCache holds what checks need of the accounts in use. An entry stays
// until a write makes it wrong: this node's as it commits, another's with the news.
type accessCache struct {
	memo.Cache[billing.Access]
	wiped        atomic.Int64 // how often entries were dropped other than by id
	hits, misses atomic.Int64
}

func newAccessCache() *accessCache {
	return &accessCache{Cache: memo.New[billing.Access](memo.Options{Size: cachedAccounts})}
}

// written follows a commit on this node. It only ever drops, so the order of two commits' calls does
// not matter.
func (c *accessCache) written(id string, a *billing.Account) {
	if entry, ok := c.Peek(id); !ok || a.ID != id || !entry.Equal(a.Access()) {
		c.Drop(id)
	}
}

// heard follows what any node has written.
func (c *accessCache) heard(news store.News) {
	if news.All {
		c.wiped.Add(1)
		c.DropAll()
		return
	}
	erased := map[string]bool{}
	for _, id := range news.Changed {
		if tag, ok := strings.CutPrefix(id, billing.ErasedPrefix); ok {
			erased[strings.ToUpper(tag)] = true // its events no longer have the id that it is cached under
		}
		c.Drop(id)
	}
	if len(erased) == 0 {
		return
	}
	c.wiped.Add(1)
	c.DropIf(func(access billing.Access) bool { return erased[string(access.Tag[:])] })
}

// recent is an account for a check: from memory, unless something has fallen due.
func (e *Engine) recent(ctx context.Context, c Caller, name string) (access billing.Access, id string, err error) {
	id = e.idOf(c, name)
	if access, err = e.access(ctx, id); err != nil {
		return access, id, missing(err, "account", name)
	}
	if !c.seesOwned(access.Owner()) {
		return access, id, fault.Missing("account", name)
	}
	if access.Stale(e.Now()) {
		defer e.accounts.Drop(id)
		access, err = e.caughtUpQuickly(ctx, id)
	}
	return access, id, err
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
		return access, err
	}
	if access, ok := e.accounts.Get(id); ok {
		e.accounts.hits.Add(1)
		return access, nil
	}
	e.accounts.misses.Add(1)
	wiped := e.accounts.wiped.Load()
	access, err := e.accounts.Load(ctx, id, e.load)
	if e.accounts.wiped.Load() != wiped {
		e.accounts.Drop(id)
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

// hurry makes an account's charge ahead of the sweep.
func (e *Engine) hurry(ctx context.Context, id string) {
	if e.hurried.Add(1) > maxHurried {
		e.hurried.Add(-1)
		return
	}
	select {
	case <-e.aside(pay.Background(ctx), "catching up", func(ctx context.Context) error {
		defer e.hurried.Add(-1)
		return e.catchUp(ctx, id)
	}):
	case <-time.After(checkPatience):
	}
}

func (e *Engine) caughtUpQuickly(ctx context.Context, id string) (billing.Access, error) {
	if _, err := write(ctx, e, system, id, operation[struct{}]{external: id, calls: noCalls}); err != nil {
		return billing.Access{}, err
	}
	if a, err := e.store.Account(ctx, id); err == nil && isDue(a.DueAt(), e.Now()) {
		e.hurry(ctx, id)
	}
	access, err := e.load(ctx, id)
	return access, missing(err, "account", id)
}
