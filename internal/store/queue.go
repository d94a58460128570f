package store

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/riverqueue/river"
)

// Bounds on the commit queue.
const (
	maxWaiting  = 8192 // writes, in all lanes
	maxBatch    = 256  // writes in one commit
	maxAttempts = 5    // of a transaction that keeps losing a race
	txTimeout   = 2 * time.Minute
)

// ErrBusy reports that the queue is full or closed. Nothing was written.
var ErrBusy = errors.New("too many writes are waiting")

// Tx is one write's view of a transaction. What it saves is held back until
// its function returns nil, so a write that fails leaves nothing behind and
// needs no savepoint. It therefore does not read its own saves.
type Tx struct {
	Reader
	saves     []statement
	jobs      []river.InsertManyParams
	committed []func()
	err       error // the first save that could not be encoded
}

func (tx *Tx) save(sql string, args ...any) { tx.saves = append(tx.saves, statement{sql, args}) }

// Discard drops what has been saved so far, for a write that is refused and has only its reply to keep.
func (tx *Tx) Discard() { tx.saves, tx.jobs, tx.committed = nil, nil, nil }

// OnCommit runs f once the write is on disk. Writes to one account run theirs in order.
func (tx *Tx) OnCommit(f func()) { tx.committed = append(tx.committed, f) }

// Write runs f in a transaction and returns when that is durable. account is
// the one that it writes, or "" for what all accounts share. Writes that are
// waiting share a commit, so f must be quick, must not use the network, and may
// be run again if its transaction is rolled back.
func (s *Store) Write(ctx context.Context, account string, f func(context.Context, *Tx) error) error {
	w := &write{abandoned: ctx.Err, run: f, done: make(chan struct{})}
	if !s.queue.add(s.db.lane(account), w) {
		return ErrBusy
	}
	<-w.done
	return w.err
}

type write struct {
	abandoned func() error
	run       func(context.Context, *Tx) error
	done      chan struct{}
	err       error
}

// queue holds the waiting writes. A lane is in the map while a goroutine is draining it.
type queue struct {
	db       database
	mu       sync.Mutex
	lanes    map[string][]*write
	waiting  int
	closed   bool
	draining sync.WaitGroup
}

func (q *queue) add(lane string, w *write) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed || q.waiting >= maxWaiting {
		return false
	}
	writes, draining := q.lanes[lane]
	q.lanes[lane] = append(writes, w)
	if q.waiting++; !draining {
		q.draining.Go(func() { q.drain(lane) })
	}
	return true
}

func (q *queue) drain(lane string) {
	for batch := q.take(lane, 0); len(batch) > 0; batch = q.take(lane, len(batch)) {
		q.commit(batch)
		for _, w := range batch {
			close(w.done)
		}
	}
}

func (q *queue) take(lane string, finished int) []*write {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting -= finished
	writes := q.lanes[lane]
	n := min(len(writes), maxBatch)
	if q.lanes[lane] = writes[n:]; n == 0 {
		delete(q.lanes, lane)
	}
	return writes[:n:n]
}

func (q *queue) close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.draining.Wait()
}

// commit leaves each write with its result. A batch that the database rejects is
// run again one write at a time, so that only the write at fault fails.
func (q *queue) commit(batch []*write) {
	rejected, err := q.try(batch)
	if rejected && len(batch) > 1 {
		for i := range batch {
			q.commit(batch[i : i+1])
		}
		return
	}
	for attempt := 1; rejected && q.db.retryable(err) && attempt < maxAttempts; attempt++ {
		rejected, err = q.try(batch)
	}
	if err != nil {
		for _, w := range batch {
			w.err = fmt.Errorf("writing to the database: %w", err)
		}
	}
}

// try runs a batch in one transaction. rejected is true only if a statement
// failed: a COMMIT that fails may still have happened, and must not be repeated.
func (q *queue) try(batch []*write) (rejected bool, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), txTimeout)
	defer cancel()
	shared, err := q.db.begin(ctx)
	if err != nil {
		return false, err
	}
	watched := &watchedConn{conn: shared}
	var committed []func()
	var jobs []river.InsertManyParams
	for _, w := range batch {
		tx := &Tx{Reader: Reader{watched, q.db}}
		if w.err = w.runIn(ctx, tx); w.err == nil && watched.err == nil && len(tx.saves) > 0 {
			watched.err = shared.exec(ctx, tx.saves)
		}
		if watched.err != nil {
			break
		}
		if w.err == nil {
			committed, jobs = append(committed, tx.committed...), append(jobs, tx.jobs...)
		}
	}
	if watched.err == nil && len(jobs) > 0 {
		watched.err = shared.enqueue(ctx, jobs)
	}
	if watched.err != nil {
		shared.rollback(ctx)
		return true, watched.err
	}
	if err := shared.commit(ctx); err != nil {
		shared.rollback(ctx)
		return false, err
	}
	for _, f := range committed {
		f()
	}
	return false, nil
}

// runIn keeps one write's panic from taking down the others, and the server with them.
func (w *write) runIn(ctx context.Context, tx *Tx) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a write: %v\n%s", cause, debug.Stack())
		}
	}()
	if err := w.abandoned(); err != nil {
		return err
	}
	if err := w.run(ctx, tx); err != nil {
		return err
	}
	return tx.err
}

// watchedConn notices a failed query, after which the transaction cannot be trusted.
type watchedConn struct {
	conn conn
	err  error
}

func (c *watchedConn) query(ctx context.Context, s statement, row func(scanner) error) error {
	err := c.conn.query(ctx, s, row)
	if c.err == nil {
		c.err = err
	}
	return err
}
