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

	"github.com/regrade/regrade/internal/pgtest"
)

// cluster starts nodes at the same moment on an empty database, and gives them the shop.
func cluster(t *testing.T, location string, n int) []*server {
	t.Helper()
	binary(t)
	nodes := make([]*server, n)
	var starting sync.WaitGroup
	for i := range nodes {
		starting.Go(func() { nodes[i] = start(t, location, "--sandbox") })
	}
	if starting.Wait(); t.Failed() {
		t.FailNow()
	}
	nodes[0].on("2027-04-01")
	nodes[0].put("/api/v1/catalog", shop).is(200)
	return nodes
}

// aSecondLater waits as long as a node may answer from what it knew. However slow the machine, it must not after that.
func aSecondLater() { time.Sleep(time.Second) }

func TestEveryNodeSeesAWriteWithinASecond(t *testing.T) {
	t.Parallel()
	nodes := cluster(t, pgtest.Database(t), 2)
	a, b := nodes[0], nodes[1]
	key := a.post("/api/v1/keys", `{"role": "app"}`).is(201)
	for _, id := range []string{"upgraded", "overridden", "erased", "replaced", "edited"} {
		a.customer(id, "basic-monthly")
	}
	a.change("replaced", `{"price": "pro-monthly"}`).is(201)
	aSecondLater()
	app := b.as(key.text("secret"))
	for range 2 {
		for _, id := range []string{"upgraded", "overridden", "erased", "replaced", "edited"} {
			app.get(account(id, "entitlements/sso")).has(`{"allowed": %t}`, id == "replaced")
		}
	}

	a.change("upgraded", `{"price": "pro-monthly"}`).is(201)
	a.put(account("overridden", "overrides/features/sso"), `{"value": true}`).is(200)
	a.delete(account("erased")).is(204)
	a.delete(account("replaced")).is(204)
	a.put(account("replaced"), `{}`).is(201)
	a.put("/api/v1/catalog", strings.Replace(shop, "projects: 10", "projects: 11", 1)).is(200)
	a.delete("/api/v1/keys/" + key.text("id")).is(204)
	aSecondLater()
	b.get(account("upgraded", "entitlements/sso")).has(`{"allowed": true}`)
	b.get(account("overridden", "entitlements/sso")).has(`{"allowed": true}`)
	b.get(account("erased", "entitlements/sso")).is(404)
	b.get(account("replaced", "entitlements/sso")).has(`{"allowed": false}`)
	b.get(account("edited", "entitlements/projects")).has(`{"value": 11}`)
	app.get(account("edited", "entitlements/sso")).is(401)
}

// crowd is writers that repeat each request, under its idempotency key and on any node, until it has an answer.
type crowd struct {
	t        *testing.T
	nodes    []client
	answered atomic.Int64
	// sameDay is held for reading from a spend's first try to its answer. A month's jump of
	// the clock in between would outlast its idempotency key, and rightly make it a new spend.
	sameDay sync.RWMutex

	mu     sync.Mutex
	spends map[string][]string // of an account to the ids of its acknowledged spends
}

