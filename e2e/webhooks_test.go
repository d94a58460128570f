package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

const webhooks = "/api/v1/webhooks"

func (s *server) awaitDeliveries(webhook, query string, n int) (deliveries []reply) {
	s.t.Helper()
	eventually(s.t, fmt.Sprintf("%d deliveries are %s", n, query), func() bool {
		deliveries = s.all(webhooks + "/" + webhook + "/deliveries?status=" + query)
		return len(deliveries) == n
	})
	return deliveries
}

func TestEveryEventArrivesSignedThroughAnOutageAndAKill(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		receiver := listen(t).answers(status(http.StatusServiceUnavailable))
		webhook := s.post(webhooks, `{"url": %q}`, receiver.URL).is(201)
		for _, id := range []string{"acme", "globex"} {
			s.customer(id, "basic-monthly")
			s.post(account(id, "credits/spend"), `{"amount": 100}`).is(200)
		}
		eventually(t, "a delivery is refused", func() bool { _, refused := receiver.seen(); return refused > 0 })
		// The kill finds some deliveries waiting for a retry, and some in the middle of a try.
		_, before := receiver.answers(hang).seen()
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		eventually(t, "a delivery hangs", func() bool { _, refused := receiver.seen(); return refused > before })
		s.restart()
		s.on("2027-05-01")
		receiver.answers(nil)

		want := map[string]reply{}
		for _, event := range s.all("/api/v1/events") {
			if _, ofAccount := event.value.(map[string]any)["account"]; ofAccount && event.text("type") != "credits.spent" {
				want[event.text("id")] = event
			}
		}
		s.awaitDeliveries(webhook.text("id"), "succeeded", len(want))
		families, accepted := map[string]bool{}, receiver.takes(len(want))
		for _, delivery := range accepted {
			event, known := want[delivery.header.Get("webhook-id")]
			if !known || !delivery.signedWith(webhook.text("secret")) {
				t.Fatalf("unknown or badly signed: %s", delivery.body)
			}
			if difference := differ("", parse(delivery.body), event.value, false); difference != "" {
				t.Errorf("%s differs from GET /events: %s", delivery.body, difference)
			}
			delivery.event(t).has(`{"version": "*", "timestamp": %q}`, event.text("created_at"))
			family, _, _ := strings.Cut(event.text("type"), ".")
			families[family], families[event.text("id")] = true, true
		}
		for _, name := range []string{"subscription", "change", "invoice", "payment", "credits"} {
			if !families[name] {
				t.Errorf("no %s event arrived", name)
			}
		}
		for id := range want {
			if !families[id] {
				t.Errorf("%s never arrived", id)
			}
		}
	})
}

func TestADeadReceiverHoldsUpNeitherAnotherNorTheAPI(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		dead, alive := listen(t).answers(hang), listen(t)
		stuck := s.post(webhooks, `{"url": %q}`, dead.URL).is(201).text("id")
		s.post(webhooks, `{"url": %q, "types": ["account.*", "invoice.paid"]}`, alive.URL).is(201)
		for i := range 40 {
			s.put(account(fmt.Sprint("user-", i)), `{}`).is(201)
		}
		for _, delivery := range alive.takes(40) {
			delivery.event(t).has(`{"type": "account.created"}`)
		}
		// Sharing workers, the living one could not have finished before most of the dead one's 80 were tried.
		if _, tried := dead.seen(); tried >= 64 {
			t.Errorf("%d deliveries went to the dead receiver first", tried)
		}
		s.awaitDeliveries(stuck, "pending", 80)
	})
}

