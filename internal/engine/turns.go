package engine

import "sync"

// turns lets one goroutine at a time hold each name. It keeps nothing for a name that nobody wants.
type turns struct {
	mu    sync.Mutex
	names map[string]*turn
}

type turn struct {
	sync.Mutex
	wanted int
}

// take waits for the name and returns the way to give it back.
func (t *turns) take(name string) (release func()) {
	t.mu.Lock()
	if t.names == nil {
		t.names = map[string]*turn{}
	}
	held := t.names[name]
	if held == nil {
		held = &turn{}
		t.names[name] = held
	}
	held.wanted++
	t.mu.Unlock()

	held.Lock()
	return func() {
		held.Unlock()
		t.mu.Lock()
		defer t.mu.Unlock()
		if held.wanted--; held.wanted == 0 {
			delete(t.names, name)
		}
	}
}
