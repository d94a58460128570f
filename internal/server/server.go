// Package server puts the APIs and pages on one address, with the limits that
// hold for all of them, and shuts down in order. It handles no request itself
// beyond the health checks and the metrics.
package server

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync"
	"time"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/compat/formaloo"
	"github.com/regrade/regrade/internal/compat/gennia"
	"github.com/regrade/regrade/internal/compat/rezi"
	"github.com/regrade/regrade/internal/compat/sivi"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/notices"
	"github.com/regrade/regrade/internal/ofrep"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/console"
	"github.com/regrade/regrade/internal/web/invoices"
	"github.com/regrade/regrade/internal/web/page"
	"github.com/regrade/regrade/internal/web/portal"
	"github.com/regrade/regrade/internal/web/pricing"
	"github.com/regrade/regrade/internal/web/reference"
)

// maxHeader bounds a request's line and headers. net/http allows 4 KiB on top.
const maxHeader = 32 << 10

// How long a shutdown waits for the requests in flight, and a health check for the database.
const (
	shutdownTimeout = 40 * time.Second
	readyTimeout    = 2 * time.Second
)

// Routes is every route of a server on this engine.
func Routes(e *engine.Engine, log *slog.Logger) *rest.Mux {
	return routes(e, Options{Log: log}, newMetrics(e))
}

func routes(e *engine.Engine, options Options, m *metrics) *rest.Mux {
	mux := &rest.Mux{Log: options.Log, Guard: rest.NewGuard(options.KeyRate)}
	mux.Route("GET /metrics", m.handler(&mux.Guard))
	mux.Route("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	mux.Route("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := e.Ready(ctx); err != nil {
			http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ok")
	})
	api.Mount(mux, e)
	ofrep.Mount(mux, e)
	gennia.Mount(mux, e)
	rezi.Mount(mux, e)
	sivi.Mount(mux, e)
	formaloo.Mount(mux, e)
	notices.Mount(mux, e)
	page.Mount(mux, e)
	coupons := checkout.NewCouponGuard()
	checkout.Mount(mux, e, coupons)
	portal.Mount(mux, e, coupons)
	pricing.Mount(mux, e)
	invoices.Mount(mux, e)
	console.Mount(mux, e)
	reference.Mount(mux, e)
	return mux
}

// Options are how a server takes and reports requests.
type Options struct {
	Log         *slog.Logger
	LogRequests bool
	Proxies     limit.Proxies
	KeyRate     int // requests a second for each key; zero is any number

	timeouts timeouts // zero for the usual ones
}

// Serve answers requests and does the background work until ctx ends. It then
// finishes the requests in flight, and after them the background's.
func Serve(ctx context.Context, listener net.Listener, e *engine.Engine, options Options) error {
	// The live heap is small and requests make much garbage, so the collector would run all the
	// time. These bytes count towards its target, but are never touched and take no memory themselves.
	defer runtime.KeepAlive(make([]byte, 24<<20))

	m, allowed := newMetrics(e), cmp.Or(options.timeouts, usualTimeouts)
	f := newFront(routes(e, options, m), m, options)
	server := &http.Server{Handler: f, ConnState: f.count,
		ReadHeaderTimeout: allowed.header, ReadTimeout: allowed.body, IdleTimeout: allowed.idle, MaxHeaderBytes: maxHeader,
		ErrorLog: slog.NewLogLogger(options.Log.Handler(), slog.LevelWarn),
	}
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { e.Run(background) })
	defer running.Wait()
	defer stop()

	failed := make(chan error, 1)
	go func() { failed <- server.Serve(watchful{listener, allowed.answer}) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	deadline, cancel := context.WithTimeout(background, shutdownTimeout)
	defer cancel()
	return server.Shutdown(deadline)
}
