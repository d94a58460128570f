package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// shared is the server of one test binary, started when it is first needed.
var shared struct {
	once   sync.Once
	server *Server
	err    error
}

// Main runs a package's tests, stops the PostgreSQL that they started, and returns the exit code.
func Main(m *testing.M) int {
	code := m.Run()
	if shared.server != nil {
		if err := shared.server.Stop(); err != nil {
			fmt.Fprintln(os.Stderr, "stopping PostgreSQL:", err)
			return 1
		}
	}
	return code
}

// Skip skips a test whose tools are missing. Under CI=true it fails instead.
func Skip(t *testing.T, cause error) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(cause)
	}
	t.Skip(cause)
}

// Database is the URL of a PostgreSQL database that lasts as long as the test.
func Database(t *testing.T) string {
	t.Helper()
	shared.once.Do(func() { shared.server, shared.err = Start(context.Background(), false) })
	if errors.Is(shared.err, ErrMissing) {
		Skip(t, shared.err)
	} else if shared.err != nil {
		t.Fatal(shared.err)
	}
	location, drop, err := shared.server.NewDatabase(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := drop(); err != nil {
			t.Error(err)
		}
	})
	return location
}

// Both runs a test on an empty SQLite file and on an empty PostgreSQL database.
func Both(t *testing.T, test func(t *testing.T, location string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "regrade.db")) })
	t.Run("postgres", func(t *testing.T) { test(t, Database(t)) })
}

// Own is a throwaway server for one test, which may crash it, and the URL of its database.
func Own(t *testing.T) (*Server, string) {
	t.Helper()
	s, err := throwaway(t.Context(), false)
	if errors.Is(err, ErrMissing) {
		Skip(t, err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Stop(); err != nil {
			t.Error(err)
		}
	})
	return s, s.url
}
