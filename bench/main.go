// Bench measures checks, spends, upgrades and renewals over HTTP, beside an empty
// handler and pgbench in the same run. Rates move from run to run and machine to
// machine; the ratios are the result.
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
	"runtime"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

type settings struct {
	accounts, grow, rows int
	each                 time.Duration
	only                 string
}

func main() {
	var s settings
	flag.IntVar(&s.accounts, "accounts", 100_000, "accounts in use")
	flag.IntVar(&s.grow, "grow", 0, "then grow to so many accounts, such as 1000000, and measure again")
	flag.DurationVar(&s.each, "time", 10*time.Second, "how long each timed workload runs")
	flag.StringVar(&s.only, "only", "", "measure only sqlite or postgres")
	flag.IntVar(&s.rows, "import", 0, "measure only an import: of a tenth of so many rows, and of all of them")
	empty := flag.Bool(emptyFlag, false, "be the empty handler that checks are compared with")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *empty {
		err = serveNothing(ctx)
	} else {
		err = run(ctx, s)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (s settings) check() error {
	switch {
	case s.rows != 0 && s.rows < 10:
		return errors.New("-import must be at least 10")
	case s.accounts < 100 || s.each < time.Second:
		return errors.New("-accounts must be at least 100, and -time at least 1s")
	case s.grow != 0 && s.grow < 2*s.accounts:
		return errors.New("-grow must be at least twice -accounts")
	case s.only != "" && s.only != "sqlite" && s.only != "postgres":
		return errors.New("-only must be sqlite or postgres")
	}
	return nil
}

func run(ctx context.Context, s settings) (err error) {
	if err := s.check(); err != nil {
		return err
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
	if s.rows > 0 {
		return imports(ctx, binary, dir, s.rows)
	}
	postgres, err := pgtest.Start(ctx, true)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, postgres.Stop()) }()

	fmt.Printf("%d cores, %s/%s, %d connections\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, connections)
	return withDatabase(ctx, postgres, func(url string) error {
		baseline, err := newPgbench(ctx, url, s.each)
		if err != nil {
			return err
		}
		return trials(ctx, postgres, trial{settings: s, binary: binary, dir: dir, pgbench: baseline})
	})
}

func trials(ctx context.Context, postgres *pgtest.Server, common trial) (err error) {
	if common.only != "postgres" {
		t := common
		t.database, t.location = onSQLite, filepath.Join(t.dir, "regrade.db")
		err = t.run(ctx)
	}
	if common.only != "sqlite" && ctx.Err() == nil {
		err = errors.Join(err, withDatabase(ctx, postgres, func(url string) error {
			t := common
			t.database, t.location = onPostgres, url
			return t.run(ctx)
		}))
	}
	return err
}

func withDatabase(ctx context.Context, postgres *pgtest.Server, use func(url string) error) error {
	url, drop, err := postgres.NewDatabase(ctx)
	if err != nil {
		return err
	}
	err = use(url)
	return errors.Join(err, drop())
}
