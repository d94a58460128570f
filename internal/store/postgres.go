package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
)

// defaultPool is small on purpose: past a few connections per core PostgreSQL gets slower.
const defaultPool = 10

type postgres struct {
	pool     *pgxpool.Pool
	enqueuer *river.Client[pgx.Tx]
	lanes    uint32 // that the accounts are spread over. As many may run apart, and the rest of the pool is for reads.
	offset   int64  // added to transaction ids, see prepare
}

func openPostgres(ctx context.Context, url string, serve bool) (database, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = defaultPool
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 10 * time.Second
	}
	// The guard holds the migrations' lock, so that nodes that start together migrate once.
	guard, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return nil, fmt.Errorf("reaching PostgreSQL: %w", err)
	}
	defer func() { _ = guard.Close(ctx) }() // which ends its transaction, even if it fails
	var backend uint32
	if err := guard.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeSimpleProtocol).Scan(&backend); err != nil {
		return nil, fmt.Errorf("reaching PostgreSQL: %w", err)
	}
	// A pooler makes up the process id that it greets with. Behind one, a prepared statement may not be there next time.
	if backend != guard.PgConn().PID() && !strings.Contains(url, "default_query_exec_mode") {
		config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	db := &postgres{pool: pool, lanes: uint32(max(1, config.MaxConns*3/10))}
	if err := db.open(ctx, guard, serve); err != nil {
		pool.Close()
		return nil, err
	}
	return db, nil
}

// migrationLock is an arbitrary number that names Regrade's advisory lock.
const migrationLock = 0x7265677261646531

// lockMigrations waits outside a transaction: behind a pooler, those who wait in one could take every connection from whoever has the lock.
func lockMigrations(ctx context.Context, guard *pgx.Conn) error {
	for {
		var locked bool
		_, err := guard.Exec(ctx, "BEGIN")
		if err == nil {
			err = guard.QueryRow(ctx, fmt.Sprintf("SELECT pg_try_advisory_xact_lock(%d)", migrationLock), pgx.QueryExecModeSimpleProtocol).Scan(&locked)
		}
		if err != nil || locked {
			return err
		}
		if _, err := guard.Exec(ctx, "ROLLBACK"); err != nil {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (db *postgres) open(ctx context.Context, guard *pgx.Conn, serve bool) (err error) {
	if err := lockMigrations(ctx, guard); err != nil {
		return err
	}
	standard, jobs := stdlib.OpenDBFromPool(db.pool), riverpgxv5.New(db.pool)
	defer func() { err = errors.Join(err, standard.Close()) }()
	if err := postgresDialect.checkFormat(ctx, standard, serve); err != nil {
		return err
	}
	if serve {
		if err := postgresDialect.migrate(ctx, standard); err != nil {
			return err
		}
		if err := migrateJobs(ctx, jobs); err != nil {
			return err
		}
	}
	if db.enqueuer, err = newEnqueuer(jobs); err != nil {
		return err
	}
	_, err = guard.Exec(ctx, "COMMIT")
	return err
}

// An event's batch is the id of the transaction that wrote it. Sequence numbers
// do not become visible in order, but once the oldest running transaction is
// past a batch, nothing more can appear in or before it.
const (
	thisTransaction = "pg_current_xact_id()::text::bigint"
	// Transaction ids run across the cluster, but one that is known to be in another database writes no event here.
	oldestTransaction = `(SELECT coalesce(min(running::text::bigint), pg_snapshot_xmax(pg_current_snapshot())::text::bigint)
		FROM pg_snapshot_xip(pg_current_snapshot()) running
		WHERE NOT EXISTS (SELECT 1 FROM pg_stat_activity WHERE backend_xid = running::xid AND datname <> current_database()))`
)

// prepare keeps batches rising in a database that was restored into a cluster with lower transaction ids.
func (db *postgres) prepare(ctx context.Context, serve bool) error {
	const offset = "greatest(batch_offset, (SELECT coalesce(max(batch), 0) + 1 FROM events) - pg_snapshot_xmax(pg_current_snapshot())::text::bigint)"
	if !serve {
		return db.pool.QueryRow(ctx, "SELECT "+offset+" FROM settings").Scan(&db.offset)
	}
	return db.pool.QueryRow(ctx, "UPDATE settings SET batch_offset = "+offset+" RETURNING batch_offset").Scan(&db.offset)
}

// eventBatch is never below that of the account's last event: a transaction may
// get its id while it waits for the account, and then write after a younger one.
func (db *postgres) eventBatch() string {
	return fmt.Sprintf("greatest(%s + %d, (SELECT batch FROM events WHERE account_id = $1 ORDER BY seq DESC LIMIT 1))", thisTransaction, db.offset)
}

func (db *postgres) eventsAfter() string { return "(batch, seq) > ($1, $2) ORDER BY batch, seq" }

// eventHorizon first gives running transactions a moment to end, so that a caller sees the write that it has just made.
// Asking again could give a lower one: a transaction that ends during the query can no longer be placed in another database.
func (db *postgres) eventHorizon(ctx context.Context) (int64, error) {
	var newest, oldest int64
	err := db.pool.QueryRow(ctx, fmt.Sprintf("SELECT coalesce(max(batch), 0) - %d, %s FROM events", db.offset, oldestTransaction)).Scan(&newest, &oldest)
	for wait := time.Millisecond; err == nil && oldest <= newest && wait < time.Second; wait *= 2 {
		time.Sleep(wait)
		err = db.pool.QueryRow(ctx, "SELECT "+oldestTransaction).Scan(&oldest)
	}
	return oldest + db.offset, err
}

func (db *postgres) lane(name string, mixed bool) lane {
	if mixed {
		name = spread(name, db.lanes)
	}
	return lane{name, mixed}
}

func (db *postgres) forUpdate() string { return " FOR UPDATE" }

func (db *postgres) without(path ...string) string {
	return "(document::jsonb #- '{" + strings.Join(path, ",") + "}')::text"
}

// Two nodes may create the same account at once, or lock two coupons in opposite order.
func (db *postgres) retryable(err error) bool {
	const uniqueViolation, deadlock = "23505", "40P01"
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == uniqueViolation || failure.Code == deadlock)
}

// The classes are: connection, resources such as the disk, and shutdown. The codes: read-only after a failover, and a session that timed out.
func (db *postgres) unavailable(err error) bool {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return slices.Contains([]string{"08", "53", "57"}, failure.Code[:min(2, len(failure.Code))]) || failure.Code == "25006" || failure.Code == "25P03"
	}
	_, network := errors.AsType[net.Error](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	return network || connecting || errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, context.Canceled) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

func (db *postgres) close() error {
	db.pool.Close()
	return nil
}

func (db *postgres) query(ctx context.Context, s statement, row func(scanner) error) error {
	rows, _ := db.pool.Query(ctx, s.sql, s.args...) // the rows carry the error too
	return eachRow(rows, row)
}

func (db *postgres) snapshot(ctx context.Context, use func(conn) error) error {
	return pgx.BeginTxFunc(ctx, db.pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		return use(postgresTx{tx, db})
	})
}

// faults leaves the pages to PostgreSQL's own checksums.
func (db *postgres) faults(context.Context, conn) ([]string, error) { return nil, nil }

func eachRow(rows pgx.Rows, row func(scanner) error) error {
	defer rows.Close()
	for rows.Next() {
		if err := row(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (db *postgres) jobRunner(_ context.Context, config *river.Config) (JobRunner, error) {
	return river.NewClient(riverpgxv5.New(db.pool), config)
}
