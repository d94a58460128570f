package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/riverqueue/river"
)

// sqliteTx is a turn at the one connection that writes. A lane of accounts does not sit idle
// until it comes: no other lane changes those accounts, so it reads them through the pool and
// decides. Any other query waits for the turn, as does the first statement.
type sqliteTx struct {
	db    *sqlite
	turn  chan struct{} // closed once tx or err is set
	tx    *sql.Tx
	err   error
	early *Settings // as read before the turn, until they have been compared
	bound map[string]*sql.Stmt
	ran   int // statements
}

var errOvertaken = errors.New("the clock, the catalog or the webhooks changed while the write waited")

func (db *sqlite) begin(ctx context.Context, l lane) (transaction, error) {
	t := &sqliteTx{db: db, turn: make(chan struct{}), bound: map[string]*sql.Stmt{}}
	begin := func() {
		t.tx, t.err = db.writer.BeginTx(context.WithoutCancel(ctx), nil)
		close(t.turn)
	}
	if l.name != "" && db.writer.Stats().InUse > 0 {
		go begin()
		return t, nil
	}
	begin()
	return t, t.err
}

func (t *sqliteTx) begun() <-chan struct{} { return t.turn }

func (t *sqliteTx) wait(ctx context.Context) error {
	if <-t.turn; t.err != nil || t.early == nil {
		return t.err
	}
	early := *t.early
	t.early = nil
	now, err := Reader{t, t.db}.Settings(ctx)
	if err == nil && now != early {
		return errOvertaken
	}
	return err
}

func (t *sqliteTx) peek(ctx context.Context, s statement, row func(scanner) error) error {
	if isClosed(t.turn) {
		return t.query(ctx, s, row)
	}
	return t.db.query(ctx, s, row)
}

// statement prepares a new query for this transaction alone, because preparing
// it for good needs the connection that the transaction holds. See end.
func (t *sqliteTx) statement(ctx context.Context, query string) (bound *sql.Stmt, err error) {
	if err := t.wait(ctx); err != nil {
		return nil, err
	}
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

// gather has no round trips to save and no locks to take. Ahead of the turn, it notes the settings.
func (t *sqliteTx) gather(ctx context.Context, _ []*write, _ bool, into *known) error {
	if into.settings != nil || isClosed(t.turn) {
		return nil
	}
	settings, err := Reader{t.db, t.db}.Settings(ctx)
	t.early, into.settings = &settings, &settings
	return err
}

func (t *sqliteTx) exec(ctx context.Context, statements []statement) error {
	t.ran += len(statements)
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
	if err := t.wait(ctx); err != nil {
		return err
	}
	_, err := t.db.enqueuer.InsertManyTx(context.WithoutCancel(ctx), t.tx, jobs)
	return err
}

func (t *sqliteTx) commit(ctx context.Context) error {
	if <-t.turn; t.err != nil {
		return t.err
	}
	defer t.end(ctx)
	err := t.tx.Commit()
	if t.db.checkpointer != nil {
		t.db.checkpointer.count(t.ran)
	}
	return err
}

// rollback fails only when SQLite has already rolled back, as it does on a full disk.
func (t *sqliteTx) rollback(context.Context) {
	if <-t.turn; t.err == nil {
		_ = t.tx.Rollback()
	}
}