func TestDeliveriesAreLoggedReplayedAndStoppedByA410(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		elsewhere := listen(t)
		receiver := listen(t).answers(http.RedirectHandler(elsewhere.URL, http.StatusTemporaryRedirect).ServeHTTP)
		created := s.post(webhooks, `{"url": %q, "types": ["account.created"]}`, receiver.URL).is(201)
		id, path := created.text("id"), webhooks+"/"+created.text("id")
		s.put(account("acme"), `{}`).is(201)
		eventually(t, "the redirect is logged", func() bool { return len(s.get(path+"/deliveries").list("items.0.attempts")) > 0 })
		s.get(path + "/deliveries").at("items.0").has(`{"status": "pending", "next_attempt_at": "*", "event": {"account": "acme"}}`).at("attempts.0").has(`{"response_status": 307}`)
		if followed, _ := elsewhere.seen(); len(followed) > 0 {
			t.Error("a redirect was followed")
		}

		receiver.answers(status(http.StatusGone))
		failed := s.awaitDeliveries(id, "failed", 1)[0]
		s.get(path).equals(`{"id": %q, "url": "*", "types": ["account.created"], "disabled": true, "created_at": "*"}`, id)
		s.put(account("unheard"), `{}`).is(201)
		s.post(path+"/replay", "").fails(409, "webhook_disabled")

		receiver.answers(nil)
		s.patch(path, `{"disabled": false}`).is(200)
		s.post(path+"/replay", "").is(200).equals(`{"replayed": 1, "more": false}`)
		s.awaitDeliveries(id, "succeeded", 1)
		rotated := s.post(path+"/rotate", `{"overlap_seconds": 60}`).is(200).text("secret")
		s.post(path+"/replay", `{"delivery": %q}`, failed.text("id")).is(200)
		s.post(path+"/replay", `{"delivery": "dlv_none"}`).fails(404, "delivery_not_found")
		receiver.takes(2)
		s.on("2027-04-01T00:01:00Z")
		s.put(account("globex"), `{}`).is(201)

		got, original := "", created.text("secret")
		for _, d := range receiver.takes(3) {
			got += fmt.Sprintln(d.event(t).text("account"), d.signedWith(original), d.signedWith(rotated))
		}
		if got != "acme true false\nacme true true\nglobex false true\n" {
			t.Errorf("delivered, with the old and the new secret:\n%s", got)
		}
		s.delete(path).is(204)
		s.get(webhooks).has(`{"items": []}`)
		s.put(account("initech"), `{}`).is(201)
	})
}

func TestABadWebhookIsRefusedWithItsCause(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		address := listen(t).URL
		for body, cause := range map[string]string{
			`{"url": "not an address"}`: "url", `{"url": "file:///hook"}`: "url",
			`{"url": "` + address + `", "types": ["invoice.payed"]}`: "matches no type",
			`{"url": "` + address + `", "types": ["credits.spent"]}`: "too frequent",
		} {
			s.post(webhooks, body).fails(422, "invalid_input").says(cause)
		}
		s.get(webhooks).has(`{"items": []}`)
	})
}

func TestALiveServerDeliversToLoopbackOnlyWhenAllowed(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		receiver, s := listen(t), start(t, location)
		id := s.post(webhooks, `{"url": %q}`, receiver.URL).is(201).says("--webhooks-allow-private").text("id")
		s.put(account("acme"), `{}`).is(201)
		eventually(t, "the refusal is logged", func() bool {
			return strings.Contains(s.get(webhooks+"/"+id+"/deliveries").body, "is not a public address")
		})
		if accepted, _ := receiver.seen(); len(accepted) > 0 {
			t.Fatal("it was delivered")
		}
		s.stop()
		start(t, location, "--webhooks-allow-private")
		receiver.takes(1)
	})
}

func TestSimultaneousWritersNeverMakeAReaderSkipAnEvent(t *testing.T) {
	onNodes(t, func(t *testing.T, s *server, node func(int) client) {
		var writers sync.WaitGroup
		for i := range 16 {
			writers.Go(func() {
				for j := range 25 {
					node(i).put(account(fmt.Sprint("user-", i, "-", j)), `{}`).is(201)
				}
			})
		}
		written := make(chan struct{})
		go func() { writers.Wait(); close(written) }()

		var followed []string
		for cursor, finished := "", false; ; {
			select {
			case <-written:
				finished = true
			default:
			}
			page := s.get("/api/v1/events?limit=100&cursor=" + cursor).is(200)
			for _, event := range page.list("items") {
				followed = append(followed, event.text("id"))
			}
			if cursor = page.text("next_cursor"); t.Failed() || finished && len(page.list("items")) == 0 {
				break
			}
		}
		var stored []string
		for _, event := range s.all("/api/v1/events") {
			stored = append(stored, event.text("id"))
		}
		if len(stored) < 800 || strings.Join(followed, " ") != strings.Join(stored, " ") {
			t.Errorf("followed %d events of %d", len(followed), len(stored))
		}
	})
}
