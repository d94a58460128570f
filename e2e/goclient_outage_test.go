package e2e

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	regrade "github.com/regrade/regrade/client"
)

// lossyProxy passes every request on, and hangs up in place of answering while drops is above zero.
func lossyProxy(t *testing.T, s *server) (address string, drops *atomic.Int64) {
	t.Helper()
	forward, drops := httputil.NewSingleHostReverseProxy(resultOf(url.Parse(s.url))(t)), new(atomic.Int64)
	forward.Transport = connections.Transport
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if drops.Add(-1) < 0 {
			forward.ServeHTTP(w, r)
			return
		}
		forward.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL, drops
}

func TestGoClientSpendsOnceWhenAnswersAreLost(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		address, drops := lossyProxy(t, s)
		ctx, c, ten := t.Context(), goClient(t, address, adminKey, regrade.WithRetries(2)), regrade.SpendRequest{Amount: 10}

		drops.Store(2)
		sameValue(t, resultOf(c.Spend(ctx, "acme", ten))(t).Available, 90)
		sameValue(t, drops.Load(), -1)

		drops.Store(3)
		_, err := c.Spend(ctx, "acme", ten)
		unknown, ok := errors.AsType[*regrade.UnknownOutcomeError](err)
		if !ok {
			t.Fatalf("with every answer lost, the error is %v", err)
		}
		sameValue(t, resultOf(c.Spend(ctx, "acme", ten, regrade.IdempotencyKey(unknown.IdempotencyKey)))(t).Available, 80)
		_, err = c.Spend(ctx, "acme", regrade.SpendRequest{Amount: 11}, regrade.IdempotencyKey(unknown.IdempotencyKey))
		_ = problemIn(t, err, regrade.ErrInvalid, "idempotency_key_reused")
		s.get(account("acme", "credits/ledger")).has(`{"items": [{"amount": -10, "available": 80}, {"amount": -10}, {"amount": 100}]}`)

		drops.Store(1)
		sameValue(t, resultOf(c.CreateChange(ctx, "acme", regrade.ChangeRequest{Price: "pro-monthly"}))(t).Status, regrade.ChangeApplied)
		s.get(account("acme", "invoices")).has(`{"items": [{"total": 3990}, {"total": 1000}]}`)
		drops.Store(1)
		sameValue(t, c.DeleteAccount(ctx, "acme"), nil)
	})
}

func TestGoClientsGateOpensOnlyOnAYes(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.customer("globex", "pro-monthly")
		c := goClient(t, s.url, s.key("app"), regrade.WithRetries(1))
		accountOf := func(r *http.Request) string { return r.FormValue("account") }
		mux := http.NewServeMux()
		gate := func(path string, c *regrade.Client, g regrade.Gate) {
			g.Account, g.Timeout = accountOf, time.Minute
			mux.Handle(path, c.Require(g)(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })))
		}
		gate("/sso", c, regrade.Gate{Feature: "sso"})
		gate("/models", c, regrade.Gate{Feature: "models", Item: func(r *http.Request) string { return r.FormValue("model") }})
		gate("/projects", c, regrade.Gate{Feature: "projects", Quantity: func(r *http.Request) (int64, error) { return strconv.ParseInt(r.FormValue("n"), 10, 64) }})
		gate("/wrong-key", goClient(t, s.url, "wrong"), regrade.Gate{Feature: "sso"})
		gate("/paywall", c, regrade.Gate{Feature: "sso", OnRefusal: func(w http.ResponseWriter, r *http.Request, e regrade.Entitlement) {
			http.Redirect(w, r, "/buy/"+e.Upgrade.Price, http.StatusSeeOther)
		}})
		product := httptest.NewServer(mux)
		defer product.Close()
		user := client{t: t, url: product.URL}

		user.get("/sso?account=globex").is(204)
		user.get("/sso?account=acme").fails(402, "not_in_plan").has(`{"feature": "sso", "upgrade": %s}`, proMonthly)
		user.get("/paywall?account=acme").is(303).says("/buy/pro-monthly")
		user.get("/sso?account=nobody").fails(403, "account_not_found")
		user.get("/sso").fails(401, "no_account")
		user.get("/models?account=acme&model=small").is(204)
		user.get("/models?account=acme&model=private").fails(403, "item_not_included")
		user.get("/models?account=acme").fails(400, "invalid_input")
		user.get("/projects?account=acme&n=10").is(204)
		user.get("/projects?account=acme&n=11").fails(402, "limit_exceeded")
		user.get("/projects?account=acme&n=-1").fails(400, "invalid_input")
		user.get("/projects?account=acme&n=uncounted").fails(503, "check_failed")
		user.get("/wrong-key?account=globex").fails(503, "check_failed")
	})
}

