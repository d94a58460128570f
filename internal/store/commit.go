package store

import (
	"context"
	"fmt"
	"time"
)

// Bounds on a transaction.
const (
	maxAttempts = 5 // of one that keeps losing a race
	txTimeout   = 2 * time.Minute
)

// A joiner gives more writes for a batch until its transaction has begun.
type joiner func(begun <-chan struct{}) []*write

func alone(<-chan struct{}) []*write { return nil }

// commit leaves each write with its result. A batch that the database rejects is
// run again one write at a time, so that only the write at fault fails.
func (q *queue) commit(l lane, writes []*write, join joiner) {
	rejected, err := q.try(l, writes, func(begun <-chan struct{}) []*write {
		more := join(begun)
		writes = append(writes[:len(writes):len(writes)], more...)
		return more
	})
	if rejected && len(writes) > 1 {
		for i := range writes {
			q.commit(l, writes[i:i+1], alone)
		}
		return
	}
	for attempt := 1; rejected && q.db.retryable(err) && attempt < maxAttempts; attempt++ {
		rejected, err = q.try(l, writes, alone)
	}
	if err != nil {
		for _, w := range writes {
			w.err, w.moves = fmt.Errorf("writing to the database: %w", explain(q.db, err)), false
		}
	}
}

// try runs writes in one transaction. rejected is true only if a statement failed
// and the database is still there: a COMMIT that fails may have happened, and must not be repeated.
func (q *queue) try(l lane, writes []*write, join joiner) (rejected bool, err error) {
	if q.apart != nil && !l.mixed && l.name != "" {
		q.apart <- struct{}{}
		defer func() { <-q.apart }()
	}
	q.mu.Lock()
	ctx, cancel := context.WithTimeout(q.alive, txTimeout)
	q.mu.Unlock()
	defer cancel()
	shared, err := q.db.begin(ctx, l)
	if err != nil {
		return false, err
	}
	b := newBatch(q.db, shared, l.mixed)
	for ; len(writes) > 0; writes = join(shared.begun()) {
		if err = b.decide(ctx, writes); err != nil {
			break
		}
	}
	if err == nil {
		err = b.finish(ctx)
	}
	if err != nil {
		shared.rollback(ctx)
		return !q.db.unavailable(err), err
	}
	if err := shared.commit(ctx); err != nil {
		shared.rollback(ctx)
		return false, err
	}
	q.commits.Add(1)
	q.committed.Add(b.written)
	for _, f := range b.committed {
		f()
	}
	return false, nil
}
