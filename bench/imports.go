package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// What an import of ten times the rows may take.
const (
	slowestGrowth = 13
	mostMemory    = 300 // MiB
)

// checkEvery paces the checks that are made during an import.
const checkEvery = 10 * time.Millisecond

// imports measures a CSV of a tenth of the rows and one of all of them, each into an empty SQLite database.
func imports(ctx context.Context, binary, dir string, rows int) error {
	const row = "%-12s %9s %9s %9s %12s %8s %10s %10s\n"
	fmt.Printf(row, "Import, rows", "File", "Time", "Rows/s", "Peak memory", "Checks", "Check p99", "Slowest")
	var runs []importRun
	for _, n := range []int{rows / 10, rows} {
		r, err := importRows(ctx, binary, filepath.Join(dir, fmt.Sprint("import-", n)), n)
		if err != nil {
			return err
		}
		slices.Sort(r.checks)
		fmt.Printf(row, fmt.Sprint(n), fmt.Sprintf("%.1f MiB", float64(r.size)/(1<<20)), r.took.Round(100*time.Millisecond), fmt.Sprintf("%.0f", float64(n)/r.took.Seconds()),
			fmt.Sprintf("%d MiB", r.memory), fmt.Sprint(len(r.checks)), r.checks[len(r.checks)*99/100].Round(100*time.Microsecond), slices.Max(r.checks).Round(100*time.Microsecond))
		runs = append(runs, r)
	}
	growth := runs[1].took.Seconds() / runs[0].took.Seconds()
	fmt.Printf("\nTen times the rows took %.1f times as long.\n", growth)
	if growth > slowestGrowth || runs[1].memory >= mostMemory {
		return fmt.Errorf("the larger import must take at most %d times as long, and stay under %d MiB", slowestGrowth, mostMemory)
	}
	return nil
}

type importRun struct {
	size   int64
	took   time.Duration
	memory int // the server's peak, in MiB
	checks []time.Duration
}

func importRows(ctx context.Context, binary, dir string, rows int) (r importRun, err error) {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	file := filepath.Join(dir, "accounts.csv")
	if r.size, err = writeAccounts(file, rows); err != nil {
		return r, err
	}
	s, err := serve(ctx, binary, filepath.Join(dir, "regrade.db"), "")
	if err != nil {
		return r, err
	}
	defer s.kill()
	for _, step := range []request{
		{method: http.MethodPut, path: "/sandbox/clock", body: `{"now": "2027-04-28T12:00:00Z"}`},
		{method: http.MethodPut, path: "/catalog", body: catalog + "  - {id: free, name: Free, features: {sso: true}, prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]}\ndefault_price: free"},
		{method: http.MethodPut, path: "/accounts/checked", body: `{}`},
	} {
		if err := s.call(ctx, step.method, step.path, strings.NewReader(step.body), nil); err != nil {
			return r, err
		}
	}

	done, checked := make(chan struct{}), make(chan error, 1)
	go func() {
		var err error
		r.checks, err = s.checkUntil(ctx, done)
		checked <- err
	}()
	command := exec.CommandContext(ctx, binary, "import", file, "--json", "--url", "http://"+s.address)
	command.Env, command.Stderr = []string{"REGRADE_KEY=" + s.key}, os.Stderr
	start := time.Now()
	out, err := command.Output()
	r.took = time.Since(start)
	close(done)
	var report struct{ Created int }
	if err := errors.Join(err, <-checked, json.Unmarshal(out, &report)); err != nil {
		return r, err
	}
	if report.Created != rows {
		return r, fmt.Errorf("the import created %d accounts of %d", report.Created, rows)
	}
	r.memory, err = s.memory("VmHWM")
	return r, err
}

// writeAccounts scatters the ids, the emails and the renewal days, each in its own order, as a real file does.
func writeAccounts(path string, rows int) (int64, error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriter(file)
	size, _ := fmt.Fprintln(out, "account,name,email,price,seats,period_start,period_end,status,credits") // Flush reports a failure
	for i := range rows {
		id, company, day := uint32(i)*2654435761, uint32(i)*2246822519, i%28+1
		n, _ := fmt.Fprintf(out, "cus_%08x,Company %08x,billing@%08[2]x.example,%s,1,2027-04-%02d,2027-05-%02[4]d,active,%d\n", id, company, []string{"basic", "pro", "scale"}[i%3], day, i%100+1)
		size += n
	}
	return int64(size), errors.Join(out.Flush(), file.Close())
}

func (s *server) checkUntil(ctx context.Context, done <-chan struct{}) (took []time.Duration, err error) {
	c, err := dial(ctx, s.address)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.Close()) }()
	for {
		start := time.Now()
		if err := c.SetDeadline(start.Add(10 * time.Second)); err != nil {
			return nil, err
		}
		if _, err := c.do(s.key, request{method: http.MethodGet, path: "/accounts/checked/entitlements/sso", want: `"allowed":true`}); err != nil {
			return nil, fmt.Errorf("a check during the import: %w", err)
		}
		took = append(took, time.Since(start))
		select {
		case <-done:
			return took, nil
		case <-time.After(checkEvery):
		}
	}
}
