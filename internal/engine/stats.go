package engine

import (
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// Stats count what this node has done since it started.
type Stats struct {
	store.QueueStats
	CacheHits, CacheMisses int64
	Declines               int64 // payment.declined events
	ProviderFailures       int64 // calls and reads with no usable answer
	InTouch                bool  // with the database
}

// Stats reads them from memory.
func (e *Engine) Stats() Stats {
	return Stats{e.store.QueueStats(), e.accounts.hits.Load(), e.accounts.misses.Load(), e.declines.Load(), e.providerFailures.Load(), !e.contact.lost.Load()}
}

func (e *Engine) count(events []billing.Event) {
	for _, event := range events {
		if event.Type == billing.PaymentDeclined {
			e.declines.Add(1)
		}
	}
}

// Backlog is the work that waits, for all nodes together.
type Backlog struct {
	SweepLag    time.Duration // how long the account that is longest overdue has been
	Jobs, Polls int64
}

// Backlog reads it from the database.
func (e *Engine) Backlog(ctx context.Context) (Backlog, error) {
	stored, err := e.store.Backlog(ctx)
	backlog := Backlog{Jobs: stored.Jobs, Polls: stored.Polls}
	if now := e.Now(); isDue(stored.OldestDue, now) {
		backlog.SweepLag = now.Sub(stored.OldestDue)
	}
	return backlog, err
}
