package store

import (
	"context"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// holdWriter keeps SQLite's one writer busy with a write that then does something.
func holdWriter(t *testing.T, s *Store, running *sync.WaitGroup, then func(*Tx)) (release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	running.Go(func() {
		if err := s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
			close(held)
			<-released
			then(tx)
			return nil
		}); err != nil {
			t.Error(err)
		}
	})
	<-held
	return func() { close(released) }
}

func TestWritesDecideWhileAnotherCommitsAndShareTheNextCommit(t *testing.T) {
	s := open(t, filepath.Join(t.TempDir(), "regrade.db"))
	var running sync.WaitGroup
	before, release := s.QueueStats().Commits, holdWriter(t, s, &running, func(*Tx) {})
	for _, key := range []string{"first", "second", "third"} {
		decided := make(chan struct{})
		running.Go(func() {
			if err := s.WriteAccount(t.Context(), "acme", "", func(ctx context.Context, tx *Tx) error {
				defer close(decided)
				_, err := tx.LockAccount(ctx, "acme")
				tx.SaveReply("acme", key, Reply{})
				return err
			}); err != nil {
				t.Error(err)
			}
		})
		<-decided
	}
	release()
	running.Wait()
	saved, err := s.count(t.Context(), stmt("SELECT 1 FROM replies"))
	if commits := s.QueueStats().Commits - before; err != nil || saved != 3 || commits != 2 {
		t.Errorf("%d writes were saved in %d commits (%v), want 3 in one beside the holder's", saved, commits, err)
	}
}

func TestAWriteThatDecidedEarlyDecidesAgainIfTheSettingsChanged(t *testing.T) {
	s, later := open(t, filepath.Join(t.TempDir(), "regrade.db")), time.Date(2027, time.May, 1, 0, 0, 0, 0, time.UTC)
	var running sync.WaitGroup
	release := sync.OnceFunc(holdWriter(t, s, &running, func(tx *Tx) { tx.SetClock(later) }))
	var saw []time.Time
	must(t, s.WriteAccount(t.Context(), "acme", "", func(ctx context.Context, tx *Tx) error {
		defer release()
		locked, err := tx.LockAccount(ctx, "acme")
		if err == nil {
			saw = append(saw, locked.Settings.Clock)
			tx.SaveReply("acme", locked.Settings.Clock.Format(time.DateOnly), Reply{})
		}
		return err
	}))
	running.Wait()
	var saved string
	must(t, s.one(t.Context(), stmt("SELECT group_concat(key_hash) FROM replies"), &saved))
	if len(saw) != 2 || saved != "2027-05-01" {
		t.Errorf("the write saw the clock at %v and saved %q, want only what it decided at %v", saw, saved, later)
	}
}

func TestAWriteThatFoundNothingToDoLooksAgainIfTheSettingsChanged(t *testing.T) {
	s, later := open(t, filepath.Join(t.TempDir(), "regrade.db")), time.Date(2027, time.May, 1, 0, 0, 0, 0, time.UTC)
	var running sync.WaitGroup
	release := sync.OnceFunc(holdWriter(t, s, &running, func(tx *Tx) { tx.SetClock(later) }))
	var last time.Time
	must(t, s.WriteAccount(t.Context(), "acme", "", func(ctx context.Context, tx *Tx) error {
		defer release()
		locked, err := tx.LockAccount(ctx, "acme")
		last = locked.Settings.Clock
		return err
	}))
	if running.Wait(); !last.Equal(later) {
		t.Errorf("the write last saw the clock at %v, want %v", last, later)
	}
}
