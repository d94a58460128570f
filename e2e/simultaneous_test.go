package e2e

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

// atOnce makes n requests together.
func atOnce(n int, request func(i int) reply) []reply {
	replies, ready := make([]reply, n), make(chan struct{})
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() {
			<-ready
			replies[i] = request(i)
		})
	}
	close(ready)
	running.Wait()
	return replies
}

// answered checks how many replies had each status, given as "map[200:1 409:199]".
func answered(t *testing.T, replies []reply, want string) {
	t.Helper()
	statuses := map[int]int{}
	for _, r := range replies {
		statuses[r.status]++
	}
	if got := fmt.Sprint(statuses); got != want {
		t.Errorf("the statuses are %s, want %s", got, want)
	}
}

// onNodes is onBoth, and also runs on two servers that share a PostgreSQL database. node is where request i goes.
func onNodes(t *testing.T, test func(t *testing.T, s *server, node func(i int) client)) {
	t.Helper()
	onBoth(t, func(t *testing.T, s *server) { test(t, s, func(int) client { return s.client }) })
	t.Run("two nodes", func(t *testing.T) {
		s := start(t, pgtest.Database(t), "--sandbox")
		nodes := []*server{s, start(t, s.location, "--sandbox")}
		s.on("2027-04-01")
		s.put("/api/v1/catalog", shop).is(200)
		test(t, s, func(i int) client { return nodes[i%2].client })
	})
}

func TestSimultaneousSpendsNeverOverdraw(t *testing.T) {
	onNodes(t, func(t *testing.T, s *server, node func(int) client) {
		s.customer("acme", "pro-monthly")
		replies := atOnce(200, func(i int) reply { return node(i).post(account("acme", "credits/spend"), `{"amount": 7}`) })
		answered(t, replies, "map[200:142 402:58]")
		s.get(account("acme")).has(`{"credits": {"available": 6}}`)
		for i, entry := range s.all(account("acme", "credits/ledger")) {
			entry.has(`{"available": %d}`, 6+7*i)
		}
	})
}

func TestSimultaneousMembersNeverPassTheLimit(t *testing.T) {
	onNodes(t, func(t *testing.T, s *server, node func(int) client) {
		answered(t, atOnce(200, func(i int) reply { return node(i).put(account("acme"), `{}`) }), "map[200:199 201:1]")
		s.change("acme", `{"price": "pro-monthly", "payment": "external"}`).is(201)
		answered(t, atOnce(200, func(i int) reply { return node(i).put(account("acme", "members", fmt.Sprint(i)), `{}`) }), "map[201:5 409:195]")
		s.get(account("acme", "members")).has(`{"items": [{}, {}, {}, {}, {}]}`)
		s.get(account("acme")).has(`{"seats": {"used": 5, "limit": 5}}`)
	})
}

func TestSimultaneousUpgradesChargeOnce(t *testing.T) {
	onNodes(t, func(t *testing.T, s *server, node func(int) client) {
		s.customer("acme", "basic-monthly")
		s.on("2027-04-16")
		statuses := map[string]int{}
		for _, r := range atOnce(200, func(i int) reply { return node(i).change("acme", `{"price": "pro-monthly"}`).is(201) }) {
			statuses[r.text("status")]++
		}
		if got := fmt.Sprint(statuses); got != "map[applied:1 unchanged:199]" {
			t.Errorf("the changes are %s", got)
		}
		s.get(account("acme", "payments")).has(`{"items": [{"status": "paid", "amount": 1995}, {"status": "paid", "amount": 1000}]}`)
		s.get(account("acme")).has(`{"credits": {"available": 550}}`)
	})
}

func TestSimultaneousRepeatsGetOneReply(t *testing.T) {
	onNodes(t, func(_ *testing.T, s *server, node func(int) client) {
		s.customer("acme", "")
		for _, write := range []struct{ path, body, want string }{
			{"changes", `{"price": "pro-monthly"}`, `{"status": "applied"}`}, {"credits/spend", `{"amount": 7}`, `{"available": 993}`},
		} {
			replies := atOnce(200, func(i int) reply {
				return node(i).with("Idempotency-Key", write.path).post(account("acme", write.path), write.body)
			})
			replies[0].has(write.want)
			for _, r := range replies {
				r.is(replies[0].status).equals(replies[0].body)
			}
		}
		s.get(account("acme", "changes")).has(`{"items": [{"status": "applied"}]}`)
		s.get(account("acme")).has(`{"credits": {"available": 993}}`)
	})
}

func TestSimultaneousUpgradesDowngradesAndCancellationsEndAsASerialOrderWould(t *testing.T) {
	onNodes(t, func(t *testing.T, s *server, node func(int) client) {
		s.customer("acme", "pro-monthly")
		s.on("2027-04-16")
		atOnce(200, func(i int) reply {
			if i%3 == 0 {
				return node(i).post(account("acme", "cancel"), `{}`).is(200)
			}
			return node(i).change("acme", `{"price": %q}`, []string{"scale-monthly", "basic-monthly"}[i%3-1]).is(201)
		})
		// In every order the upgrade applies once, and the last request decides what follows the period.
		s.get(account("acme", "invoices")).has(`{"items": [{"status": "paid", "total": 7455}, {"status": "paid", "total": 4990}]}`)
		subscription := s.get(account("acme")).has(`{"subscription": {"price": "scale-monthly"}, "pending_change": null, "balances": {"USD": 0}}`).at("subscription")
		scheduled := slices.DeleteFunc(s.all(account("acme", "changes")), func(c reply) bool { return c.text("status") != "scheduled" })
		ending := fmt.Sprint(subscription.text("cancel_at_period_end"), " ", subscription.at("scheduled").value != nil, " ", len(scheduled))
		if !slices.Contains([]string{"false false 0", "false true 1", "true false 0"}, ending) {
			t.Errorf("cancelling, scheduled and the count of scheduled changes are %s", ending)
		}
		var last int64
		for _, event := range s.history()[1:] {
			version := event.number("version")
			if version < last {
				t.Errorf("an event of version %d follows one of %d", version, last)
			}
			last = version
		}
	})
}

func TestSimultaneousBuyersShareOneUseOfACoupon(t *testing.T) {
	const buy = `{"price": "pro-monthly", "coupon": "ONLYONE"}`
	t.Run("200 accounts", func(t *testing.T) {
		onNodes(t, func(t *testing.T, s *server, node func(int) client) {
			atOnce(200, func(i int) reply { return node(i).put(account(fmt.Sprint(i)), `{}`).is(201) })
			replies := atOnce(200, func(i int) reply { return node(i).change(fmt.Sprint(i), buy) })
			answered(t, replies, "map[201:1 409:199]")
			for _, r := range replies {
				if r.status == 201 {
					r.has(`{"status": "awaiting_payment", "quote": {"total": 2495}}`)
				} else {
					r.fails(409, "coupon_invalid")
				}
			}
			s.on("2027-04-02")
			s.customer("late", "")
			s.change("late", buy).is(201).has(`{"status": "applied", "quote": {"total": 2495}}`)
		})
	})
	t.Run("one account", func(t *testing.T) {
		onNodes(t, func(_ *testing.T, s *server, node func(int) client) {
			s.customer("acme", "")
			atOnce(200, func(i int) reply { return node(i).change("acme", buy) })
			s.get(account("acme", "invoices")).has(`{"items": [{"status": "paid", "total": 2495}]}`)
			s.customer("late", "")
			s.change("late", buy).fails(409, "coupon_invalid")
		})
	})
}
