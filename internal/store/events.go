package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

// Event is one thing that happened, as it is kept and served.
type Event struct {
	ID         string          `json:"id"`
	Type       string          `json:"type"`
	Account    string          `json:"account,omitempty"`
	AccountTag string          `json:"account_tag,omitempty" doc:"The account's tag, which outlives its id. Versions compare only within one tag."`
	Version    int64           `json:"version,omitempty" doc:"The account's version after the write; a lower one is older news"`
	Key        string          `json:"key,omitempty" doc:"The key that caused it; absent when time or a payer did"`
	CreatedAt  time.Time       `json:"created_at"`
	Data       json.RawMessage `json:"data"`
}

// Position is a place in the stream of all events. The zero value is its start.
type Position struct{ Batch, Seq int64 }

// SaveEvent adds an event. account is "" and version 0 for what all accounts share.
func (tx *Tx) SaveEvent(account string, version int64, e billing.Event) {
	var frequent int64
	if e.Type.Frequent() {
		frequent = 1
	}
	tx.save("INSERT INTO events (batch, account_id, id, version, type, frequent, key_id, created_at, data) VALUES ("+tx.db.eventBatch()+", $1, $2, $3, $4, $5, $6, $7, $8)",
		account, e.ID, version, string(e.Type), frequent, e.Key, seconds(e.CreatedAt), tx.encode(e.Data))
}

const eventColumns = "SELECT seq, batch, id, type, account_id, version, key_id, created_at, data FROM events WHERE "

func scanEvent(row scanner, at *Position) (e Event, err error) {
	var created int64
	var data []byte
	err = row.Scan(&at.Seq, &at.Batch, &e.ID, &e.Type, &e.Account, &e.Version, &e.Key, &created, &data)
	if e.CreatedAt, e.Data = instant(created), data; e.Account != "" {
		e.AccountTag, _ = billing.SplitID(e.ID)
	}
	return e, err
}

// Events lists what happened after a position, oldest first, and the position
// to resume from. Resuming never skips an event, whatever commits meanwhile.
func (r Reader) Events(ctx context.Context, after Position, limit int, onlyAccounts bool) ([]Event, Position, error) {
	horizon, err := r.db.eventHorizon(ctx)
	if err != nil {
		return nil, after, err
	}
	clause := "batch < $3 AND " + r.db.eventsAfter()
	if onlyAccounts {
		clause = "account_id <> '' AND " + clause
	}
	events := []Event{}
	err = r.conn.query(ctx, stmt(eventColumns+clause+" LIMIT $4", after.Batch, after.Seq, horizon, limit), func(row scanner) error {
		e, err := scanEvent(row, &after)
		events = append(events, e)
		return err
	})
	return events, after, err
}

// Trail lists the events of one account, or with "" of what all share, newest
// first. It leaves out the use of credits, which the ledger has, and which would drown the rest.
func (r Reader) Trail(ctx context.Context, account, typePrefix string, want Range) (Page[Event], error) {
	s := stmt(eventColumns+"account_id = $1 AND frequent = 0 AND type LIKE $2 || '%' ESCAPE '!'", account, likeEscaper.Replace(typePrefix))
	return page(ctx, r, s, "seq", want, func(row scanner, position *int64) (Event, error) {
		var at Position
		e, err := scanEvent(row, &at)
		*position = at.Seq
		return e, err
	})
}
