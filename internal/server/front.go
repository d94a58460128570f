package server

import (
	"context"
	"crypto/rand"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/regrade/regrade/internal/fault"
)

// What the server takes on at once. Beyond any of these it answers 503, so its memory is bounded.
const (
	maxConnections = 8192
	maxRequests    = 3072
	maxBodyBytes   = 32 << 20 // of all large bodies together
	smallBody      = 16 << 10 // is not counted, so that large ones never crowd it out
	largestBody    = 8 << 20  // that is held in memory; an import goes to a file
)

var (
	errOverloaded = fault.New(fault.Unavailable, "overloaded", "The server has too many requests in hand. Nothing was done; try again shortly.")
	overloaded    = `{"type":"about:blank","title":"Service Unavailable","status":503,"code":"overloaded","detail":"` + errOverloaded.Message + `"}` + "\n"
)

// front is what every request passes before its route.
type front struct {
	routes  http.Handler
	options Options
	metrics *metrics

	idPrefix                         string
	ids                              atomic.Uint64
	connections, requests, bodyBytes atomic.Int64
}

func newFront(routes http.Handler, m *metrics, options Options) *front {
	return &front{routes: routes, metrics: m, options: options, idPrefix: strings.ToLower(rand.Text()[:8]) + "-"}
}

var noSniff, noStore = []string{"nosniff"}, []string{"no-store"}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	began, x := time.Now(), &exchange{Context: r.Context(), ResponseWriter: w}
	x.id[0] = f.requestID(r)
	header := w.Header()
	header["X-Content-Type-Options"], header["Cache-Control"], header["X-Request-Id"] = noSniff, noStore, x.id[:]
	r = r.WithContext(x)
	r.RemoteAddr = f.options.Proxies.Client(r)

	if x.weight = weigh(r.ContentLength); r.ContentLength < 0 {
		r.Body = &metered{ReadCloser: r.Body, weight: &x.weight, total: &f.bodyBytes}
	}
	requests, bytes := f.requests.Add(1), f.bodyBytes.Add(x.weight)
	defer func() {
		f.requests.Add(-1)
		f.bodyBytes.Add(-x.weight)
		f.done(r, max(x.status, http.StatusOK), time.Since(began))
	}()
	if (requests > maxRequests || x.weight > 0 && bytes > maxBodyBytes) && r.URL.Path != "/healthz" {
		header.Set("Content-Type", "application/problem+json")
		x.WriteHeader(http.StatusServiceUnavailable)
		_, _ = io.WriteString(w, overloaded)
		return
	}
	f.routes.ServeHTTP(x, r)
}

func weigh(length int64) int64 {
	if length <= smallBody {
		return 0
	}
	return min(length, largestBody)
}

// metered is a body of no declared length, which is weighed as it comes.
type metered struct {
	io.ReadCloser
	length int64
	weight *int64
	total  *atomic.Int64
}

func (m *metered) Read(into []byte) (int, error) {
	n, err := m.ReadCloser.Read(into)
	m.length += int64(n)
	more := weigh(m.length) - *m.weight
	if *m.weight += more; more > 0 && m.total.Add(more) > maxBodyBytes {
		return n, errOverloaded
	}
	return n, err
}

// requestID keeps one that a proxy or a caller sent, if it is safe to log and to send back.
func (f *front) requestID(r *http.Request) string {
	unsafe := func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && !strings.ContainsRune("-_.=", r)
	}
	if given := r.Header["X-Request-Id"]; len(given) > 0 && given[0] != "" && len(given[0]) <= 64 && !strings.ContainsFunc(given[0], unsafe) {
		return given[0]
	}
	return f.idPrefix + strconv.FormatUint(f.ids.Add(1), 36)
}

// done names a request by its route, never by its path, which may hold a link's token or an email.
func (f *front) done(r *http.Request, status int, took time.Duration) {
	f.metrics.observe(r.Pattern, status, took)
	if f.options.LogRequests {
		f.options.Log.LogAttrs(r.Context(), slog.LevelInfo, "request", slog.String("route", r.Pattern), slog.Int("status", status),
			slog.Int64("microseconds", took.Microseconds()), slog.String("client", r.RemoteAddr))
	}
}

// count turns away a connection beyond the limit, with an answer that a client can act on.
func (f *front) count(conn net.Conn, state http.ConnState) {
	switch {
	case state == http.StateClosed, state == http.StateHijacked:
		f.connections.Add(-1)
	case state == http.StateNew && f.connections.Add(1) > maxConnections:
		_, _ = io.WriteString(conn, "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nContent-Type: application/problem+json\r\nConnection: close\r\n"+
			"Content-Length: "+strconv.Itoa(len(overloaded))+"\r\n\r\n"+overloaded)
		_ = conn.Close()
	}
}

// exchange is one request's context and its answer, in one allocation.
type exchange struct {
	context.Context
	http.ResponseWriter
	id     [1]string
	status int
	weight int64 // of its body, among those in hand
}

type requestIDKey struct{}

func (x *exchange) Value(key any) any {
	if key == (requestIDKey{}) {
		return x.id[0]
	}
	return x.Context.Value(key)
}

// WriteHeader sees to it that whoever is turned away is told when to come back.
func (x *exchange) WriteHeader(status int) {
	if (status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable) && x.Header().Get("Retry-After") == "" {
		x.Header().Set("Retry-After", "1")
	}
	x.status = status
	x.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an http.ResponseController reach the connection.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }
