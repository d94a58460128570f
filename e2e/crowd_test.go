package e2e

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// crowd is writers that repeat each request, under its idempotency key and on any node, until it has an answer.
type crowd struct {
	t        *testing.T
	accounts []string
	answered atomic.Int64
	inFlight atomic.Int64
	killing  atomic.Bool  // from just before a kill until the next server is known
	cutOff   atomic.Int64 // requests that began before a kill and were never answered
	// sameDay is held for reading from a write's first try to its answer. A month's jump of
	// the clock in between would outlast its idempotency key, and rightly make it a new one.
	sameDay sync.RWMutex

	mu     sync.Mutex
	nodes  []client
	spends map[string][]string // of an account to the ids of its acknowledged spends
	packs  map[string][]string // and of the payments for its acknowledged credit packs
}

func (c *crowd) insist(dice *rand.Rand, key, method, path, body string) reply {
	for range 3000 {
		c.mu.Lock()
		node, inTime := c.nodes[dice.IntN(len(c.nodes))], !c.killing.Load()
		c.mu.Unlock()
		c.inFlight.Add(1)
		r, err := node.with("Idempotency-Key", key).try(method, path, body)
		c.inFlight.Add(-1)
		if err != nil && inTime {
			c.cutOff.Add(1)
		}
		if err == nil && r.status != http.StatusServiceUnavailable {
			if c.answered.Add(1); r.status >= 500 {
				c.t.Errorf("%s answered %d: %s", r.request, r.status, r.body)
			}
			return r
		}
		time.Sleep(20 * time.Millisecond)
	}
	c.t.Errorf("%s %s was never answered", method, path)
	return reply{}
}

func (c *crowd) work(worker int, stop *atomic.Bool) {
	dice := rand.New(rand.NewPCG(uint64(worker), 0))
	write := func(acknowledged map[string][]string, field, id, key, route, body string) {
		c.sameDay.RLock()
		r := c.insist(dice, key, http.MethodPost, account(id, route), body)
		if c.sameDay.RUnlock(); r.status == http.StatusOK || r.status == http.StatusCreated {
			c.mu.Lock()
			defer c.mu.Unlock()
			acknowledged[id] = append(acknowledged[id], r.text(field))
		}
	}
	for i := 0; !stop.Load() && i < 20_000; i++ {
		id, key := c.accounts[dice.IntN(len(c.accounts))], fmt.Sprint(worker, "-", i)
		switch dice.IntN(10) {
		case 0:
			c.insist(dice, key, http.MethodPost, account(id, "changes"), `{"price": "pro-monthly", "coupon": "LAUNCH25"}`)
		case 1, 2:
			c.insist(dice, key, http.MethodGet, account(id, "entitlements/sso"), "")
		case 3:
			if slices.Index(c.accounts, id)%2 == 0 { // the others run out of credits, unless they are filled up
				write(c.packs, "payment_id", id, key, "changes", `{"extra_credit_packs": 1}`)
			}
		default:
			write(c.spends, "id", id, key, "credits/spend", `{"amount": 70}`)
		}
	}
}

// goesOn waits for more answers.
func (c *crowd) goesOn() {
	c.t.Helper()
	enough := c.answered.Load() + 250
	eventually(c.t, "the load goes on", func() bool { return c.answered.Load() >= enough })
}

// busyNodes keeps a crowd at work on 24 accounts through whatever happens, and then checks the books.
func busyNodes(t *testing.T, nodes []*server, months int, happens func(c *crowd)) {
	c := &crowd{t: t, spends: map[string][]string{}, packs: map[string][]string{}}
	for _, node := range nodes {
		c.nodes = append(c.nodes, node.client)
	}
	for i := range 24 {
		c.accounts = append(c.accounts, fmt.Sprint("account-", i))
		nodes[i%len(nodes)].customer(c.accounts[i], "basic-monthly")
	}
	var stop atomic.Bool
	var workers sync.WaitGroup
	for worker := range 12 {
		workers.Go(func() { c.work(worker, &stop) })
	}
	func() {
		defer workers.Wait()
		defer stop.Store(true)
		happens(c)
	}()

	s := nodes[0]
	for _, id := range c.accounts {
		var stored []string
		var sum int64
		for _, entry := range slices.Backward(s.all(account(id, "credits/ledger"))) {
			if sum += entry.number("amount"); sum < 0 || sum != entry.number("available") {
				t.Errorf("%s: after %s the ledger adds up to %d", id, entry.text("id"), sum)
			}
			if entry.text("kind") == "spend" {
				stored = append(stored, entry.text("id"))
			}
		}
		sameValue(t, slices.Sorted(slices.Values(stored)), slices.Sorted(slices.Values(c.spends[id])))
		s.get(account(id)).has(`{"credits": {"available": %d}}`, sum)

		var renewed, want, packs []string
		var invoiced, collected, changes int64
		for _, invoice := range slices.Backward(s.all(account(id, "invoices"))) {
			switch invoiced += invoice.number("amount_due"); invoice.text("reason") {
			case "renewal":
				renewed = append(renewed, invoice.text("period_start")+" "+invoice.text("status"))
			case "credits":
				packs = append(packs, invoice.text("payment_id"))
			default:
				changes++
			}
		}
		sameValue(t, slices.Sorted(slices.Values(packs)), slices.Sorted(slices.Values(c.packs[id])))
		for month := range months {
			want = append(want, fmt.Sprintf("2027-%02d-01T00:00:00Z paid", 5+month))
		}
		for _, payment := range s.all(account(id, "payments")) {
			for _, attempt := range payment.list("attempts") {
				collected += attempt.number("amount_kept")
			}
		}
		if sameValue(t, renewed, want); changes > 2 || collected != invoiced {
			t.Errorf("%s has %d invoices for changes, and paid %d of %d", id, changes, collected, invoiced)
		}
	}
}

func (c *crowd) setsClock(date string) {
	c.insist(rand.New(rand.NewPCG(0, 0)), date, http.MethodPut, "/api/v1/sandbox/clock", `{"now": "`+date+`T00:00:00Z"}`).is(200)
}

// fillsUp gives every account more credits than the crowd can spend, so that no spend is refused.
func (c *crowd) fillsUp() {
	for _, id := range c.accounts {
		c.insist(rand.New(rand.NewPCG(0, 0)), "plenty", http.MethodPost, account(id, "credits/grants"), `{"amount": 100000000}`).is(201)
	}
}

// startsMonth returns once the clock has moved, and leaves the month's renewals under way.
func (c *crowd) startsMonth(s *server, renewing *sync.WaitGroup, date string) {
	c.sameDay.Lock()
	defer c.sameDay.Unlock()
	renewing.Go(func() { c.setsClock(date) })
	eventually(c.t, "the clock has moved", func() bool { return strings.HasPrefix(s.get("/api/v1/sandbox/clock").text("now"), date) })
}
