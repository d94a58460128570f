package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
	"github.com/regrade/regrade/internal/store"
)

// postgresTool runs one of PostgreSQL's programs.
func postgresTool(t *testing.T, name string, args ...string) string {
	t.Helper()
	path, err := pgtest.Tool(name)
	if err != nil {
		pgtest.Skip(t, fmt.Errorf("%s: %w", name, err))
	}
	command := exec.Command(path, args...)
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return string(out)
}

// backedUp copies a database the way the docs say, and returns where the copy can be served.
func backedUp(t *testing.T, location string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "my backup #1?.db")
	if !store.IsPostgres(location) {
		execute(t, "backup", file, "--db", location).is(0)
		return file
	}
	restored := pgtest.Database(t)
	postgresTool(t, "pg_dump", "--format=custom", "--file", file, location)
	postgresTool(t, "pg_restore", "--single-transaction", "--dbname", restored, file)
	return restored
}

func TestABackupMadeUnderLoadIsWholeAndCanBeServed(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		var restored string
		var before []string
		busyNodes(t, []*server{s}, 0, func(c *crowd) {
			c.fillsUp()
			c.goesOn()
			c.mu.Lock()
			before = slices.Clone(c.spends["account-0"])
			c.mu.Unlock()
			restored = backedUp(t, s.location)
			execute(t, "verify", "--db", s.location).is(0).says("Everything adds up.")
			c.goesOn()
		})
		execute(t, "verify", "--db", restored).is(0).says("Checked 24 accounts")

		copied := start(t, restored, "--sandbox")
		var kept []string
		for _, entry := range copied.all(account("account-0", "credits/ledger")) {
			kept = append(kept, entry.text("id"))
		}
		if lost := slices.DeleteFunc(slices.Clone(before), func(id string) bool { return slices.Contains(kept, id) }); len(before) == 0 || len(lost) > 0 {
			t.Errorf("of the spends %v, which were acknowledged before the backup, it lacks %v", before, lost)
		}
		copied.on("2027-05-01")
		copied.get(copied.lastInvoice("account-0")).has(`{"reason": "renewal", "status": "paid"}`)
	})
}

func TestBackupReplacesNothingUnlessToldTo(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"))
	backup := func(args ...string) finished {
		return execute(t, append([]string{"backup", "--db", s.location}, args...)...)
	}
	old := savedAs(t, "old.db", "last night's")
	backup(old).complains(1, "old.db exists already", "--overwrite")
	sameValue(t, contents(t, old), "last night's")
	backup(old, "--overwrite").is(0)
	execute(t, "verify", "--db", old).is(0)
	files, err := os.ReadDir(filepath.Dir(old))
	if info, cause := os.Stat(old); err != nil || cause != nil || len(files) != 1 || info.Mode().Perm() != 0o600 {
		t.Errorf("the directory holds %v (%v), and the backup is %v (%v); want it alone, for its owner only", files, err, info, cause)
	}

	backup(s.location, "--overwrite").complains(1, "a server is using that name")
	backup(s.location+"-wal", "--overwrite").complains(1, "belongs to the database itself")
	backup(t.TempDir(), "--overwrite").complains(1, "not a regular file")
	backup(filepath.Join(t.TempDir(), "nowhere", "copy.db")).complains(1, "no such file or directory")
	execute(t, "backup", "copy.db", "--db", "postgres://127.0.0.1/regrade").complains(1, "pg_dump")
	s.put(account("acme"), `{}`).is(201)
	s.stop()
	backup(s.location, "--overwrite").complains(1, "belongs to the database itself")
}
