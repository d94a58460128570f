// Package memo is a bounded cache in memory, keyed by text. It keeps otter behind
// an interface because every package that can see one of otter's generic types,
// even in an unexported field, compiles all of otter again for it.
package memo

import (
	"context"
	"iter"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"
)

// loadTimeout keeps a read on a dead connection from holding all who wait for it.
const loadTimeout = 10 * time.Second

// Options bound a cache.
type Options struct {
	Size int
	// Lifetime is how long an entry lasts from when it was made, or with Sliding from its last use. Zero is for ever.
	Lifetime time.Duration
	Sliding  bool
}

// Cache is safe for many goroutines.
type Cache[V any] struct{ entries entries }

type entries interface {
	GetIfPresent(key string) (any, bool)
	Invalidate(key string) (any, bool)
	InvalidateAll()
	All() iter.Seq2[string, any]
	StopAllGoroutines() bool
	peek(key string) (any, bool)
	load(ctx context.Context, key string, read func(context.Context, string) (any, error)) (any, error)
}

type otterEntries struct{ *otter.Cache[string, any] }

//go:noinline
func newEntries(o Options) entries {
	options := &otter.Options[string, any]{MaximumSize: o.Size}
	if o.Sliding {
		options.ExpiryCalculator = otter.ExpiryAccessing[string, any](o.Lifetime)
	} else if o.Lifetime > 0 {
		options.ExpiryCalculator = otter.ExpiryWriting[string, any](o.Lifetime)
	}
	return otterEntries{otter.Must(options)}
}

func (e otterEntries) peek(key string) (any, bool) {
	entry, ok := e.GetEntryQuietly(key)
	return entry.Value, ok
}

// load copies the key, which may be part of a request that the entry must not keep alive.
func (e otterEntries) load(ctx context.Context, key string, read func(context.Context, string) (any, error)) (any, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
	defer cancel()
	return e.Get(ctx, strings.Clone(key), otter.LoaderFunc[string, any](read))
}

// New makes a cache. Close it if it has a lifetime and does not last as long as the process.
func New[V any](o Options) Cache[V] { return Cache[V]{newEntries(o)} }

// Close stops the goroutine that drops old entries.
func (c Cache[V]) Close() { c.entries.StopAllGoroutines() }

// Get is the entry, if there is one.
func (c Cache[V]) Get(key string) (V, bool) {
	found, _ := c.entries.GetIfPresent(key)
	value, ok := found.(V)
	return value, ok
}

// Peek is Get that does not count as a use.
func (c Cache[V]) Peek(key string) (V, bool) {
	found, _ := c.entries.peek(key)
	value, ok := found.(V)
	return value, ok
}

// Load is the entry, read first if there is none. Callers that miss together share one read, which none of them can cancel.
func (c Cache[V]) Load(ctx context.Context, key string, read func(context.Context, string) (V, error)) (V, error) {
	if value, ok := c.Get(key); ok {
		return value, nil
	}
	found, err := c.entries.load(ctx, key, func(ctx context.Context, key string) (any, error) { return read(ctx, key) })
	value, _ := found.(V)
	return value, err
}

// Ensure is the entry, made first if there is none.
func (c Cache[V]) Ensure(key string, create func() V) V {
	value, _ := c.Load(context.Background(), key, func(context.Context, string) (V, error) { return create(), nil })
	return value
}

// Drop removes an entry, and keeps a read of it that is in flight from being kept.
func (c Cache[V]) Drop(key string) { c.entries.Invalidate(key) }

// DropAll removes every entry, but does not stop reads that are in flight.
func (c Cache[V]) DropAll() { c.entries.InvalidateAll() }

// DropIf removes the entries that match.
func (c Cache[V]) DropIf(matches func(V) bool) {
	for key, value := range c.entries.All() {
		if matches(value.(V)) {
			c.Drop(key)
		}
	}
}
