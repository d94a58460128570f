// Bench measures durable plan changes a second over HTTP, beside pgbench in the
// same run. Rates move from run to run and machine to machine; the ratios are the result.
// With -import it measures how an import grows with its file instead.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

// floor is the least ratio to pgbench that plan changes on SQLite must reach.
const floor = 0.5

func main() {
	accounts := flag.Int("accounts", 20_000, "accounts, each of which is upgraded once per workload")
	seconds := flag.Int("seconds", 15, "how long pgbench runs")
	rows := flag.Int("import", 0, "measure only an import: of a tenth of so many rows, and of all of them")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *accounts, *seconds, *rows)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, accounts, seconds, rows int) (err error) {
	if rows != 0 && rows < 10 {
		return errors.New("-import must be at least 10")
	}
	if accounts < 1 || seconds < 1 {
		return errors.New("-accounts and -seconds must be at least 1")
	}
	dir, err := os.MkdirTemp("", "regrade-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	binary := filepath.Join(dir, "regrade")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/regrade/regrade/cmd/regrade").CombinedOutput(); err != nil {
		return fmt.Errorf("building regrade: %w\n%s", err, out)
	}
	if rows > 0 {
		return imports(ctx, binary, dir, rows)
	}
	postgres, err := pgtest.Start(ctx, true)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, postgres.Stop()) }()

	fmt.Printf("%d cores, %s/%s, %d accounts, %d connections\n\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, accounts, connections)
	const row = "%-44s %8s %9s %9s %10s\n"
	fmt.Printf(row, "Work", "Per s", "p50", "p99", "× pgbench")
	var baseline float64
	err = withDatabase(ctx, postgres, func(url string) (err error) {
		baseline, err = pgbench(ctx, url, seconds)
		return err
	})
	if err != nil {
		return err
	}
	fmt.Printf(row, "pgbench -M prepared -c 8, scale 10", fmt.Sprintf("%.0f", baseline), "", "", "1.00")

	var shortfall error
	measure := func(database, location string) error {
		return upgrades(ctx, binary, location, accounts, func(work string, r result) {
			ratio := r.rate / baseline
			fmt.Printf(row, database+": "+work, fmt.Sprintf("%.0f", r.rate), r.p50.Round(100*time.Microsecond), r.p99.Round(100*time.Microsecond), fmt.Sprintf("%.2f", ratio))
			if database == "SQLite" && ratio < floor {
				shortfall = fmt.Errorf("on SQLite, %s is below %.1f× pgbench", work, floor)
			}
		})
	}
	if err := measure("SQLite", filepath.Join(dir, "regrade.db")); err != nil {
		return err
	}
	if err := withDatabase(ctx, postgres, func(url string) error { return measure("PostgreSQL", url) }); err != nil {
		return err
	}
	fmt.Println("\nAfter a kill and a restart, both databases hold every acknowledged upgrade once, with its invoice.")
	return shortfall
}

func withDatabase(ctx context.Context, postgres *pgtest.Server, use func(url string) error) error {
	url, drop, err := postgres.NewDatabase(ctx)
	if err != nil {
		return err
	}
	err = use(url)
	return errors.Join(err, drop())
}

var transactionRate = regexp.MustCompile(`tps = ([0-9.]+)`)

func pgbench(ctx context.Context, url string, seconds int) (float64, error) {
	tool, err := pgtest.Tool("pgbench")
	if err != nil {
		return 0, err
	}
	if out, err := exec.CommandContext(ctx, tool, "-i", "-q", "-s", "10", url).CombinedOutput(); err != nil {
		return 0, fmt.Errorf("pgbench -i: %w\n%s", err, out)
	}
	out, err := exec.CommandContext(ctx, tool, "-M", "prepared", "-c", "8", "-j", "2", "-T", strconv.Itoa(seconds), url).CombinedOutput()
	rate := transactionRate.FindSubmatch(out)
	if err != nil || rate == nil {
		return 0, fmt.Errorf("pgbench: %w\n%s", errors.Join(err, errors.New("no rate")), out)
	}
	return strconv.ParseFloat(string(rate[1]), 64)
}
