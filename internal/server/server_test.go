package server

import (
	"context"
	"log/slog"
	"path/filepath"
	"testing"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
)

const adminKey = "server-admin-key-0123456789abcdef"

var silent = slog.New(slog.DiscardHandler)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newEngine is a sandbox on SQLite that lasts as long as the test.
func newEngine(t testing.TB) *engine.Engine {
	ctx := context.WithoutCancel(t.Context())
	db, err := store.Open(ctx, filepath.Join(t.TempDir(), "regrade.db"), store.Options{Serve: true, Mode: store.Sandbox})
	must(t, err)
	e, err := engine.New(ctx, db, engine.Config{AdminKey: adminKey, PublicURL: "http://127.0.0.1", Log: silent})
	must(t, err)
	t.Cleanup(func() {
		e.Close()
		must(t, db.Close())
	})
	return e
}
