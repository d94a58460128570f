package limit

import "sync"

// Places lets each key have so many things under way at once. It keeps nothing for a key that has none.
type Places struct {
	most  int
	mu    sync.Mutex
	taken map[string]int
}

// NewPlaces makes Places.
func NewPlaces(most int) *Places { return &Places{most: most, taken: map[string]int{}} }

// Take reports whether a place was free. If so, Leave must follow.
func (p *Places) Take(key string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.taken[key] == p.most {
		return false
	}
	p.taken[key]++
	return true
}

// Leave gives a place back.
func (p *Places) Leave(key string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.taken[key]--; p.taken[key] == 0 {
		delete(p.taken, key)
	}
}
