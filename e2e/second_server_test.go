package e2e

import (
	"os"
	"path/filepath"
	"testing"
)

func TestASecondServerOnOneFileIsRefusedUnderAnyName(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "my #1?.db"))
	link := filepath.Join(t.TempDir(), "link.db")
	if err := os.Symlink(s.location, link); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{s.location, link} {
		execute(t, "serve", "--listen", "127.0.0.1:0", "--db", name).complains(1, "another Regrade is serving this file")
	}
	s.put(account("acme"), `{}`).is(201)
}
