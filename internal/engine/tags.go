package engine

import (
	"crypto/rand"
	"sync"

	"github.com/regrade/regrade/internal/billing"
)

// tags makes accounts' random tags. Those made one after another share their
// first two characters, so that a large import writes to few pages of their index at a time.
type tags struct {
	mu     sync.Mutex
	prefix string
	left   int
}

func (t *tags) next() string {
	const shared, run = 2, 1024
	tag := rand.Text()[:billing.TagLength]
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.left--; t.left < 0 {
		t.prefix, t.left = tag[:shared], run
	}
	return t.prefix + tag[shared:]
}
