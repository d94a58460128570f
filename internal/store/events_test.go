package store

import (
	"context"
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pgtest"
)

// race is a PostgreSQL database with an older transaction that has not ended.
type race struct {
	*Store
	t     *testing.T
	older transaction
}

func startRace(t *testing.T) race {
	s := open(t, pgtest.Database(t))
	older, err := s.db.begin(t.Context(), lane{})
	must(t, err)
	t.Cleanup(func() { older.rollback(context.Background()) })
	must(t, older.exec(t.Context(), []statement{stmt("SELECT " + thisTransaction)}))
	return race{s, t, older}
}

func (r race) olderSaves(account, id string) {
	tx := &Tx{Reader: r.Reader}
	tx.SaveEvent(account, 0, billing.Event{ID: id})
	must(r.t, r.older.exec(r.t.Context(), tx.saves))
}

func (r race) newerCommits(account, id string) {
	must(r.t, r.Write(r.t.Context(), account, func(_ context.Context, tx *Tx) error {
		tx.SaveEvent(account, 0, billing.Event{ID: id})
		return nil
	}))
}

// endsWithNext commits the older transaction, and checks the event that follows a position.
func (r race) endsWithNext(after Position, want string) {
	r.t.Helper()
	must(r.t, r.older.commit(r.t.Context()))
	var events []Event
	for try := 0; try < 60 && len(events) == 0; try++ { // other tests' transactions hold the stream back too
		var err error
		events, _, err = r.Events(r.t.Context(), after, 1, false)
		must(r.t, err)
	}
	if len(events) == 0 || events[0].ID != want {
		r.t.Errorf("the stream goes on with %v, want %s", events, want)
	}
}

func TestACursorDoesNotPassAnEventThatCommitsLate(t *testing.T) {
	r := startRace(t)
	r.olderSaves("acme", "slow")
	r.newerCommits("globex", "quick")
	_, cursor, err := r.Events(t.Context(), Position{}, 10, false)
	must(t, err)
	r.endsWithNext(cursor, "slow")
}

func TestAnAccountsEventsStayInOrderWhenTheOlderTransactionWritesLast(t *testing.T) {
	r := startRace(t)
	r.newerCommits("acme", "first")
	r.olderSaves("acme", "second")
	r.endsWithNext(Position{}, "first")
}
