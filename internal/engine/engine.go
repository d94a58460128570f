// Package engine holds the use cases: authorise, lock, catch up, decide, save.
// It leaves deciding to billing and catalog, and wording to the APIs.
package engine

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/memo"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/webhook"
)

// staleness is the longest that a node remembers a key or a partner, which another
// node may have changed. It leaves room within the promised second for the read itself.
const staleness = 500 * time.Millisecond

// Config is what an Engine needs beside its store.
type Config struct {
	PublicURL   string         // where customers reach the server, with no trailing slash
	AdminKey    string         // accepted as an admin key without being stored; may be empty
	Providers   []pay.Provider // those that are switched on
	ReturnHosts []string       // on which a return_url may be; *.example.com takes any subdomain
	Mail        Mail
	Reach       webhook.Reach // which addresses webhooks may go to
	Log         *slog.Logger
}

// Engine runs every operation on one database.
type Engine struct {
	config   Config
	store    *store.Store
	identity store.Identity

	shared       atomic.Pointer[shared]
	newest       atomic.Pointer[shared] // that has been read, which may be ahead of what is adopted
	reading      sync.Mutex
	publishing   sync.Mutex
	accounts     *accessCache
	contact      *contact
	keys         memo.Cache[store.Key] // they expire even on SQLite, where the command line may write beside the server
	partnerPlans memo.Cache[[]string]  // that each may sell, for refused checks
	roster       roster
	moving       sync.Mutex
	uploading    sync.Mutex
	changing     turns
	tags         tags
	visiting     turns
	sweeping     sync.Mutex
	unmade       memo.Cache[time.Time] // when the sweep first saw each call that another node may be making
	collectors   []billing.Collector
	calls        singleflight.Group

	hurried                    atomic.Int64
	declines, providerFailures atomic.Int64
}

// shared is this node's copy of what all accounts have in common.
type shared struct {
	store.Settings
	catalog  *catalog.Catalog
	webhooks []store.Webhook
}

// New makes an engine. Call Run as well, for what falls due while nobody asks.
func New(ctx context.Context, s *store.Store, config Config) (*Engine, error) {
	identity, err := s.Identity(ctx)
	if err != nil {
		return nil, err
	}
	brief := memo.Options{Size: 10_000, Lifetime: staleness}
	e := &Engine{config: config, store: s, identity: identity, accounts: newAccessCache(), contact: newContact(!s.Shared()),
		unmade: memo.New[time.Time](memo.Options{Size: 10_000, Lifetime: 10 * callGrace}),
		keys:   memo.New[store.Key](brief), partnerPlans: memo.New[[]string](brief)}
	for _, provider := range config.Providers {
		e.collectors = append(e.collectors, provider)
	}
	e.shared.Store(&shared{catalog: catalog.Empty()})
	return e, e.refresh(ctx)
}

// Close stops the caches. It does not close the store.
func (e *Engine) Close() {
	e.accounts.Close()
	e.keys.Close()
	e.unmade.Close()
	e.partnerPlans.Close()
}

// Sandbox reports whether the database is a sandbox.
func (e *Engine) Sandbox() bool { return e.identity.Mode == store.Sandbox }

// Workspace is the UUID of the database.
func (e *Engine) Workspace() string { return e.identity.Workspace }

// Now is the server's time, which on a sandbox may have been set.
func (e *Engine) Now() time.Time { return timeOf(e.shared.Load().Settings) }

// timeOf is the only place that reads the wall clock for the rules.
func timeOf(settings store.Settings) time.Time {
	if !settings.Clock.IsZero() {
		return settings.Clock
	}
	return calendar.Instant(time.Now())
}

// refresh picks up what other nodes have changed.
func (e *Engine) refresh(ctx context.Context) error {
	before := e.shared.Load()
	settings, err := e.store.Settings(ctx)
	if err != nil {
		return err
	}
	return e.adopt(ctx, before, settings)
}

// adopt moves this node's copy on to settings that were read after it was before.
func (e *Engine) adopt(ctx context.Context, before *shared, settings store.Settings) error {
	if settings == before.Settings {
		return nil
	}
	e.reading.Lock() // one read serves all who find the same difference
	defer e.reading.Unlock()
	next, err := e.sharedAt(ctx, e.store.Reader, settings)
	if err != nil {
		return err
	}
	e.publishing.Lock()
	defer e.publishing.Unlock()
	e.shared.CompareAndSwap(before, next) // a write on this node since then is newer
	return nil
}

// publish updates this node's copy once a write to it is on disk.
func (e *Engine) publish(tx *store.Tx, edit func(*shared)) {
	tx.OnCommit(func() {
		e.publishing.Lock()
		defer e.publishing.Unlock()
		next := *e.shared.Load()
		edit(&next)
		e.shared.Store(&next)
	})
}

// sharedAt is what the settings name: nearly always the copy in memory, and otherwise that with the difference read.
func (e *Engine) sharedAt(ctx context.Context, r store.Reader, settings store.Settings) (_ *shared, err error) {
	known := e.shared.Load()
	if known.Settings == settings {
		return known, nil
	}
	if newest := e.newest.Load(); newest != nil && newest.Settings == settings {
		return newest, nil
	}
	next := &shared{settings, known.catalog, known.webhooks}
	if settings.CatalogTag != known.CatalogTag {
		next.catalog, next.CatalogTag, err = r.Catalog(ctx)
	}
	if settings.WebhooksTag != known.WebhooksTag && err == nil {
		var all store.Page[store.Webhook]
		all, err = r.Webhooks(ctx, store.Range{Limit: maxWebhooks})
		next.webhooks = all.Items
	}
	if err == nil {
		e.newest.Store(next)
	}
	return next, err
}

// transact writes what belongs to no one account, with a full queue as a fault that the caller can act on.
func (e *Engine) transact(ctx context.Context, f func(context.Context, *store.Tx) error) error {
	return busy(e.store.Write(ctx, "", f))
}

func busy(err error) error {
	if errors.Is(err, store.ErrBusy) {
		return fault.New(fault.Busy, "busy", "The server has too many writes waiting. Nothing was written; try again shortly.")
	}
	return err
}

// missing turns the store's ErrNotFound into a fault that names what was looked for.
func missing(err error, noun, id string) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.Missing(noun, id)
	}
	return err
}
