package engine

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

// How the background work is paced.
const (
	sweepEvery   = time.Second
	sweepPage    = 512
	sweepWorkers = 64
	pruneEvery   = time.Minute
	prunePage    = 1000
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
				if err := work(ctx); err != nil && ctx.Err() == nil {
					e.config.Log.ErrorContext(ctx, what+" failed", "error", err)
				}
			}
		})
	}
	every(sweepEvery, "the sweep", e.Sweep)
	every(sweepEvery, "moving subscribers", e.runMoves)
	every(pruneEvery, "pruning", e.prune)
	if e.store.Shared() {
		every(staleness, "reading the settings", e.refresh)
	}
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
func (e *Engine) Sweep(ctx context.Context) error { return e.sweep(ctx, "") }

// sweep is Sweep for one partner's accounts, or with "" for all.
func (e *Engine) sweep(ctx context.Context, partner string) error {
	var accounts errgroup.Group
	accounts.SetLimit(sweepWorkers)
	ctx, now := pay.Background(ctx), e.Now().Unix()
	for after := (store.Due{}); ; {
		due, err := e.store.DueAccounts(ctx, partner, now, after, sweepPage)
		for _, after = range due {
			id := after.Account
			accounts.Go(func() error {
				if _, err := write(ctx, e, system, id, operation[struct{}]{external: id, calls: allCalls}); ignoreMissing(err) != nil {
					return fmt.Errorf("account %q: %w", id, err)
				}
				return nil
			})
		}
		if err != nil || len(due) < sweepPage || ctx.Err() != nil {
			return cmp.Or(accounts.Wait(), err, ctx.Err())
		}
	}
}

// backgroundWrites is how many writes the background makes at once: on SQLite enough
// to share commits, on PostgreSQL few, as each holds a connection that requests need too.
func (e *Engine) backgroundWrites() int {
	if e.store.Shared() {
		return 4
	}
	return 64
}

// background runs writes to many accounts.
func (e *Engine) background() *errgroup.Group {
	var group errgroup.Group
	group.SetLimit(e.backgroundWrites())
	return &group
}

// transactInBackground bounds the transactions alone, so that accounts that wait for a provider hold up no others.
func (e *Engine) transactInBackground(ctx context.Context, account string, f func(context.Context, *store.Tx) error) error {
	e.sweeping <- struct{}{}
	defer func() { <-e.sweeping }()
	return e.transact(ctx, account, f)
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
		err = e.transact(ctx, "", func(ctx context.Context, tx *store.Tx) (err error) {
			removed, err = remove(ctx, tx, prunePage)
			return err
		})
	}
	return err
}
