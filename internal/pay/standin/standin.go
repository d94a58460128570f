// Package standin plays the payment providers in tests, over HTTP on loopback. It is not part of the binary.
//
// A Core is what they have in common: a ledger, faults, idempotency keys and a
// queue of notices. Each provider adds a Dialect, in files of its own, which
// speaks that provider's API about the ledger. The conformance suite drives only the Core.
package standin

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"

	"golang.org/x/time/rate"

	"github.com/regrade/regrade/internal/money"
)

// Dialect is one provider's side of a stand-in. The Core is locked during every call
// to it and to its handlers, so it needs no lock, and calls only the Core's unexported methods.
type Dialect interface {
	Facts() Facts
	// Visit is a payer on the page at an address. It gives where the payer is sent
	// afterwards, or "" if the payer stays there, and false if the page cannot be paid.
	Visit(page string, act Act) (back string, ok bool)
	// Changed follows a change that the Core made to a charge, and queues the provider's notices of it.
	Changed(charge *Charge, change Change)
	// Refusal is the provider's own wording of a 429 or a 500.
	Refusal(status int) Reply
}

// Facts are what a test must know of a provider.
type Facts struct {
	Env     []string // NAME=value: switches the adapter on, with test keys, at the Core's URL
	LiveEnv []string // the same, still at the Core's URL, with settings that count as live; nil if only the address decides that
	RateVar string   // the variable that sets the adapter's requests a second
	Secrets []string // what must never reach a log

	// Currencies are some that it takes, the usual one first, to cover each way in which it counts amounts.
	Currencies []Currency
	Refuses    money.Currency // one that it does not take

	Saves    bool // methods, and charges them later
	Captures bool // the money moves only once Regrade asks for it, after the payer has agreed
	Slow     bool // payments can take days
	Notifies bool
	Refunds  bool // through its API, and from its own dashboard
	Disputes bool
}

// Currency is one that a provider takes, with amounts in Regrade's minor units.
type Currency struct {
	Code    money.Currency
	Price   money.Amount // one that it takes, as it does any multiple
	Minimum money.Amount // the adapter's
}

// Act is what a payer does on a page, or what a saved method does when it is charged.
type Act string

// The acts. The last two are only a saved method's.
const (
	Pays       Act = "pays"
	PaysSlowly Act = "pays slowly" // until Finish
	Declines   Act = "is declined"
	Cancels    Act = "cancels"
	NeedsPayer Act = "needs the payer" // 3-D Secure, or the like
	IsGone     Act = "is gone"
)

var dialects = map[string]func(*Core) Dialect{}

// register is called from an init function in the dialect's own file, with the adapter's name.
func register(name string, dialect func(*Core) Dialect) { dialects[name] = dialect }

// Names lists the providers that have a stand-in.
func Names() []string { return slices.Sorted(maps.Keys(dialects)) }

// Core is a running stand-in. Its exported methods are for tests, and take the lock.
type Core struct {
	Name string
	URL  string
	Facts

	server  *httptest.Server
	mux     *http.ServeMux
	closing chan struct{}

	mu        sync.Mutex
	dialect   Dialect
	serial    int
	charges   []*Charge
	method    Act // what every saved method does
	refunding State
	tampering Tampering
	faults    []*injected
	struck    int
	keys      map[string]remembered
	requests  []Request
	limiter   *rate.Limiter
	throttled int
	webhook   string
	notices   []Notice
}

// Start runs the named provider's stand-in until Close.
func Start(name string) *Core {
	c := &Core{Name: name, mux: http.NewServeMux(), closing: make(chan struct{}), method: Pays, refunding: Done, keys: map[string]remembered{}}
	c.server = httptest.NewServer(c.mux)
	c.URL = c.server.URL
	c.dialect = dialects[name](c)
	c.Facts = c.dialect.Facts()
	return c
}

// Close stops the stand-in.
func (c *Core) Close() {
	close(c.closing)
	c.server.Close()
}

// lock is for "defer c.lock()()".
func (c *Core) lock() (unlock func()) {
	c.mu.Lock()
	return c.mu.Unlock
}

// Visit is a payer on a provider's page. It gives where the payer is sent
// afterwards, or "" if the payer stays there, and false if the page cannot be paid.
func (c *Core) Visit(page string, act Act) (back string, ok bool) {
	defer c.lock()()
	return c.dialect.Visit(page, act)
}

// SavedMethods says what every saved method does from now on.
func (c *Core) SavedMethods(act Act) {
	defer c.lock()()
	c.method = act
}

// Reset ends all faults and tampering, drops the queued notices, and makes methods and refunds work. The ledger stays.
func (c *Core) Reset() {
	defer c.lock()()
	c.method, c.refunding, c.tampering, c.faults, c.struck, c.notices = Pays, Done, Honest, nil, 0, nil
}