func TestGoClientFailsWhenTheServerIsGone(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		ctx, c := t.Context(), goClient(t, s.url, adminKey, regrade.WithRetries(0))
		sameValue(t, resultOf(c.Check(ctx, "acme", regrade.CheckRequest{Feature: "sso"}))(t).Allowed, true)
		s.kill()

		if got, err := c.Check(ctx, "acme", regrade.CheckRequest{Feature: "sso"}); got.Allowed || !errors.Is(err, regrade.ErrUnavailable) {
			t.Errorf("a check gives %+v, %v", got, err)
		}
		var failures []bool
		for _, err := range c.Ledger("acme").All(ctx) {
			failures = append(failures, errors.Is(err, regrade.ErrUnavailable))
		}
		sameValue(t, failures, []bool{true})
		answer := httptest.NewRecorder()
		c.Require(regrade.Gate{Feature: "sso", Account: func(*http.Request) string { return "acme" }})(http.NotFoundHandler()).
			ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/", nil))
		sameValue(t, answer.Code, 503)

		_, err := c.Spend(ctx, "acme", regrade.SpendRequest{Amount: 10})
		unknown, ok := errors.AsType[*regrade.UnknownOutcomeError](err)
		if !ok || !errors.Is(err, regrade.ErrUnavailable) {
			t.Fatalf("a spend gives %v", err)
		}
		s.restart()
		finished := resultOf(goClient(t, s.url, adminKey).Spend(ctx, "acme", regrade.SpendRequest{Amount: 10}, regrade.IdempotencyKey(unknown.IdempotencyKey)))(t)
		sameValue(t, finished.Available, 990)
	})
}

func TestGoClientHearsOfAChangeByWebhookAndByFollowing(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		s.customer("acme", "")
		address, drops := lossyProxy(t, s)
		c := goClient(t, address, adminKey, regrade.WithRetries(0), regrade.WithHTTPClient(&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}))
		var secret atomic.Value
		delivered := make(chan regrade.Event, 10)
		receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			body, unread := io.ReadAll(r.Body)
			event, err := regrade.VerifyWebhook(secret.Load().(string), r.Header, body)
			sameValue(t, errors.Join(unread, err), nil)
			delivered <- event
		}))
		defer receiver.Close()
		hook := resultOf(c.CreateWebhook(ctx, regrade.WebhookRequest{URL: receiver.URL, Types: []string{"subscription.changed"}}))(t)
		secret.Store(hook.Secret)
		sameValue(t, drained(t, c.Webhooks().All(ctx))[0].URL, receiver.URL)
		cursor := resultOf(c.Events(ctx, regrade.PageRequest{Limit: 100}))(t).NextCursor
		s.change("acme", `{"price": "pro-monthly"}`).is(201)

		var pushed regrade.Event
		select {
		case pushed = <-delivered:
		case <-ctx.Done():
			t.Fatal("nothing was delivered")
		}
		sameValue(t, c.DeleteWebhook(ctx, hook.ID), nil)

		drops.Store(2)
		var heard []string
		for page, err := range c.FollowEvents(ctx, regrade.FollowRequest{Cursor: cursor, Interval: 10 * time.Millisecond}) {
			if errors.Is(err, regrade.ErrUnavailable) {
				heard = append(heard, "an outage")
			} else if err != nil {
				heard = append(heard, err.Error())
			}
			for _, event := range page.Items {
				if event.ID == pushed.ID && event.Version == pushed.Version {
					heard = append(heard, event.Type+" of "+event.Account)
					cancel()
				}
			}
		}
		sameValue(t, heard, []string{"an outage", "an outage", "subscription.changed of acme", "context canceled"})
	})
}
