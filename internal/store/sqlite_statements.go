package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"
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

// sqliteView is a transaction that only reads.
type sqliteView struct {
	db *sqlite
	tx *sql.Tx
}

func (db *sqlite) snapshot(ctx context.Context, use func(conn) error) error {
	tx, err := db.readers.BeginTx(context.WithoutCancel(ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	err = use(sqliteView{db, tx})
	return errors.Join(err, tx.Rollback())
}

func (v sqliteView) query(ctx context.Context, s statement, row func(scanner) error) error {
	reading, err := prepared(ctx, v.db.readers, &v.db.reads, s.sql)
	if err != nil {
		return err
	}
	bound := v.tx.StmtContext(ctx, reading)
	err = scanAll(ctx, bound, s.args, row)
	return errors.Join(err, bound.Close())
}

func (db *sqlite) faults(ctx context.Context, c conn) (faults []string, err error) {
	err = c.query(ctx, stmt("PRAGMA quick_check(20)"), func(row scanner) error {
		var line string
		err := row.Scan(&line)
		if line != "ok" {
			faults = append(faults, line)
		}
		return err
	})
	return faults, err
}
