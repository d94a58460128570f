package engine

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/store"
)

// sharing is what an operation on the catalog, a partner or a key works on.
type sharing struct {
	*store.Tx
	catalog  *catalog.Catalog
	webhooks []store.Webhook
	now      time.Time
	key      string
}

// writeShared is the write path for what all accounts share. Only an admin
// takes it, one at a time. name and request are what an idempotency key is bound to.
func writeShared[R any](ctx context.Context, e *Engine, c Caller, name string, request any, run func(context.Context, *sharing) (R, error)) (result R, err error) {
	if err := c.Require(Admins); err != nil {
		return result, err
	}
	slot, err := newReplySlot(c, "", name, request)
	if err != nil {
		return result, err
	}
	var p progress[R]
	err = e.transact(ctx, func(ctx context.Context, tx *store.Tx) error {
		settings, err := tx.LockSettings(ctx)
		if err != nil {
			return err
		}
		s := &sharing{Tx: tx, now: timeOf(settings), key: c.Key}
		p = progress[R]{}
		if err := replay(ctx, tx, slot, s.now, &p); err != nil || p.stage == done {
			return err
		}
		current, err := e.sharedAt(ctx, tx.Reader, settings)
		if err != nil {
			return err
		}
		s.catalog, s.webhooks = current.catalog, current.webhooks
		if p.result, err = run(ctx, s); isRefusal(err) {
			p.refusal = err
			tx.Discard()
		} else if err != nil {
			return err
		}
		p.stage = done
		return saveReply(tx, slot, s.now, p)
	})
	if err != nil {
		return result, err
	}
	return p.result, p.refusal
}

func (s *sharing) emit(kind billing.EventType, data map[string]any) {
	s.SaveEvent("", 0, billing.Event{ID: "evt_" + rand.Text(), Type: kind, CreatedAt: s.now, Key: s.key, Data: data})
}
