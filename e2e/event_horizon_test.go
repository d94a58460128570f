package e2e

import (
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
