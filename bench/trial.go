package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"
)

// database is one of the two, with the ratios to pgbench that it aims for.
type database struct {
	name                  string
	spread, hot, upgrades float64
	floor                 float64 // for upgrades, below which the run fails
}

var (
	onSQLite   = database{"SQLite", 1.5, 1.5, 0.75, 0.5}
	onPostgres = database{"PostgreSQL", 0.75, 1.0, 0.40, 0}
)

// The aims that hold for both.
const (
	checkAim = 0.70 // of the empty handler
	keepAim  = 0.70 // of a rate, once the database has grown
)

// trial is all the workloads on one database.
//
// The accounts in use come first, are paid for outside Regrade, and renew on the 1st.
// A fifth as many follow that have a test card and renew on the 2nd. The rest only make the database large.
type trial struct {
	settings
	database
	*server
	binary, dir, location string
	pgbench               pgbench

	books    []book
	enrolled int
	before   map[string]float64 // each workload's rate in the first round
	failure  error
}

func (t *trial) cards() int { return t.accounts / 5 }

func (t *trial) run(ctx context.Context) (err error) {
	if t.server, err = serve(ctx, t.binary, t.location, ""); err != nil {
		return err
	}
	defer func() { t.kill() }()
	t.books, t.before = make([]book, max(t.grow, t.accounts+t.cards())), map[string]float64{}
	steps := []func(context.Context) error{t.prepare, func(ctx context.Context) error { return t.round(ctx, "2027-04", "2027-05", 0) }}
	if t.grow > 0 {
		steps = append(steps, func(ctx context.Context) error {
			first := t.enrolled
			if err := cmp.Or(t.setClock(ctx, "2027-05-03"), t.enrol(ctx, t.grow-first, "2027-05-03", "2027-06-03")); err != nil {
				return err
			}
			return t.round(ctx, "2027-05", "2027-06", first)
		})
	}
	for _, step := range append(steps, t.restart, t.reconcile) {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return t.failure
}

func (t *trial) prepare(ctx context.Context) error {
	err := cmp.Or(t.setClock(ctx, "2027-04-02"), t.call(ctx, http.MethodPut, "/catalog", strings.NewReader(catalog), nil),
		t.enrol(ctx, t.accounts, "2027-04-01", "2027-05-01"), t.enrol(ctx, t.cards(), "2027-04-02", "2027-05-02"))
	if err != nil {
		return err
	}
	_, err = t.push(ctx, times(t.cards()), func(c *connection, i int) error {
		_, err := c.do(t.key, request{method: http.MethodPut, path: "/sandbox/accounts/" + idOf(t.accounts+i) + "/payment-method", body: `{"outcome": "paid"}`})
		return err
	})
	return err
}

const row = "%-38s %8s %9s %9s  %s\n"

// round measures in the middle of one month and at the start of the next. upgraded is the first of the accounts that are upgraded with no card.
func (t *trial) round(ctx context.Context, month, next string, upgraded int) error {
	fmt.Printf("\n"+row, fmt.Sprintf("%s, %d accounts", t.name, t.enrolled), "Per s", "p50", "p99", "Ratio (aim)")
	if err := t.setClock(ctx, month+"-16"); err != nil {
		return err
	}
	checks, empty, err := t.checks(ctx)
	if err != nil {
		return err
	}
	fmt.Printf(row, "Empty handler", fmt.Sprintf("%.0f", empty.rate()), empty.percentile(50), empty.percentile(99), "")
	t.report("Check, warm", checks.rate(), checks, ratio(checks.rate()/empty.rate(), "the empty handler", checkAim))

	before, err := t.pgbench.rate(ctx)
	// against holds a workload against the mean of pgbench's rates just before and just after it.
	against := func(work string, aim, floor float64, run func() (result, error)) float64 {
		var r result
		var after float64
		if err == nil {
			r, err = run()
		}
		if err == nil {
			after, err = t.pgbench.rate(ctx)
		}
		if err != nil {
			return 0
		}
		baseline := (before + after) / 2
		t.report(work, r.rate(), r, ratio(r.rate()/baseline, fmt.Sprintf("pgbench at %.0f", baseline), aim))
		if before = after; upgraded == 0 && r.rate() < floor*baseline {
			t.failure = fmt.Errorf("on %s, upgrades are below %.1f× pgbench", t.name, floor)
		}
		return r.rate()
	}
	against("Spend, spread", t.spread, 0, func() (result, error) {
		return t.push(ctx, lasting(t.each), t.spending(func() int { return rand.N(t.enrolled) }))
	})
	against("Spend, one account", t.hot, 0, func() (result, error) { return t.push(ctx, lasting(t.each), t.spending(func() int { return 0 })) })
	outside := against("Upgrade, paid outside", t.database.upgrades, t.floor, func() (result, error) { return t.upgrades(ctx, upgraded, t.cards(), "external") })
	charged := against("Upgrade, charged to a card", t.database.upgrades, t.floor, func() (result, error) { return t.upgrades(ctx, t.accounts, t.cards(), "auto") })
	if err != nil {
		return err
	}
	if err := cmp.Or(t.reportWave(ctx, "paid outside", next+"-01", 0, t.accounts, outside), t.reportWave(ctx, "charged", next+"-02", t.accounts, t.cards(), charged)); err != nil {
		return err
	}
	if upgraded == 0 {
		long, short, err := t.ledgers(ctx)
		if err != nil {
			return err
		}
		t.report(fmt.Sprintf("Spend, after %d entries", t.accounts), long.rate(), long, fmt.Sprintf("%.2f× a new account", long.rate()/short.rate()))
	}
	path, took, err := t.slowestRead(ctx)
	peak, cause := t.memory("VmHWM")
	fmt.Printf("Slowest list or search: %s, for %s. Peak memory: %d MiB.\n", took, path, peak)
	return errors.Join(err, cause)
}

func (t *trial) reportWave(ctx context.Context, kind, date string, first, n int, upgrades float64) error {
	w, err := t.renewals(ctx, date, first, n)
	if err != nil {
		return err
	}
	t.report(fmt.Sprintf("%d renewals at once, %s", n, kind), w.rate, result{}, ratio(w.rate/upgrades, "those upgrades", 1))
	fmt.Printf(row, "  checks meanwhile", "", w.checks.percentile(50), w.checks.percentile(99), "")
	fmt.Printf(row, "  spends meanwhile", "", w.spends.percentile(50), w.spends.percentile(99), "")
	return nil
}

func ratio(value float64, of string, aim float64) string {
	if value < aim {
		return fmt.Sprintf("%.2f× %s (%.2f, MISSED)", value, of, aim)
	}
	return fmt.Sprintf("%.2f× %s (%.2f)", value, of, aim)
}

// report also compares a workload's second run with its first.
func (t *trial) report(work string, rate float64, r result, compared string) {
	if before, again := t.before[work]; again {
		compared = ratio(rate/before, "its rate before", keepAim) + "; " + compared
	}
	t.before[work] = rate
	var p50, p99 any = "", ""
	if len(r.took) > 0 {
		p50, p99 = r.percentile(50), r.percentile(99)
	}
	fmt.Printf(row, work, fmt.Sprintf("%.0f", rate), p50, p99, compared)
}

// restart kills the server, so that only what was durable is left to reconcile.
func (t *trial) restart(ctx context.Context) error {
	t.kill()
	fresh, err := serve(ctx, t.binary, t.location, t.key)
	if err != nil {
		return err
	}
	t.server = fresh
	time.Sleep(3 * time.Second)
	idle, err := t.memory("VmRSS")
	fmt.Printf("\nReady %s after its start, and %d MiB resident when idle.\n", t.ready.Round(time.Millisecond), idle)
	return err
}
