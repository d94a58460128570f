package store

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
)

type postgresTx struct {
	tx pgx.Tx
	db *postgres
}

// The write path relies on each statement seeing what was committed before it, whatever the server's default.
// And a node that freezes or is cut off must not keep its locks from the others for long.
func (db *postgres) begin(ctx context.Context, _ lane) (transaction, error) {
	tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '15s'"})
	return postgresTx{tx, db}, err
}

func (p postgresTx) query(ctx context.Context, s statement, row func(scanner) error) error {
	rows, _ := p.tx.Query(ctx, s.sql, s.args...) // the rows carry the error too
	return eachRow(rows, row)
}

func (p postgresTx) peek(ctx context.Context, s statement, row func(scanner) error) error {
	return p.query(ctx, s, row)
}

func (p postgresTx) begun() <-chan struct{} { return atOnce }

func (p postgresTx) wait(context.Context) error { return nil }

// gather locks the writes' accounts and reads their replies and the settings, in one round trip.
func (p postgresTx) gather(ctx context.Context, writes []*write, mixed bool, into *known) error {
	var ids, keyed, keys []string
	for _, w := range writes {
		if _, listed := into.accounts[w.account]; !listed && w.account != "" {
			ids, into.accounts[w.account] = append(ids, w.account), nil
		}
		if w.replyKey != "" {
			keyed, keys, into.replies[replyID{w.account, w.replyKey}] = append(keyed, w.account), append(keys, w.replyKey), nil
		}
	}
	if ids == nil {
		return nil
	}
	var trip pgx.Batch
	each := func(row func(scanner) error, sql string, args ...any) {
		trip.Queue(sql, args...).Query(func(rows pgx.Rows) error { return eachRow(rows, row) })
	}
	lock := " FOR UPDATE"
	if mixed {
		lock += " SKIP LOCKED"
	}
	// LATERAL keeps each read on its index, whatever the planner guesses of the arrays or remembers of a table that was empty.
	into.taken = map[string]bool{}
	each(func(row scanner) error {
		var id string
		var document []byte
		var exists bool
		err := row.Scan(&id, &document, &exists)
		into.accounts[id], into.taken[id] = document, mixed && exists && document == nil
		return err
	}, `SELECT w.id, a.document, a.document IS NOT NULL OR (SELECT true FROM accounts WHERE id = w.id) IS NOT NULL FROM unnest($1::text[]) w (id)
		LEFT JOIN LATERAL (SELECT document FROM accounts WHERE id = w.id`+lock+") a ON true", ids)
	if keys != nil {
		each(func(row scanner) error {
			var id replyID
			var reply savedReply
			err := row.Scan(&id.account, &id.keyHash, &reply.requestHash, &reply.expiresAt, &reply.document)
			into.replies[id] = &reply
			return err
		}, `SELECT w.id, w.key, r.request_hash, r.expires_at, r.document FROM unnest($1::text[], $2::text[]) w (id, key),
			LATERAL (SELECT * FROM replies WHERE account_id = w.id AND key_hash = w.key LIMIT 1) r`, keyed, keys)
	}
	each(func(row scanner) (err error) {
		into.settings = new(Settings)
		*into.settings, err = scanSettings(row)
		return err
	}, selectSettings)
	return p.tx.SendBatch(ctx, &trip).Close()
}

// exec sends all the statements in one round trip.
func (p postgresTx) exec(ctx context.Context, statements []statement) error {
	var trip pgx.Batch
	for _, s := range statements {
		trip.Queue(s.sql, s.args...)
	}
	return p.tx.SendBatch(ctx, &trip).Close()
}

func (p postgresTx) enqueue(ctx context.Context, jobs []river.InsertManyParams) error {
	_, err := p.db.enqueuer.InsertManyTx(ctx, p.tx, jobs)
	return err
}

func (p postgresTx) commit(ctx context.Context) error { return p.tx.Commit(ctx) }

// rollback can fail only with the connection, which rolls back as well.
func (p postgresTx) rollback(ctx context.Context) { _ = p.tx.Rollback(ctx) }
