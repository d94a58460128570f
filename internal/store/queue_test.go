package store

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

type writeFunc = func(context.Context, *Tx) error

// together holds the lane until all the writes are waiting, in order, and returns how each ended.
func together(t *testing.T, s *Store, writes ...writeFunc) []error {
	t.Helper()
	held, release := make(chan struct{}), make(chan struct{})
	errs := make([]error, len(writes)+1)
	holder := func(context.Context, *Tx) error {
		close(held)
		<-release
		return nil
	}
	var running sync.WaitGroup
	for i, write := range append([]writeFunc{holder}, writes...) {
		running.Go(func() { errs[i] = s.Write(t.Context(), "acme", write) })
		for <-held; queued(s) < i; {
			runtime.Gosched()
		}
	}
	close(release)
	running.Wait()
	must(t, errs[0])
	return errs[1:]
}

func queued(s *Store) int {
	s.queue.mu.Lock()
	defer s.queue.mu.Unlock()
	return len(s.queue.lanes[s.db.lane("acme", false)].writes)
}

// commitCounter counts the commits of a real database.
type commitCounter struct {
	database
	commits int
}

type countedTx struct {
	transaction
	counter *commitCounter
}

func (c *commitCounter) begin(ctx context.Context, l lane) (transaction, error) {
	tx, err := c.database.begin(ctx, l)
	return countedTx{tx, c}, err
}

func (tx countedTx) commit(ctx context.Context) error {
	tx.counter.commits++
	return tx.transaction.commit(ctx)
}

// tally adds one to a count, and notes what it had read once that is committed.
func tally(committed *[]int) writeFunc {
	return func(ctx context.Context, tx *Tx) error {
		uses, err := tx.CouponUses(ctx, "count")
		tx.save(countCoupon, "count", 1)
		tx.OnCommit(func() { *committed = append(*committed, uses) })
		return err
	}
}

func TestWaitingWritesShareACommitAndSeeEachOther(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		s := open(t, location)
		counter := &commitCounter{database: s.db}
		s.queue.db = counter
		var committed []int
		add := tally(&committed)
		must(t, errors.Join(together(t, s, add, add, add, add, add)...))
		if counter.commits != 2 || fmt.Sprint(committed) != "[0 1 2 3 4]" {
			t.Errorf("%d commits in which the writes read %v, want the holder's and one more, and [0 1 2 3 4]", counter.commits, committed)
		}
	})
}

func TestOneBadWriteDoesNotHarmItsBatch(t *testing.T) {
	faults := []struct {
		name, says string
		write      writeFunc
	}{
		{"error", "refused", func(context.Context, *Tx) error { return errors.New("refused") }},
		{"panic", "panic in a write: broken", func(context.Context, *Tx) error { panic("broken") }},
		{"value that cannot be stored", "storing a chan int", func(_ context.Context, tx *Tx) error {
			tx.encode(make(chan int))
			return nil
		}},
		{"rejected statement", "constraint", func(_ context.Context, tx *Tx) error {
			tx.AddKey(Key{ID: "twice"}, "a")
			tx.AddKey(Key{ID: "twice"}, "b")
			return nil
		}},
		{"failed query that is ignored", "nowhere", func(ctx context.Context, tx *Tx) error {
			_ = tx.one(ctx, stmt("SELECT 1 FROM nowhere"))
			return nil
		}},
	}
	pgtest.Both(t, func(t *testing.T, location string) {
		s := open(t, location)
		for i, fault := range faults {
			var committed []int
			add := tally(&committed)
			errs := together(t, s, add, func(ctx context.Context, tx *Tx) error {
				if err := add(ctx, tx); err != nil {
					return err
				}
				return fault.write(ctx, tx)
			}, add)
			if errs[0] != nil || errs[2] != nil || errs[1] == nil || !strings.Contains(errs[1].Error(), fault.says) {
				t.Errorf("%s: the writes ended with %v", fault.name, errs)
			}
			uses, err := s.CouponUses(t.Context(), "count")
			must(t, err)
			if want := []int{2 * i, 2*i + 1}; uses != 2*i+2 || fmt.Sprint(committed) != fmt.Sprint(want) {
				t.Errorf("%s: the count is %d after commits that read %v, want %d after %v", fault.name, uses, committed, 2*i+2, want)
			}
		}
	})
}

func TestAWriteWhoseCallerHasGoneIsNotRun(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		var committed []int
		if err := open(t, location).Write(ctx, "acme", tally(&committed)); !errors.Is(err, context.Canceled) || committed != nil {
			t.Errorf("the write ended with %v and committed %v", err, committed)
		}
	})
}

func TestAnAnsweredWriteNoLongerCountsAsWaiting(t *testing.T) {
	s := open(t, filepath.Join(t.TempDir(), "regrade.db"))
	var running sync.WaitGroup
	// While the queue's mutex is held nothing can be counted off, so nothing may be answered.
	locked, answered := make(chan struct{}), make(chan struct{})
	running.Go(func() {
		defer close(answered)
		err := s.Write(t.Context(), "acme", func(_ context.Context, tx *Tx) error {
			tx.OnCommit(func() {
				s.queue.mu.Lock()
				close(locked)
			})
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	})
	<-locked
	select {
	case <-answered:
		t.Errorf("the write was answered with %d still counted", s.queue.waiting)
	case <-time.After(100 * time.Millisecond):
	}
	s.queue.mu.Unlock()
	running.Wait()
	if waiting := s.QueueStats().Waiting; waiting != 0 {
		t.Errorf("%d writes are waiting, want 0", waiting)
	}
}
