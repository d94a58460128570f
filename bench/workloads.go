package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

func (t *trial) setClock(ctx context.Context, date string) error {
	return t.call(ctx, http.MethodPut, "/sandbox/clock", strings.NewReader(`{"now": "`+date+`T00:00:00Z"}`), nil)
}

func checking(s *server, n int, want string) func(*connection, int) error {
	return func(c *connection, _ int) error {
		_, err := c.do(s.key, request{method: http.MethodGet, path: "/accounts/" + idOf(rand.N(n)) + "/entitlements/api", want: want})
		return err
	}
}

const allowed = `"allowed":true`

// checks takes turns with the empty handler, so that both meet the same weather.
func (t *trial) checks(ctx context.Context) (checks, empty result, err error) {
	nothing, err := emptyHandler(ctx, t.key)
	if err != nil {
		return checks, empty, err
	}
	defer nothing.kill()
	_, err = t.push(ctx, times(t.accounts), func(c *connection, i int) error {
		_, err := c.do(t.key, request{method: http.MethodGet, path: "/accounts/" + idOf(i) + "/entitlements/api", want: allowed})
		return err
	})
	const turns = 5
	for turn := 0; turn < turns && err == nil; turn++ {
		theirs, cause := nothing.push(ctx, lasting(t.each/turns), checking(nothing, t.accounts, ""))
		ours, another := t.push(ctx, lasting(t.each/turns), checking(t.server, t.accounts, allowed))
		checks, empty, err = checks.plus(ours), empty.plus(theirs), errors.Join(cause, another)
	}
	return checks, empty, err
}

func (t *trial) spending(pick func() int) func(*connection, int) error {
	return func(c *connection, _ int) error {
		n := pick()
		_, err := c.do(t.key, request{method: http.MethodPost, path: "/accounts/" + idOf(n) + "/credits/spend", body: `{"amount": 1}`, want: `"kind":"spend"`})
		if err == nil {
			t.books[n].spent.Add(1)
		}
		return err
	}
}

// ledgers gives one account a ledger as long as there are accounts in use, and then spends from it and from new ones by turns.
func (t *trial) ledgers(ctx context.Context) (long, short result, err error) {
	_, err = t.push(ctx, times(t.accounts-int(t.books[0].spent.Load())), t.spending(func() int { return 0 }))
	const turns = 4
	for turn := 0; turn < turns && err == nil; turn++ {
		fresh := 1 + rand.N(t.enrolled-1)
		older, cause := t.push(ctx, lasting(t.each/turns/2), t.spending(func() int { return 0 }))
		newer, another := t.push(ctx, lasting(t.each/turns/2), t.spending(func() int { return fresh }))
		long, short, err = long.plus(older), short.plus(newer), errors.Join(cause, another)
	}
	return long, short, err
}

var total = regexp.MustCompile(`"total":(\d+)`)

// upgrades moves a range of accounts up one tier.
func (t *trial) upgrades(ctx context.Context, first, n int, payment string) (result, error) {
	return t.push(ctx, times(n), func(c *connection, i int) error {
		b := &t.books[first+i]
		answer, err := c.do(t.key, request{method: http.MethodPost, path: "/accounts/" + idOf(first+i) + "/changes",
			body: fmt.Sprintf(`{"price": %q, "payment": %q}`, tiers[b.tier+1].price, payment), want: `"status":"applied"`})
		if err != nil {
			return err
		}
		billed, err := strconv.ParseInt(string(total.FindSubmatch(answer)[1]), 10, 64)
		b.tier, b.invoices, b.invoiced = b.tier+1, b.invoices+1, b.invoiced+billed
		return err
	})
}

// wave is renewals that all fell due at once, and the requests that were served meanwhile.
type wave struct {
	rate           float64
	checks, spends result
}

// renewals moves the clock to the day on which a range of accounts renews.
func (t *trial) renewals(ctx context.Context, date string, first, n int) (w wave, err error) {
	var over atomic.Bool
	var meanwhile errgroup.Group
	gentle := load{connections: 2, pause: 10 * time.Millisecond, more: func(int) bool { return !over.Load() }}
	meanwhile.Go(func() (err error) {
		w.checks, err = t.push(ctx, gentle, checking(t.server, t.accounts, allowed))
		return err
	})
	meanwhile.Go(func() (err error) {
		w.spends, err = t.push(ctx, gentle, t.spending(func() int { return rand.N(t.accounts) }))
		return err
	})
	began := time.Now()
	err = t.setClock(ctx, date)
	w.rate = float64(n) / time.Since(began).Seconds()
	over.Store(true)
	for i := range n {
		b := &t.books[first+i]
		b.invoices, b.invoiced = b.invoices+1, b.invoiced+tiers[b.tier].amount
	}
	err = errors.Join(err, meanwhile.Wait())
	return w, err
}

// slowestRead is the list, search or sum that takes longest. Each is asked for a few times, and its median counts.
func (t *trial) slowestRead(ctx context.Context) (slowest string, took time.Duration, err error) {
	for _, path := range []string{"/accounts", "/accounts?plan=scale", "/accounts?price=basic", "/accounts?status=past_due", "/accounts?status=active",
		"/accounts?email=billing@7.example", "/accounts?name=company", "/accounts?name=company+7777", "/accounts?name=nobody", "/revenue", "/events", "/plans", "/prices",
		"/accounts/" + idOf(0) + "/credits/ledger", "/accounts/" + idOf(0) + "/audit"} {
		r, err := t.push(ctx, load{connections: 1, more: func(i int) bool { return i < 9 }}, func(c *connection, _ int) error {
			_, err := c.do(t.key, request{method: http.MethodGet, path: path})
			return err
		})
		if err != nil {
			return "", 0, err
		}
		if median := r.percentile(50); median > took {
			slowest, took = path, median
		}
	}
	return slowest, took, nil
}
