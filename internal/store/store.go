// Package store keeps Regrade's records in SQLite or PostgreSQL. It owns the
// SQL, the migrations and the commit queue, and decides nothing about billing.
//
// One set of queries serves both databases; sqlite.go and postgres.go hold what differs.
package store

import (
	"context"
	"errors"
	"strings"

	"github.com/riverqueue/river"
)

// ErrNotFound reports that a record does not exist.
var ErrNotFound = errors.New("no such record")

// Store is an open database. Its Reader sees only what has been committed.
type Store struct {
	Reader
	queue queue
}

// Reader runs the queries, on the pool or inside a Tx.
type Reader struct {
	conn conn
	db   database
}

// database is what SQLite and PostgreSQL each provide.
type database interface {
	conn
	begin(ctx context.Context, l lane) (transaction, error)
	// snapshot runs use on a view of the database that no commit changes.
	snapshot(ctx context.Context, use func(conn) error) error
	// faults lists what the database finds wrong with its own pages.
	faults(ctx context.Context, c conn) ([]string, error)
	// lane is where writes under a name wait: with mixed, among those of other accounts.
	lane(name string, mixed bool) lane
	// unavailable reports whether an error is the database's own, and not that of a statement.
	unavailable(err error) bool
	// retryable reports whether a transaction lost a race and may succeed if run again.
	retryable(err error) bool
	// forUpdate is the clause that locks the rows of a SELECT until the transaction ends.
	forUpdate() string
	// without is the SQL for the column document with the field at a path removed.
	without(path ...string) string
	// eventBatch is the SQL for the batch of a new event of the account $1.
	eventBatch() string
	// eventHorizon is a batch below which every event has been committed.
	eventHorizon(ctx context.Context) (int64, error)
	// eventsAfter is the clause for the events that follow ($1, $2), in the order of their positions.
	eventsAfter() string
	// prepare runs once the settings exist.
	prepare(ctx context.Context, serve bool) error
	// jobRunner makes a client that works the jobs that transactions enqueue.
	jobRunner(ctx context.Context, config *river.Config) (JobRunner, error)
	close() error
}

type conn interface {
	// query calls row for each row of the result.
	query(ctx context.Context, s statement, row func(scanner) error) error
}

type transaction interface {
	conn
	// gather may read ahead what the writes will ask for.
	gather(ctx context.Context, writes []*write, mixed bool, into *known) error
	// peek is query for the rows of the lane's own accounts, which does not have to wait until the transaction has begun.
	peek(ctx context.Context, s statement, row func(scanner) error) error
	// begun is closed once nothing has to wait for the transaction's turn.
	begun() <-chan struct{}
	// wait returns once it is the transaction's turn, with an error if what it decided on no longer holds.
	wait(ctx context.Context) error
	exec(ctx context.Context, statements []statement) error
	enqueue(ctx context.Context, jobs []river.InsertManyParams) error
	commit(ctx context.Context) error
	rollback(ctx context.Context)
}

type scanner interface{ Scan(into ...any) error }

type statement struct {
	sql  string
	args []any
}

func stmt(sql string, args ...any) statement { return statement{sql, args} }

// Options say how to open a database.
type Options struct {
	// Serve opens it for a server, which creates and migrates it, and which a SQLite file allows
	// only one of. Otherwise it must exist, in either mode and in this version's format, and opening it changes nothing.
	Serve bool
	Mode  Mode
}

// IsPostgres reports whether a location is a PostgreSQL URL rather than a file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens the SQLite file or PostgreSQL URL at location.
func Open(ctx context.Context, location string, options Options) (*Store, error) {
	var db database
	var err error
	if IsPostgres(location) {
		db, err = openPostgres(ctx, location, options.Serve)
	} else {
		db, err = openSQLite(ctx, location, options.Serve)
	}
	if err != nil {
		return nil, err
	}
	s := &Store{Reader: Reader{pooled{db}, db}, queue: queue{db: db, lanes: map[lane]*line{}}}
	if shared, ok := db.(*postgres); ok {
		s.queue.apart = make(chan struct{}, shared.lanes)
	}
	s.queue.abort()
	if err = s.initialise(ctx, options); err == nil {
		err = db.prepare(ctx, options.Serve)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Shared reports whether other servers may be writing to the same database.
func (s *Store) Shared() bool {
	_, shared := s.db.(*postgres)
	return shared
}

// Close waits for the writes in the queue, then closes the database.
func (s *Store) Close() error {
	s.queue.close()
	return s.db.close()
}
