package e2e

import (
	"net/http"
	"strings"
	"sync"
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

func TestThreeNodesLoseAndRepeatNothingWhenOneDiesAndPostgreSQLCrashes(t *testing.T) {
	t.Parallel()
	postgres, location := pgtest.Own(t)
	nodes := cluster(t, location, 3)
	busyNodes(t, nodes, 3, func(c *crowd) {
		// Each blow comes while a month's renewals are being made.
		during := func(date string, blow func()) {
			var renewing sync.WaitGroup
			defer renewing.Wait()
			c.startsMonth(nodes[0], &renewing, date)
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
