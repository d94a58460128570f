package engine

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/store"
)

func TestWrongKeysShareFewReads(t *testing.T) {
	var r roster
	var reads atomic.Int64
	var callers sync.WaitGroup
	began := time.Now()
	for range 200 {
		callers.Go(func() {
			for range 5 {
				err := r.update(t.Context(), func(context.Context, string, func(string)) error {
					reads.Add(1)
					return store.ErrUnavailable
				})
				if !errors.Is(err, store.ErrUnavailable) {
					t.Errorf("the read failed, and the update gave %v", err)
				}
			}
		})
	}
	callers.Wait()
	if most := int64(time.Since(began)/rosterEvery) + 1; reads.Load() < 5 || reads.Load() > most {
		t.Errorf("1000 wrong keys took %d reads, want from 5 to %d", reads.Load(), most)
	}
}

func TestAKeyIsFoundEvenIfTheRosterIsAheadOfTheDatabase(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.roster.newest = hash("a key that a failover has lost")
		for range 2 {
			made, err := n.CreateKey(t.Context(), admin, KeyRequest{Role: App})
			n.must(made, err)
			if c, err := n.Authenticate(t.Context(), made.Secret); err != nil || c.Key != made.ID {
				t.Errorf("the key %s is taken for %q: %v", made.ID, c.Key, err)
			}
		}
	})
}