func (c *crowd) insist(dice *rand.Rand, key, method, path, body string) reply {
	for range 3000 {
		r, err := c.nodes[dice.IntN(len(c.nodes))].with("Idempotency-Key", key).try(method, path, body)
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

func (c *crowd) work(worker int, accounts []string, stop *atomic.Bool) {
	dice := rand.New(rand.NewPCG(uint64(worker), 0))
	for i := 0; !stop.Load() && i < 20_000; i++ {
		id, key := accounts[dice.IntN(len(accounts))], fmt.Sprint(worker, "-", i)
		switch dice.IntN(10) {
		case 0:
			c.insist(dice, key, http.MethodPost, account(id, "changes"), `{"price": "pro-monthly", "coupon": "LAUNCH25"}`)
		case 1, 2:
			c.insist(dice, key, http.MethodGet, account(id, "entitlements/sso"), "")
		default:
			c.sameDay.RLock()
			r := c.insist(dice, key, http.MethodPost, account(id, "credits/spend"), `{"amount": 70}`)
			if c.sameDay.RUnlock(); r.status == http.StatusOK || r.status == http.StatusCreated {
				c.mu.Lock()
				c.spends[id] = append(c.spends[id], r.text("id"))
				c.mu.Unlock()
			}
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
	c := &crowd{t: t, spends: map[string][]string{}}
	for _, node := range nodes {
		c.nodes = append(c.nodes, node.client)
	}
	var accounts []string
	for i := range 24 {
		accounts = append(accounts, fmt.Sprint("account-", i))
		nodes[i%len(nodes)].customer(accounts[i], "basic-monthly")
	}
	var stop atomic.Bool
	var workers sync.WaitGroup
	for worker := range 12 {
		workers.Go(func() { c.work(worker, accounts, &stop) })
	}
	func() {
		defer workers.Wait()
		defer stop.Store(true)
		happens(c)
	}()

	s := nodes[0]
	for _, id := range accounts {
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

		var renewed, want []string
		var invoiced, collected, changes int64
		for _, invoice := range slices.Backward(s.all(account(id, "invoices"))) {
			if invoiced += invoice.number("amount_due"); invoice.text("reason") == "renewal" {
				renewed = append(renewed, invoice.text("period_start")+" "+invoice.text("status"))
			} else {
				changes++
			}
		}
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

func TestThreeNodesLoseAndRepeatNothingWhenOneDiesAndPostgreSQLCrashes(t *testing.T) {
	t.Parallel()
	postgres, location := pgtest.Own(t)
	nodes := cluster(t, location, 3)
	busyNodes(t, nodes, 3, func(c *crowd) {
		// Each blow comes while a month's renewals are being made.
		during := func(date string, blow func()) {
			var renewing sync.WaitGroup
			defer renewing.Wait()
			func() {
				c.sameDay.Lock()
				defer c.sameDay.Unlock()
				renewing.Go(func() { c.setsClock(date) })
				eventually(t, "the clock has moved", func() bool { return strings.HasPrefix(nodes[0].get("/api/v1/sandbox/clock").text("now"), date) })
			}()
			resumed := c.answered.Load() + 5
			eventually(t, "spends are in flight again", func() bool { return c.answered.Load() >= resumed })
			blow()
		}
		c.goesOn()
		during("2027-05-01", nodes[2].kill)
		c.goesOn()
		during("2027-06-01", func() {
			if err := postgres.Crash(); err != nil {
				t.Fatal(err)
			}
			aSecondLater()
			for _, node := range nodes[:2] {
				node.get(account("account-0", "entitlements/sso")).fails(503, "database_unavailable")
				node.get("/readyz").is(503)
				node.get("/healthz").is(200)
			}
			if err := postgres.Resume(t.Context()); err != nil {
				t.Fatal(err)
			}
		})
		for _, node := range nodes[:2] {
			eventually(t, "the node is ready", func() bool { return node.get("/readyz").status == http.StatusOK })
		}
		c.goesOn()
		c.setsClock("2027-07-01")
		c.goesOn()
	})
}

func TestNodesWorkThroughPgBouncer(t *testing.T) {
	t.Parallel()
	nodes := cluster(t, pgtest.Pooled(t, pgtest.Database(t)), 3)
	receiver := listen(t)
	nodes[0].post("/api/v1/webhooks", `{"url": %q, "types": ["subscription.renewed"]}`, receiver.URL).is(201)
	busyNodes(t, nodes, 1, func(c *crowd) {
		c.goesOn()
		c.setsClock("2027-05-01")
		c.goesOn()
	})
	receiver.takes(24)
	nodes[1].get("/api/v1/events").is(200)
	nodes[1].get("/api/v1/accounts?name=nobody").equals(`{"items": [], "next_cursor": null}`)
	nodes[1].delete(account("account-0")).is(204)
}
