package store

import (
	"context"
	"errors"
	"hash/crc32"
	"strconv"
	"sync"
	"sync/atomic"
)

// Bounds on the commit queue.
const (
	maxWaiting = 2048 // writes, in all lanes
	maxBatch   = 256  // writes in one commit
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

// spread names one of n lanes for an account, always the same.
func spread(account string, n uint32) string {
	return strconv.Itoa(int(crc32.ChecksumIEEE([]byte(account)) % n))
}

// line is the writes that wait in a lane.
type line struct {
	writes  []*write
	arrived chan struct{} // holds one signal
}

// atOnce is a channel that never keeps anyone waiting.
var atOnce = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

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
	lanes    map[lane]*line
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
	waiting := q.lanes[l]
	if waiting == nil {
		waiting = &line{arrived: make(chan struct{}, 1)}
		q.lanes[l] = waiting
		q.draining.Go(func() { q.drain(l, waiting) })
	}
	waiting.writes = append(waiting.writes, w)
	q.waiting++
	select {
	case waiting.arrived <- struct{}{}:
	default:
	}
}

func (q *queue) drain(l lane, waiting *line) {
	for writes := q.next(l); len(writes) > 0; writes = q.next(l) {
		q.commit(l, writes, func(begun <-chan struct{}) []*write {
			more := q.latecomers(waiting, maxBatch-len(writes), begun)
			writes = append(writes, more...)
			return more
		})
		q.release(writes)
	}
}

// release answers a batch's writes, or passes them on. Their places are free before any caller hears.
func (q *queue) release(writes []*write) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting -= len(writes)
	for _, w := range writes {
		if w.moves {
			q.add(q.db.lane(w.account, false), w)
		} else {
			close(w.done)
		}
	}
}

// next is the lane's next batch. After an empty one the lane is gone.
func (q *queue) next(l lane) []*write {
	q.mu.Lock()
	defer q.mu.Unlock()
	writes := q.lanes[l].take(maxBatch)
	if len(writes) == 0 {
		delete(q.lanes, l)
	}
	return writes
}

// take needs the queue's mutex held.
func (l *line) take(most int) (taken []*write) {
	n := min(len(l.writes), most)
	taken, l.writes = l.writes[:n:n], l.writes[n:]
	return taken
}

// latecomers waits for writes that can join a batch whose transaction has not begun. Once it has, there are none.
func (q *queue) latecomers(l *line, room int, begun <-chan struct{}) (writes []*write) {
	for len(writes) == 0 && room > 0 && !isClosed(begun) {
		select {
		case <-begun:
		case <-l.arrived:
			q.mu.Lock()
			writes = l.take(room)
			q.mu.Unlock()
		}
	}
	return writes
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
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
