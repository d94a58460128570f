package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"
)

func TestTheLogIsCopiedIntoTheFileLongBeforeTheWriterWouldStopForIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "regrade.db")
	s := open(t, path)
	must(t, s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
		for i := range checkpointEvery {
			tx.SaveReply("acme", "marker "+strconv.Itoa(i), Reply{})
		}
		return nil
	}))
	// Reading the file here drops this process's locks on it, which no other process wants.
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		file, err := os.ReadFile(filepath.Clean(path))
		must(t, err)
		if bytes.Contains(file, []byte("marker 999")) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal("the writes are still only in the log")
		}
	}
}

type failingDisk struct{}

func (failingDisk) Sync() error { return syscall.EIO }

func TestAFlushThatFailsIsNotPassedOver(t *testing.T) {
	db := open(t, filepath.Join(t.TempDir(), "regrade.db")).db.(*sqlite)
	c := &checkpointer{db: db.checkpointer.db, file: failingDisk{}, due: make(chan struct{}, 1)}
	c.count(checkpointEvery)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	if err := c.run(ctx); !errors.Is(err, syscall.EIO) {
		t.Errorf("got %v, want the disk's error", err)
	}
}

func TestEveryConnectionThatWritesWaitsForTheDiskItself(t *testing.T) {
	db := open(t, filepath.Join(t.TempDir(), "regrade.db")).db.(*sqlite)
	for pragma, want := range map[string]int{"synchronous": 2, "fullfsync": 1} {
		var writer, checkpointer int
		must(t, db.writer.QueryRowContext(t.Context(), "PRAGMA "+pragma).Scan(&writer))
		must(t, db.checkpointer.db.QueryRowContext(t.Context(), "PRAGMA "+pragma).Scan(&checkpointer))
		if writer != want || checkpointer != want {
			t.Errorf("%s is %d for the writer and %d for the checkpointer, want %d", pragma, writer, checkpointer, want)
		}
	}
}
