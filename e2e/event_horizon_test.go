package e2e

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestEventsWaitOnlyForOlderTransactionsInTheSameDatabase(t *testing.T) {
	t.Parallel()
	s := start(t, pgtest.Database(t), "--sandbox")
	begin := func(location string) (end func()) {
		conn, err := pgx.Connect(t.Context(), location)
		if err == nil {
			_, err = conn.Exec(t.Context(), "BEGIN; SELECT pg_current_xact_id()")
		}
		if err != nil {
			t.Fatal(err)
		}
		return func() {
			if _, err := conn.Exec(t.Context(), "COMMIT"); err != nil || conn.Close(t.Context()) != nil {
				t.Error("the transaction did not end:", err)
			}
		}
	}
	defer begin(pgtest.Database(t))()
	s.put(account("first"), `{}`).is(201)
	cursor := s.get("/api/v1/events").has(`{"items": [{"account": "first"}]}`).text("next_cursor")

	end := begin(s.location)
	s.put(account("second"), `{}`).is(201)
	s.get("/api/v1/events?cursor="+cursor).has(`{"items": [], "next_cursor": %q}`, cursor)
	end()
	s.get("/api/v1/events?cursor=" + cursor).has(`{"items": [{"account": "second"}]}`)
}

func TestAWriteIsListedAtOnceWhileAnotherDatabaseIsBusy(t *testing.T) {
	t.Parallel()
	s, elsewhere := start(t, pgtest.Database(t), "--sandbox"), pgtest.Database(t)
	var busy sync.WaitGroup
	var finished atomic.Bool
	for range 8 {
		conn, err := pgx.Connect(t.Context(), elsewhere)
		if err != nil {
			t.Fatal(err)
		}
		busy.Go(func() {
			for err == nil && !finished.Load() {
				_, err = conn.Exec(t.Context(), "SELECT pg_current_xact_id(), pg_sleep(0.008)")
			}
			if err := errors.Join(err, conn.Close(t.Context())); err != nil {
				t.Error(err)
			}
		})
	}
	for i, cursor := 0, ""; i < 300 && !t.Failed(); i++ {
		id := fmt.Sprint("user-", i)
		s.put(account(id), `{}`).is(201)
		cursor = s.get("/api/v1/events?cursor="+cursor).has(`{"items": [{"account": %q}]}`, id).text("next_cursor")
	}
	finished.Store(true)
	busy.Wait()
}
