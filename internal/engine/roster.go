package engine

import (
	"context"
	"sync"
	"time"

	"github.com/regrade/regrade/internal/store"
)

// rosterEvery is the least time between two reads of the roster, and so what wrong keys can cost the database.
const rosterEvery = 10 * time.Millisecond

// roster knows the hash of every key that was ever made, so that a wrong one needs no read of its own.
type roster struct {
	hashes sync.Map

	mu     sync.Mutex // held for a read, and over the fields below
	newest string
	asked  time.Time
	err    error
}

// keyBySecret reads a key by the hash of its secret. One that is not on the roster
// may have just been made elsewhere, so it waits for the next read of that, which all who wait share.
func (e *Engine) keyBySecret(ctx context.Context, hash string) (store.Key, error) {
	if _, listed := e.roster.hashes.Load(hash); !listed {
		if err := e.roster.update(ctx, e.store.EachSecretAfter); err != nil {
			return store.Key{}, err
		}
		if _, listed = e.roster.hashes.Load(hash); !listed {
			return store.Key{}, store.ErrNotFound
		}
	}
	return e.store.KeyBySecret(ctx, hash)
}

// update returns after a read that began after it was called.
func (r *roster) update(ctx context.Context, read func(ctx context.Context, after string, use func(string)) error) error {
	called := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.asked.After(called) {
		return r.err
	}
	time.Sleep(rosterEvery - time.Since(r.asked))
	r.asked = time.Now()
	r.err = read(ctx, r.newest, func(hash string) {
		r.hashes.Store(hash, nil)
		r.newest = hash
	})
	return r.err
}
