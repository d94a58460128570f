package engine

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

// How the background work is paced.
const (
	sweepEvery       = time.Second
	sweepPage        = 512
	backgroundWrites = 64
	callGrace        = 45 * time.Second
	pruneEvery       = time.Minute
	prunePage        = 1000
)

// Run does the background work until ctx ends. No answer depends on it being
// on time: it only saves a request the work, and charges customers who make none.
func (e *Engine) Run(ctx context.Context) {
	var running sync.WaitGroup
	every := func(interval time.Duration, what string, work func(context.Context) error) {
		running.Go(func() {
			ticker := time.NewTicker(interval)
			defer ticker.Stop()
			for {
				select {
				case <-ctx.Done():
					return
				case <-ticker.C:
				}
				if e.contact.lost.Load() {
					continue
				}
				if err := work(ctx); err != nil && ctx.Err() == nil {
					level := slog.LevelError
					if fault.Is(err, fault.Unavailable) || fault.Is(err, fault.Busy) {
						level = slog.LevelWarn
					}
					e.config.Log.Log(ctx, level, what+" failed", "error", err)
				}
			}
		})
	}
	every(sweepEvery, "the sweep", e.sweepShare)
	every(sweepEvery, "moving subscribers", func(ctx context.Context) error {
		if e.contact.share.Load().Index > 0 {
			return nil // one node is enough, and several would only wait for each other's locks
		}
		return e.runMoves(ctx)
	})
	every(pruneEvery, "pruning", e.prune)
	running.Go(func() { e.keepUp(ctx) })
	for _, watch := range []billing.Watch{billing.WatchedClosely, billing.WatchedLoosely} {
		every(sweepEvery, "polling payments", func(ctx context.Context) error { return e.poll(ctx, watch) })
	}
	serveJobs, stopJobs := e.jobs()
	every(staleness, "starting the job queues", serveJobs)
	running.Wait()
	stopJobs(context.WithoutCancel(ctx))
}

// Sweep catches up every account for which something has fallen due. One that
// fails does not hold up the others; the first failure is returned at the end.
func (e *Engine) Sweep(ctx context.Context) error {
	e.sweeping.Lock()
	defer e.sweeping.Unlock()
	return e.sweep(ctx, "", store.Share{})
}

// sweepShare is Sweep for this node's share of the accounts.
func (e *Engine) sweepShare(ctx context.Context) error {
	e.sweeping.Lock()
	defer e.sweeping.Unlock()
	share := *e.contact.share.Load()
	if share.Of == 0 {
		return nil // the node has yet to meet the others
	}
	return e.sweep(ctx, "", share)
}

// sweep is for a share of one partner's accounts, or with "" of all.
func (e *Engine) sweep(ctx context.Context, partner string, share store.Share) error {
	var yields func(string) bool
	if share.Of > 1 {
		yields = e.mayBeInFlight
	}
	ctx, accounts, now := pay.Background(ctx), e.background(), e.Now().Unix()
	for after := (store.Due{}); ; {
		due, err := e.store.DueAccounts(ctx, partner, share, now, after, sweepPage)
		for _, after = range due {
			id := after.Account
			accounts.Go(func() error {
				if _, err := write(ctx, e, system, id, operation[struct{}]{external: id, calls: allCalls, yields: yields}); ignoreMissing(err) != nil {
					return fmt.Errorf("account %q: %w", id, err)
				}
				return nil
			})
		}
		reshared := share.Of > 0 && share != *e.contact.share.Load() // so start again with the new one
		if err != nil || len(due) < sweepPage || ctx.Err() != nil || reshared {
			return cmp.Or(accounts.Wait(), err, ctx.Err())
		}
	}
}

// background runs writes to many accounts, enough at once to share commits.
func (e *Engine) background() *errgroup.Group {
	var group errgroup.Group
	group.SetLimit(backgroundWrites)
	return &group
}

// mayBeInFlight reports whether another node may still be making a call. Making it twice is safe, but would show the payment as processing.
func (e *Engine) mayBeInFlight(key string) bool {
	return time.Since(e.unmade.Ensure(key, time.Now)) < callGrace
}

func (e *Engine) prune(ctx context.Context) error {
	return cmp.Or(
		e.inPages(ctx, func(ctx context.Context, tx *store.Tx, limit int) (int, error) {
			return tx.PruneReplies(ctx, e.Now(), limit)
		}),
		e.inPages(ctx, func(ctx context.Context, tx *store.Tx, limit int) (int, error) {
			return tx.PruneDeliveries(ctx, time.Now(), limit)
		}),
	)
}

// inPages repeats a deletion, a transaction at a time so that other writes come between, until it finds less than a page.
func (e *Engine) inPages(ctx context.Context, remove func(ctx context.Context, tx *store.Tx, limit int) (int, error)) (err error) {
	for removed := prunePage; removed == prunePage && err == nil; {
		err = e.transact(ctx, func(ctx context.Context, tx *store.Tx) (err error) {
			removed, err = remove(ctx, tx, prunePage)
			return err
		})
	}
	return err
}
