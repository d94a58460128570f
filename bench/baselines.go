package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

const emptyFlag = "empty-handler"

// serveNothing is a net/http server whose handler does nothing. Like Regrade, it runs in a process of its own.
func serveNothing(ctx context.Context) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	fmt.Printf("listening on http://%s\n", listener.Addr())
	return http.Serve(listener, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
}

func emptyHandler(ctx context.Context, key string) (*server, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return launch(exec.CommandContext(ctx, self, "-"+emptyFlag), key)
}

var transactionRate = regexp.MustCompile(`tps = ([0-9.]+)`)

// pgbench is the baseline for writes. It runs between the workloads, since a shared machine's speed changes by the minute.
type pgbench struct {
	tool, url string
	length    time.Duration
}

func newPgbench(ctx context.Context, url string, length time.Duration) (pgbench, error) {
	tool, err := pgtest.Tool("pgbench")
	if err != nil {
		return pgbench{}, err
	}
	if out, err := exec.CommandContext(ctx, tool, "-i", "-q", "-s", "10", url).CombinedOutput(); err != nil {
		return pgbench{}, fmt.Errorf("pgbench -i: %w\n%s", err, out)
	}
	return pgbench{tool, url, length}, nil
}

func (p pgbench) rate(ctx context.Context) (float64, error) {
	out, err := exec.CommandContext(ctx, p.tool, "-M", "prepared", "-c", "8", "-j", "2", "-T", strconv.Itoa(int(p.length/time.Second)), p.url).CombinedOutput()
	rate := transactionRate.FindSubmatch(out)
	if err != nil || rate == nil {
		return 0, fmt.Errorf("pgbench: %w\n%s", errors.Join(err, errors.New("no rate")), out)
	}
	return strconv.ParseFloat(string(rate[1]), 64)
}
