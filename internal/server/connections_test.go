package server

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"
)

// In each test one timeout is short, and the others outlast the test's own deadline.
const short, long, deadline = 300 * time.Millisecond, time.Hour, time.Minute

// peer is a client of a server with these timeouts. Another must still get an answer when the test ends.
type peer struct {
	net.Conn
	t      *testing.T
	reader *bufio.Reader
}

func connect(t *testing.T, allowed timeouts) peer {
	t.Parallel()
	e := newEngine(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	stopped := make(chan error, 1)
	go func() { stopped <- Serve(ctx, listener, e, Options{Log: silent, timeouts: allowed}) }()
	dial := func() peer {
		conn, err := net.Dial("tcp", listener.Addr().String())
		must(t, err)
		must(t, conn.SetDeadline(time.Now().Add(deadline)))
		return peer{conn, t, bufio.NewReader(conn)}
	}
	p := dial()
	t.Cleanup(func() {
		defer func() {
			stop()
			must(t, <-stopped)
		}()
		_ = p.Close()
		next := dial()
		defer func() { _ = next.Close() }()
		next.send("GET /readyz", "").hears(http.StatusOK, "ok")
	})
	return p
}

// send writes the head of a request, with further headers.
func (p peer) send(request, headers string) peer {
	p.t.Helper()
	_, err := fmt.Fprintf(p, "%s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nX-Api-Key: %[2]s\r\n%s\r\n", request, adminKey, headers)
	must(p.t, err)
	return p
}

func (p peer) hears(status int, words string) peer {
	p.t.Helper()
	answer, err := http.ReadResponse(p.reader, nil)
	must(p.t, err)
	body, err := io.ReadAll(answer.Body)
	if must(p.t, errors.Join(err, answer.Body.Close())); answer.StatusCode != status || !strings.Contains(string(body), words) {
		p.t.Errorf("got %d, want %d with %q: %.500s", answer.StatusCode, status, words, body)
	}
	return p
}

func (p peer) isHungUpOn() {
	p.t.Helper()
	if _, err := p.reader.ReadByte(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		p.t.Errorf("the connection is still open: %v", err)
	}
}

func TestAnIdleConnectionIsClosed(t *testing.T) {
	connect(t, timeouts{long, long, long, short}).send("GET /healthz", "").hears(http.StatusOK, "ok").isHungUpOn()
}

func TestABodyThatDoesNotComeIsNamedAndHungUpOn(t *testing.T) {
	for request, status := range map[string]int{
		"PUT /api/v1/accounts/acme": 408, "PUT /api/v1/catalog": 408, "POST /api/v1/imports": 408, "POST /ofrep/v1/evaluate/flags": 408,
		"POST /v1/user/token": 408, "POST /public/api/v1/billing/plans": 400, "POST /providers/stripe/webhook": 408, "POST /checkout/pro": 408,
	} {
		t.Run(request, func(t *testing.T) {
			connect(t, timeouts{long, short, long, long}).send(request, "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 10\r\n").
				hears(status, "The body took too long to arrive.").isHungUpOn()
		})
	}
}

func TestOnlyAnUploadMayTrickle(t *testing.T) {
	const file, allowed = "account\nacme-corporation-limited\n", 2 * time.Second
	for request, want := range map[string]struct {
		status int
		words  string
	}{"POST /api/v1/imports": {200, `"created":1`}, "PUT /api/v1/catalog": {408, "body_too_slow"}} {
		t.Run(request, func(t *testing.T) {
			p := connect(t, timeouts{long, allowed, long, long}).send(request, fmt.Sprintf("Content-Length: %d\r\n", len(file)))
			go func() {
				for _, b := range []byte(file) {
					time.Sleep(allowed / 20)
					_, _ = p.Write([]byte{b}) // the answer says how far it got
				}
			}()
			p.hears(want.status, want.words)
		})
	}
}

func TestAClientThatNeverReadsIsHungUpOn(t *testing.T) {
	p := connect(t, timeouts{long, long, short, long})
	// The answers fill the buffers one way, and then the requests the other, so a write waits until the server gives up.
	requests := strings.Repeat("GET /api/v1/openapi.json HTTP/1.1\r\nHost: test\r\n\r\n", 1000)
	var err error
	for err == nil {
		_, err = io.WriteString(p, requests)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the connection is still open")
	}
}

func TestAnAnswerMayComeLongAfterTheLast(t *testing.T) {
	p := connect(t, timeouts{long, long, short, long})
	for range 2 {
		time.Sleep(2 * short)
		p.send("GET /api/v1/openapi.json", "").hears(http.StatusOK, `"openapi"`)
	}
}
