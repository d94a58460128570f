package e2e

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/regrade/regrade/internal/pgtest"
)

func hangUp(wires []wire) {
	for _, w := range wires {
		_ = w.Close()
	}
}

func TestPastItsRequestsAndConnectionsItSaysWhenToComeBack(t *testing.T) {
	s := sandboxOnSQLite(t)
	s.stop() // so that no connection is left over
	s.launch()
	probe := s.dial()
	var held []wire
	hold := func(id string) {
		w := s.dial()
		w.offer("PUT "+account(id), 2).is(100)
		held = append(held, w)
	}
	put := func(id string) reply { return probe.ask("PUT " + account(id)).answer() }

	for range 1024 {
		hold("crowded")
	}
	put("crowded").fails(429, "account_busy").comeBack()
	put("other").is(201)

	for len(held) < 3072 {
		hold(fmt.Sprint("account-", len(held)))
	}
	put("other").fails(503, "overloaded").comeBack()
	probe.ask("GET /healthz").answer().is(200)

	for len(held)+1 < 8192 {
		w := s.dial()
		w.ask("GET /healthz").answer().is(200)
		held = append(held, w)
	}
	s.dial().answer().fails(503, "overloaded").comeBack()

	hangUp(held)
	eventually(t, "the crowded account has room", func() bool { return put("crowded").status == http.StatusCreated })
	eventually(t, "there is room for a connection", func() bool { r, _ := s.try(http.MethodGet, "/readyz", ""); return r.status == http.StatusOK })
	s.survives(300)
}

func TestABodyOfNoDeclaredLengthIsWeighedAsItComes(t *testing.T) {
	s := sandboxOnSQLite(t)
	var held []wire
	for range 100 {
		held = append(held, s.dial())
		held[len(held)-1].ask("PUT "+account("acme"), "Expect: 100-continue", "Transfer-Encoding: chunked").answer().is(100)
	}
	for range 4 {
		held = append(held, s.dial())
		held[len(held)-1].offer("PUT "+catalogPath, 8<<20).is(100)
	}
	large := strings.Repeat(" ", 20_000)
	for _, request := range []string{"PUT " + account("acme"), "POST /api/v1/imports", "POST " + ofrepDoor.path, "POST /providers/stripe/webhook", "POST /checkout/pro-monthly"} {
		s.dial().chunked(request, large).is(503).comeBack().says("too many requests in hand")
	}
	s.dial().chunked("PUT "+account("acme"), "{}").is(201)
	hangUp(held)
	eventually(t, "there is room for a large body", func() bool { return s.dial().chunked("PUT "+account("acme"), large).status == http.StatusOK })
	s.survives(100)
}

func TestWritesThatTheDatabaseHoldsUpAreBounded(t *testing.T) {
	t.Parallel()
	s := start(t, pgtest.Database(t))
	blocker := resultOf(pgx.Connect(t.Context(), s.location))(t)
	defer func() { _ = blocker.Close(t.Context()) }()
	resultOf(blocker.Exec(t.Context(), "BEGIN; LOCK TABLE accounts IN EXCLUSIVE MODE"))(t)

	// More are sent than the queue holds, since the background's writes may have places in it too.
	const sent, queue, spend = 2100, 2048, `{"amount": 1}`
	answers := make(chan reply, sent)
	for n := range sent {
		go func() { answers <- s.post(account(fmt.Sprint("nobody-", n), "credits/spend"), spend) }()
	}
	for range sent - queue {
		(<-answers).fails(429, "busy").comeBack()
	}
	s.get("/metrics").says(fmt.Sprintf("regrade_waiting_writes %d\n", queue))
	s.get("/api/v1/accounts").is(200)
	resultOf(blocker.Exec(t.Context(), "COMMIT"))(t)
	for range queue {
		if r := <-answers; r.status != http.StatusTooManyRequests {
			r.fails(404, "account_not_found")
		}
	}
	s.survives(200)
}

// The longer timeouts are tested in internal/server, where they can be shortened.
func TestHeadersThatNeverEndAreHungUpOn(t *testing.T) {
	s := sandboxOnSQLite(t)
	silent, slow := s.dial(), s.dial().write("GET /healthz HTTP/1.1\r\nHost: test\r\nX-Note: ")
	s.get("/readyz").is(200)
	for err := error(nil); err == nil; time.Sleep(200 * time.Millisecond) {
		if _, err = io.WriteString(slow, "x"); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the slow connection is still open")
		}
	}
	if _, err := silent.reader.ReadByte(); !errors.Is(err, io.EOF) {
		t.Errorf("the silent connection gives %v, want its end", err)
	}
	s.survives(100)
}
