package store

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestAConsoleSessionExpiresAndIsThenForgotten(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		s, err := Open(t.Context(), location, Options{Serve: true, Mode: Live})
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = s.Close() }()
		start := time.Unix(1_800_000_000, 0)
		end := start.Add(time.Hour)
		add := func(hash string, at time.Time) {
			err := s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
				tx.AddConsoleSession(hash, ConsoleSession{Key: "key_1"}, at, at.Add(time.Hour))
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		add("first", start)
		if session, err := s.ConsoleSession(t.Context(), "first", end.Add(-time.Second)); err != nil || session.Key != "key_1" {
			t.Errorf("in its last second it is %+v (%v)", session, err)
		}
		if _, err := s.ConsoleSession(t.Context(), "first", end); !errors.Is(err, ErrNotFound) {
			t.Errorf("at its end, reading it gives %v", err)
		}
		add("second", end)
		if _, err := s.ConsoleSession(t.Context(), "first", start); !errors.Is(err, ErrNotFound) {
			t.Errorf("after a later sign-in, reading it gives %v", err)
		}
	})
}
