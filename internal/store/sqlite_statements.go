package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"

	"github.com/riverqueue/river"
)

// Statements run without their context's cancellation: watching for it costs two goroutines, which is more than they take.

func prepared(ctx context.Context, db *sql.DB, known *sync.Map, query string) (*sql.Stmt, error) {
	if found, ok := known.Load(query); ok {
		return found.(*sql.Stmt), nil
	}
	fresh, err := db.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	if found, raced := known.LoadOrStore(query, fresh); raced {
		return found.(*sql.Stmt), fresh.Close()
	}
	return fresh, nil
}

func (db *sqlite) query(ctx context.Context, s statement, row func(scanner) error) error {
	reading, err := prepared(ctx, db.readers, &db.reads, s.sql)
	if err != nil {
		return err
	}
	return scanAll(ctx, reading, s.args, row)
}

func scanAll(ctx context.Context, statement *sql.Stmt, args []any, row func(scanner) error) (err error) {
	rows, err := statement.QueryContext(context.WithoutCancel(ctx), args...)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for rows.Next() {
		if err := row(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

type sqliteTx struct {
	db    *sqlite
	tx    *sql.Tx
	bound map[string]*sql.Stmt
}

func (db *sqlite) begin(ctx context.Context) (transaction, error) {
	tx, err := db.writer.BeginTx(context.WithoutCancel(ctx), nil)
	return &sqliteTx{db, tx, map[string]*sql.Stmt{}}, err
}

// statement prepares a new query for this transaction alone, because preparing
// it for good needs the connection that the transaction holds. See end.
func (t *sqliteTx) statement(ctx context.Context, query string) (bound *sql.Stmt, err error) {
	if bound = t.bound[query]; bound != nil {
		return bound, nil
	}
	if known, ok := t.db.writes.Load(query); ok {
		bound = t.tx.StmtContext(ctx, known.(*sql.Stmt))
	} else if bound, err = t.tx.PrepareContext(ctx, query); err != nil {
		return nil, err
	}
	t.bound[query] = bound
	return bound, nil
}

// end prepares the transaction's new queries for good. One that fails to is only slower next time.
func (t *sqliteTx) end(ctx context.Context) {
	for query := range t.bound {
		_, _ = prepared(ctx, t.db.writer, &t.db.writes, query)
	}
}

func (t *sqliteTx) query(ctx context.Context, s statement, row func(scanner) error) error {
	bound, err := t.statement(ctx, s.sql)
	if err != nil {
		return err
	}
	return scanAll(ctx, bound, s.args, row)
}

// gather has no round trips to save and no locks to take.
func (t *sqliteTx) gather(context.Context, []*write, bool, *known) error { return nil }

func (t *sqliteTx) exec(ctx context.Context, statements []statement) error {
	for _, s := range statements {
		bound, err := t.statement(ctx, s.sql)
		if err != nil {
			return err
		}
		if _, err := bound.ExecContext(context.WithoutCancel(ctx), s.args...); err != nil {
			return err
		}
	}
	return nil
}

func (t *sqliteTx) enqueue(ctx context.Context, jobs []river.InsertManyParams) error {
	_, err := t.db.enqueuer.InsertManyTx(context.WithoutCancel(ctx), t.tx, jobs)
	return err
}

func (t *sqliteTx) commit(ctx context.Context) error {
	defer t.end(ctx)
	return t.tx.Commit()
}

// rollback fails only when SQLite has already rolled back, as it does on a full disk.
func (t *sqliteTx) rollback(context.Context) { _ = t.tx.Rollback() }
