package store

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

var serving = Options{Serve: true, Mode: Sandbox}

func open(t *testing.T, location string) *Store {
	t.Helper()
	s, err := Open(t.Context(), location, serving)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		s, err := Open(t.Context(), location, serving)
		must(t, err)
		must(t, s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
			tx.save("INSERT INTO regrade_migrations (version_id, is_applied) VALUES (9999, true)")
			return nil
		}))
		must(t, s.Close())
		for _, options := range []Options{serving, {}} {
			if _, err := Open(t.Context(), location, options); err == nil || !strings.Contains(err.Error(), "written by a newer Regrade (format 9999") {
				t.Errorf("opening with %+v: %v", options, err)
			}
		}
	})
}

func TestPruningKeepsTheRepliesThatStillHold(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		s, now := open(t, location), time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC)
		must(t, s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
			for key, left := range map[string]time.Duration{"a": -3, "b": -2, "c": -1, "live": 0} {
				tx.SaveReply("acme", key, Reply{ExpiresAt: now.Add(left * time.Second)})
			}
			return nil
		}))
		read := func(key string) error {
			return s.WriteAccount(t.Context(), "acme", key, func(ctx context.Context, tx *Tx) error {
				_, err := tx.Reply(ctx, "acme", key, now)
				return err
			})
		}
		if err := read("c"); !errors.Is(err, ErrNotFound) {
			t.Errorf("reading an expired reply: %v", err)
		}
		for _, want := range []int{2, 1, 0} {
			must(t, s.Write(t.Context(), "", func(ctx context.Context, tx *Tx) error {
				pruned, err := tx.PruneReplies(ctx, now, 2)
				if pruned != want {
					t.Errorf("pruned %d, want %d", pruned, want)
				}
				return err
			}))
		}
		must(t, read("live"))
	})
}
