package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// Bounds on the commit queue.
const (
	maxWaiting  = 2048 // writes, in all lanes
	maxBatch    = 256  // writes in one commit
	maxAttempts = 5    // of a transaction that keeps losing a race
	txTimeout   = 2 * time.Minute
)

// ErrBusy reports that the queue is full or closed. Nothing was written.
var ErrBusy = errors.New("too many writes are waiting")

// Write runs f in a transaction and returns when that is durable. It is for what
// all accounts share, with the lane "", and for what belongs to none. Writes that
// wait in one lane share a commit, so f must be quick, must not use the network,
// and may be run again if its transaction is rolled back.
func (s *Store) Write(ctx context.Context, lane string, f func(context.Context, *Tx) error) error {
	return s.queue.wait(s.db.lane(lane, false), &write{abandoned: ctx.Err, run: f})
}

// WriteAccount is Write for one account. replyKey is the hash of the idempotency key whose reply f will look for, or "".
func (s *Store) WriteAccount(ctx context.Context, account, replyKey string, f func(context.Context, *Tx) error) error {
	return s.queue.wait(s.db.lane(account, true), &write{replyKey: replyKey, account: account, abandoned: ctx.Err, run: f})
}

// lane is a line of writes that take turns at one connection.
type lane struct {
	name string
	// mixed is for a lane of many accounts that runs beside others. It must never wait for
	// a lock, which would hold up them all, so a write that has to moves to its account's own.
	mixed bool
}

type write struct {
	account, replyKey string
	abandoned         func() error
	run               func(context.Context, *Tx) error

	done  chan struct{}
	err   error
	moves bool // to its account's own lane
}

// queue holds the waiting writes. A lane is in the map while a goroutine is draining it.
type queue struct {
	db       database
	mu       sync.Mutex
	lanes    map[lane][]*write
	waiting  int
	closed   bool
	draining sync.WaitGroup
	apart    chan struct{}   // bounds the connections that lanes of their own take, as those may wait for locks
	alive    context.Context // of the running transactions
	cutOff   context.CancelFunc

	commits, committed atomic.Int64
}

// QueueStats count since the store was opened.
type QueueStats struct {
	Commits, Writes int64
	Waiting         int // now
}

// QueueStats says how the writes are sharing commits.
func (s *Store) QueueStats() QueueStats {
	s.queue.mu.Lock()
	defer s.queue.mu.Unlock()
	return QueueStats{s.queue.commits.Load(), s.queue.committed.Load(), s.queue.waiting}
}

func (q *queue) wait(l lane, w *write) error {
	w.done = make(chan struct{})
	q.mu.Lock()
	if q.closed || q.waiting >= maxWaiting {
		q.mu.Unlock()
		return ErrBusy
	}
	q.add(l, w)
	q.mu.Unlock()
	<-w.done
	return w.err
}

// add needs the mutex held.
func (q *queue) add(l lane, w *write) {
	writes, draining := q.lanes[l]
	q.lanes[l] = append(writes, w)
	if q.waiting++; !draining {
		q.draining.Go(func() { q.drain(l) })
	}
}

func (q *queue) drain(l lane) {
	for writes := q.take(l, 0); len(writes) > 0; writes = q.take(l, len(writes)) {
		q.commit(l, writes)
		for _, w := range writes {
			if !w.moves {
				close(w.done)
				continue
			}
			q.mu.Lock()
			q.add(q.db.lane(w.account, false), w)
			q.mu.Unlock()
		}
	}
}

func (q *queue) take(l lane, finished int) []*write {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting -= finished
	writes := q.lanes[l]
	n := min(len(writes), maxBatch)
	if q.lanes[l] = writes[n:]; n == 0 {
		delete(q.lanes, l)
	}
	return writes[:n:n]
}

// abort breaks off the running transactions, whose connections may be dead without knowing it.
func (q *queue) abort() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.cutOff != nil {
		q.cutOff()
	}
	q.alive, q.cutOff = context.WithCancel(context.Background())
}

func (q *queue) close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.draining.Wait()
}

// commit leaves each write with its result. A batch that the database rejects is
// run again one write at a time, so that only the write at fault fails.
func (q *queue) commit(l lane, writes []*write) {
	rejected, err := q.try(l, writes)
	if rejected && len(writes) > 1 {
		for i := range writes {
			q.commit(l, writes[i:i+1])
		}
		return
	}
	for attempt := 1; rejected && q.db.retryable(err) && attempt < maxAttempts; attempt++ {
		rejected, err = q.try(l, writes)
	}
	if err != nil {
		for _, w := range writes {
			w.err, w.moves = fmt.Errorf("writing to the database: %w", explain(q.db, err)), false
		}
	}
}

// try runs writes in one transaction. rejected is true only if a statement failed
// and the database is still there: a COMMIT that fails may have happened, and must not be repeated.
func (q *queue) try(l lane, writes []*write) (rejected bool, err error) {
	if q.apart != nil && !l.mixed && l.name != "" {
		q.apart <- struct{}{}
		defer func() { <-q.apart }()
	}
	q.mu.Lock()
	ctx, cancel := context.WithTimeout(q.alive, txTimeout)
	q.mu.Unlock()
	defer cancel()
	shared, err := q.db.begin(ctx)
	if err != nil {
		return false, err
	}
	b := newBatch(q.db, shared, l.mixed)
	if err := b.run(ctx, writes); err != nil {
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
