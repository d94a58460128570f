package store

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
)

// checkpointEvery is a number of statements, each of which changes about one page.
const checkpointEvery = 2000

// checkpointer copies the log into the database file beside the writer. The writer still makes the
// checkpoint that lets the log start over, and all writes wait for that, but it finds little left to do.
type checkpointer struct {
	db         *sql.DB
	file       interface{ Sync() error }
	statements atomic.Int64
	due        chan struct{} // holds one signal
	stop       context.CancelFunc
	running    sync.WaitGroup
}

func startCheckpointer(path string, file *os.File) (*checkpointer, error) {
	db, err := sql.Open("sqlite", sqliteURL(path)+durably)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	c := &checkpointer{db: db, file: file, due: make(chan struct{}, 1), stop: stop}
	c.running.Go(func() {
		// After a failed flush the system may have dropped pages that SQLite counts as copied.
		// The log still has them, and the next start copies all of it again.
		if err := c.run(ctx); err != nil {
			panic(fmt.Sprintf("the disk did not take what was written to %s: %v", path, err))
		}
	})
	return c, nil
}

// count notes committed statements.
func (c *checkpointer) count(statements int) {
	if c.statements.Add(int64(statements)) < checkpointEvery {
		return
	}
	c.statements.Store(0)
	select {
	case c.due <- struct{}{}:
	default:
	}
}

// run returns when ctx ends, or with the error of a flush.
func (c *checkpointer) run(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-c.due:
		}
		// A copy that fails, as on a full disk, leaves its pages to the next one.
		_, _ = c.db.ExecContext(context.WithoutCancel(ctx), "PRAGMA wal_checkpoint(PASSIVE)")
		// SQLite flushes the file only when a checkpoint reaches the end of the log, which under load it never does.
		if err := c.file.Sync(); err != nil {
			return err
		}
	}
}

func (c *checkpointer) close() error {
	c.stop()
	c.running.Wait()
	return c.db.Close()
}
