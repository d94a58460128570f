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
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	driver "modernc.org/sqlite"
)

// sqlite is one connection that writes, beside a pool that reads.
type sqlite struct {
	readers, writer *sql.DB
	reads, writes   sync.Map // of a query to its *sql.Stmt. Queries are made of constants, so there are few.
	enqueuer        *river.Client[*sql.Tx]

	// Only a server has these.
	lock         *flock.Flock
	file         *os.File // closed last, since closing it drops every lock that SQLite holds on the file
	checkpointer *checkpointer
}

// durably makes a commit wait for the disk. On macOS a plain fsync leaves the data in the drive's cache.
const durably = "&_pragma=synchronous(FULL)&_pragma=fullfsync(true)"

func openSQLite(ctx context.Context, path string, serve bool) (_ database, err error) {
	locate := existingFile
	if serve {
		locate = filePath
	}
	if path, err = locate(path); err != nil {
		return nil, err
	}
	db := &sqlite{}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("opening %s: %w", path, err), db.close())
		}
	}()
	if serve {
		if err := db.claim(path); err != nil {
			return nil, err
		}
	}

	_, _ = driver.Fdatasync(true) // as durable as fsync and quicker; where there is none, fsync stays
	if db.readers, err = sql.Open("sqlite", sqliteURL(path)+"&_pragma=query_only(true)"); err != nil {
		return nil, err
	}
	if err := sqliteDialect.checkFormat(ctx, db.readers, serve); err != nil {
		return nil, err
	}
	if err := db.openWriter(ctx, path, serve); err != nil {
		return nil, err
	}
	readers := max(4, runtime.GOMAXPROCS(0))
	db.readers.SetMaxOpenConns(readers)
	db.readers.SetMaxIdleConns(readers)
	// All connections draw on one budget of pages. A reader that has filled it and gone idle would leave the writer no cache at all.
	db.readers.SetConnMaxIdleTime(time.Second)
	return db, nil
}

func filePath(location string) (string, error) {
	if strings.Contains(location, "://") || location == ":memory:" {
		return "", errors.New("the database must be a file's path or a postgres:// URL")
	}
	path, err := filepath.Abs(location)
	if info, cause := os.Stat(path); cause == nil && info.IsDir() {
		return "", fmt.Errorf("opening %s: it is a directory", path)
	}
	return path, err
}

func existingFile(location string) (string, error) {
	path, err := filePath(location)
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("opening %s: %w", path, errors.Unwrap(err))
	}
	return path, nil
}

// sqliteURL names a file that exists, to which more parameters can be added.
func sqliteURL(path string) string {
	if path = filepath.ToSlash(path); strings.HasPrefix(path, "//") {
		path = "//" + path // or the server of a Windows share would be read as the URL's host
	}
	return "file:" + (&url.URL{Path: path}).EscapedPath() + "?mode=rw&_pragma=busy_timeout(10000)"
}

func (db *sqlite) openWriter(ctx context.Context, path string, serve bool) (err error) {
	// The writer's own checkpoints are rarer than by default, as each one stalls it.
	settings := durably + "&_txlock=immediate&_pragma=cache_size(-32768)&_pragma=wal_autocheckpoint(12000)&_pragma=secure_delete(true)"
	if serve {
		// A long read, such as a backup's, makes the log grow. It shrinks back to this size afterwards.
		settings += "&_pragma=journal_mode(WAL)&_pragma=journal_size_limit(67108864)"
	}
	if db.writer, err = sql.Open("sqlite", sqliteURL(path)+settings); err != nil {
		return err
	}
	// River shares the one connection. With its own, it would poll for a lock that a busy writer never leaves free.
	db.writer.SetMaxOpenConns(1)
	jobs := riversqlite.New(db.writer)
	if serve {
		if err := sqliteDialect.migrate(ctx, db.writer); err != nil {
			return err
		}
		if err := migrateJobs(ctx, jobs); err != nil {
			return err
		}
		if db.checkpointer, err = startCheckpointer(path, db.file); err != nil {
			return err
		}
	}
	db.enqueuer, err = newEnqueuer(jobs)
	return err
}

// claim creates the file for its owner's eyes only, and keeps a second server
// off it: each would answer checks from a cache that the other does not update.
func (db *sqlite) claim(path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target // one lock for the file, by whatever name it is reached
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
	db.file, err = os.OpenFile(filepath.Clean(path), os.O_CREATE|os.O_RDWR, 0o600)
	return err
}

// lane spreads the accounts over two, so that one can decide its writes while the other commits.
func (db *sqlite) lane(name string, mixed bool) lane {
	if mixed {
		return lane{name: spread(name, 2)}
	}
	return lane{}
}

func (db *sqlite) retryable(err error) bool            { return errors.Is(err, errOvertaken) }
func (db *sqlite) forUpdate() string                   { return "" }
func (db *sqlite) eventBatch() string                  { return "0" }
func (db *sqlite) prepare(context.Context, bool) error { return nil }

func (db *sqlite) unavailable(err error) bool {
	const busy, failedIO, full = 5, 10, 13 // the primary codes, which are the low byte
	failure, ok := errors.AsType[*driver.Error](err)
	return ok && slices.Contains([]int{busy, failedIO, full}, failure.Code()&0xff)
}

func (db *sqlite) without(path ...string) string {
	return "json_remove(document, '$." + strings.Join(path, ".") + "')"
}

// With one writer, seq is the order of commits, and every event is in batch 0.
func (db *sqlite) eventHorizon(context.Context) (int64, error) { return 1, nil }
func (db *sqlite) eventsAfter() string                         { return "batch >= $1 AND seq > $2 ORDER BY seq" }

func (db *sqlite) close() error {
	var errs []error
	if db.checkpointer != nil {
		errs = append(errs, db.checkpointer.close())
	}
	if db.readers != nil {
		errs = append(errs, db.readers.Close())
	}
	if db.writer != nil {
		errs = append(errs, db.writer.Close())
	}
	if db.file != nil {
		errs = append(errs, db.file.Close())
	}
	if db.lock != nil {
		errs = append(errs, db.lock.Unlock())
	}
	return errors.Join(errs...)
}

// jobRunner first frees the jobs that a server was working when it died: no other can have been serving this file.
func (db *sqlite) jobRunner(ctx context.Context, config *river.Config) (JobRunner, error) {
	for _, query := range []string{"UPDATE river_job SET state = 'available' WHERE state = 'running'", "DELETE FROM river_leader"} {
		if _, err := db.writer.ExecContext(ctx, query); err != nil {
			return nil, err
		}
	}
	return river.NewClient(riversqlite.New(db.writer), config)
}
