package e2e

import (
	"crypto/rand"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// history is every event so far. On PostgreSQL the stream waits for every older transaction
// in the cluster, other tests' too, so it reads until it meets a mark of its own.
func (s *server) history() (events []reply) {
	s.t.Helper()
	mark := "mark-" + rand.Text()
	s.put(account(mark), `{}`).is(201)
	for cursor, deadline := "", time.Now().Add(time.Minute); time.Now().Before(deadline); {
		page := s.get("/api/v1/events?limit=100&cursor=" + cursor).is(200)
		for _, event := range page.list("items") {
			fields, _ := event.value.(map[string]any)
			if owner, _ := fields["account"].(string); owner == mark {
				return events
			} else if !strings.HasPrefix(owner, "mark-") {
				events = append(events, event)
			}
		}
		cursor = page.text("next_cursor")
	}
	s.t.Fatal("the stream of events never reached the last write")
	return nil
}

func eventTypes(events []reply) string {
	var types []string
	for _, event := range events {
		types = append(types, event.text("type"))
	}
	return strings.Join(types, " ")
}

func TestEveryWriteHasItsEvents(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		seen := 0
		caused := func(r reply, want string) {
			t.Helper()
			events := s.history()
			if got := eventTypes(events[seen:]); got != want {
				t.Errorf("%s\ncaused %q\n  want %q", r.request, got, want)
			}
			seen = len(events)
		}
		caused(reply{}, "catalog.updated")
		key := s.post("/api/v1/keys", `{"role": "app"}`)
		caused(key, "key.created")
		app := s.as(key.text("secret"))
		caused(app.put(account("acme"), `{}`), "account.created subscription.started")
		s.history()[2].has(`{"id": "*", "account": "acme", "version": 1, "key": %q, "created_at": "2027-04-01T00:00:00Z"}`, key.text("id"))
		caused(app.put(account("acme"), `{"name": "Acme"}`), "account.updated")
		caused(app.put(account("acme"), `{"name": "Acme"}`), "")
		caused(app.post(account("acme", "quotes"), `{"price": "pro-monthly"}`), "")
		change := app.change("acme", `{"price": "pro-monthly"}`)
		caused(change, "change.awaiting_payment")
		caused(s.settle(change.text("payment_id"), "declined"), "payment.declined")
		caused(s.settle(change.text("payment_id"), "paid"), "payment.paid invoice.paid change.applied subscription.changed credits.refilled account.updated")
		caused(app.put(account("acme", "members/ann"), `{"status": "invited"}`), "member.added")
		caused(app.put(account("acme", "members/ann"), `{"status": "active"}`), "member.updated")
		caused(app.delete(account("acme", "members/ann")), "member.removed")
		caused(app.post(account("acme", "credits/spend"), `{"amount": 1}`), "credits.spent")
		caused(app.post(account("acme", "credits/spend"), `{"amount": 1000}`), "")
		caused(s.post(account("acme", "credits/grants"), `{"amount": 1}`), "credits.granted")
		caused(app.change("acme", `{"price": "basic-monthly"}`), "change.scheduled")
		caused(app.delete(account("acme", "scheduled-change")), "change.voided")
		caused(app.post(account("acme", "cancel"), `{}`), "subscription.canceling")
		caused(app.change("acme", `{"price": "pro-monthly"}`), "subscription.resumed")
		caused(s.put("/api/v1/partners/shop", `{"name": "Shop", "plans": []}`), "partner.created")
		caused(s.put("/api/v1/partners/shop", `{"name": "The Shop", "plans": []}`), "partner.updated")
		caused(s.delete("/api/v1/keys/"+key.text("id")), "key.revoked")
	})
}

func TestAnEventCursorResumesAfterARestart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put(account("first"), `{}`).is(201)
		s.history()
		page := s.get("/api/v1/events?limit=2").has(`{"items": [{"type": "catalog.updated"}, {"type": "account.created"}]}`)
		s.get("/api/v1/events?limit=1&cursor=" + page.text("next_cursor")).has(`{"items": [{"type": "subscription.started", "account": "first"}]}`)
		end := s.get("/api/v1/events").text("next_cursor")
		s.get("/api/v1/events?cursor="+end).equals(`{"items": [], "next_cursor": %q}`, end)

		before := eventTypes(s.history())
		end = s.get("/api/v1/events").text("next_cursor")
		s.restart()
		s.put(account("second"), `{}`).is(201)
		if diff := cmp.Diff(before+" account.created subscription.started", eventTypes(s.history())); diff != "" {
			t.Error(diff)
		}
		s.get("/api/v1/events?limit=1&cursor=" + end).has(`{"items": [{"type": "account.created", "account": "second"}]}`)
	})
}

func TestAnEventLeavesOutWhatIsEmptyButNeverHasANullList(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		latest := func(trail, kind string) reply {
			return s.get(trail+"?limit=1").at("items.0").has(`{"type": %q}`, kind).at("data")
		}
		key := s.post("/api/v1/keys", `{"role": "app"}`).is(201).text("id")
		latest("/api/v1/audit", "key.created").equals(`{"key": %q, "role": "app"}`, key)

		s.put(account("acme"), `{}`).is(201)
		s.put(account("acme", "members/ann"), `{}`).is(201)
		s.delete(account("acme", "members/ann")).is(204)
		latest(account("acme", "audit"), "member.removed").equals(`{"member": "ann", "seats_used": 0}`)

		webhook := s.post("/api/v1/webhooks", `{"url": %q}`, listen(s.t).URL).is(201).text("id")
		s.post("/api/v1/webhooks/"+webhook+"/rotate", `{}`).is(200)
		latest("/api/v1/audit", "webhook.rotated").equals(`{"webhook": %q, "types": [], "disabled": false}`, webhook)
	})
}
