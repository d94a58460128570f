package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // registers the driver
)

// sqlite is one connection that writes, beside a pool that reads.
type sqlite struct {
	statements // of the readers
	readers    *sql.DB
	writers    *sql.DB
	writer     *sql.Conn
	writes     statements
	lock       *flock.Flock
}

func openSQLite(ctx context.Context, path string, serve bool) (_ database, err error) {
	if strings.Contains(path, "://") || path == ":memory:" {
		return nil, errors.New("the database must be a file's path or a postgres:// URL")
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	db := &sqlite{}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("opening %s: %w", path, err), db.close())
		}
	}()
	if _, err := os.Stat(path); err != nil && !serve {
		return nil, errors.Unwrap(err)
	}
	if serve {
		if err := db.claim(path); err != nil {
			return nil, err
		}
	}

	file := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?_pragma=busy_timeout(10000)"
	// FULL makes a commit wait for the disk. Checkpoints are rarer than by default, as each one stalls the writer.
	const writing = "&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=cache_size(-32768)&_pragma=wal_autocheckpoint(8000)&_pragma=secure_delete(true)"
	if db.writers, err = sql.Open("sqlite", file+writing); err != nil {
		return nil, err
	}
	if err := migrate(ctx, db.writers, goose.DialectSQLite3, "sqlite"); err != nil {
		return nil, err
	}
	if db.writer, err = db.writers.Conn(ctx); err != nil {
		return nil, err
	}
	if db.readers, err = sql.Open("sqlite", file+"&_pragma=query_only(true)"); err != nil {
		return nil, err
	}
	readers := max(4, runtime.GOMAXPROCS(0))
	db.readers.SetMaxOpenConns(readers)
	db.readers.SetMaxIdleConns(readers)
	db.on, db.writes.on = db.readers, db.writer
	return db, nil
}

// claim creates the file for its owner's eyes only, and keeps a second server
// off it: each would answer checks from a cache that the other does not update.
func (db *sqlite) claim(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return errors.New("it is a directory")
	}
	lock := flock.New(path + ".lock")
	locked, err := lock.TryLock()
	if err != nil {
		return err
	}
	if !locked {
		return errors.New("another Regrade is serving this file; several nodes need PostgreSQL")
	}
	db.lock = lock
	file, err := os.OpenFile(filepath.Clean(path), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

func (db *sqlite) lane(string) string            { return "" }
func (db *sqlite) retryable(error) bool          { return false }
func (db *sqlite) forUpdate() string             { return "" }
func (db *sqlite) eventBatch() string            { return "0" }
func (db *sqlite) prepare(context.Context) error { return nil }

func (db *sqlite) without(path ...string) string {
	return "json_remove(document, '$." + strings.Join(path, ".") + "')"
}

// With one writer, seq is the order of commits.
func (db *sqlite) eventsAfter(context.Context) (string, error) {
	return "batch >= $1 AND seq > $2 ORDER BY seq", nil
}

func (db *sqlite) close() error {
	errs := []error{db.statements.close(), db.writes.close()}
	if db.readers != nil {
		errs = append(errs, db.readers.Close())
	}
	if db.writer != nil {
		errs = append(errs, db.writer.Close())
	}
	if db.writers != nil {
		errs = append(errs, db.writers.Close())
	}
	if db.lock != nil {
		errs = append(errs, db.lock.Unlock())
	}
	return errors.Join(errs...)
}

// sqliteTx runs on the writer's connection, whose prepared statements outlive the transaction.
type sqliteTx struct{ *statements }

func (db *sqlite) begin(ctx context.Context) (transaction, error) {
	tx := sqliteTx{&db.writes}
	return tx, tx.exec(ctx, []statement{stmt("BEGIN IMMEDIATE")})
}

func (tx sqliteTx) commit(ctx context.Context) error {
	return tx.exec(ctx, []statement{stmt("COMMIT")})
}

// rollback fails only when SQLite has already rolled back, as it does on a full disk.
func (tx sqliteTx) rollback(ctx context.Context) { _ = tx.exec(ctx, []statement{stmt("ROLLBACK")}) }

// statements prepares each query once. Queries are made of constants, so there are few.
type statements struct {
	on interface {
		PrepareContext(context.Context, string) (*sql.Stmt, error)
	}
	prepared sync.Map
}

func (p *statements) get(ctx context.Context, query string) (*sql.Stmt, error) {
	if known, ok := p.prepared.Load(query); ok {
		return known.(*sql.Stmt), nil
	}
	fresh, err := p.on.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	if known, raced := p.prepared.LoadOrStore(query, fresh); raced {
		return known.(*sql.Stmt), fresh.Close()
	}
	return fresh, nil
}

func (p *statements) query(ctx context.Context, s statement, row func(scanner) error) (err error) {
	prepared, err := p.get(ctx, s.sql)
	if err != nil {
		return err
	}
	// Watching for cancellation costs two goroutines, which is more than these queries take.
	rows, err := prepared.QueryContext(context.WithoutCancel(ctx), s.args...)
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

func (p *statements) exec(ctx context.Context, statements []statement) error {
	for _, s := range statements {
		prepared, err := p.get(ctx, s.sql)
		if err != nil {
			return err
		}
		if _, err := prepared.ExecContext(context.WithoutCancel(ctx), s.args...); err != nil {
			return err
		}
	}
	return nil
}

func (p *statements) close() (err error) {
	for _, prepared := range p.prepared.Range {
		err = errors.Join(err, prepared.(*sql.Stmt).Close())
	}
	return err
}
