package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

// onASmallDisk serves from a file system of 24 MiB that only the server has, and returns the way to its directory from here.
func onASmallDisk(t *testing.T) (*server, string) {
	dir := t.TempDir()
	mounting := []string{"unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o size=24m small "$0" && exec "$@"`, dir}
	if out, err := exec.Command(mounting[0], append(mounting[1:], "true")...).CombinedOutput(); err != nil {
		pgtest.Skip(t, fmt.Errorf("a small disk needs unshare and user namespaces: %w: %s", err, out))
	}
	s := newServer(t, filepath.Join(dir, "regrade.db"), "--sandbox")
	s.through = mounting
	s.launch()
	t.Cleanup(s.kill)
	return s, fmt.Sprintf("/proc/%d/root%s", s.process.Process.Pid, dir)
}

func TestAFullDiskRefusesWritesClearlyAndRecovers(t *testing.T) {
	t.Parallel()
	s, disk := onASmallDisk(t)
	s.on("2027-04-01")
	s.put("/api/v1/catalog", shop).is(200)
	s.customer("acme", "pro-monthly")

	filler := filepath.Join(disk, "filler")
	if err := os.WriteFile(filler, make([]byte, 24<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	spend := func(n int) reply {
		return s.with("Idempotency-Key", fmt.Sprint(n)).post(account("acme", "credits/spend"), `{"amount": 1}`)
	}
	spent := 0
	for spent < 900 && spend(spent).status == http.StatusOK { // the log may have room left
		spent++
	}
	for _, refused := range atOnce(8, func(i int) reply { return spend(spent + i) }) {
		refused.fails(503, "database_unavailable").says("no room")
		sameValue(t, refused.header.Get("Retry-After"), "1")
	}
	upgrade := s.with("Idempotency-Key", "upgrade")
	upgrade.change("acme", `{"price": "scale-monthly"}`).fails(503, "database_unavailable")
	s.get(account("acme")).has(`{"subscription": {"plan": "pro"}, "credits": {"available": %d}}`, 1000-spent)
	s.get(account("acme", "entitlements/sso")).has(`{"allowed": true}`)
	if !strings.Contains(s.output.String(), "database or disk is full") {
		t.Errorf("the log does not say that the disk is full:\n%s", s.output)
	}

	if err := os.Remove(filler); err != nil {
		t.Fatal(err)
	}
	for n := range spent + 8 {
		spend(n).is(200).has(`{"available": %d}`, 999-n)
	}
	upgrade.change("acme", `{"price": "scale-monthly"}`).is(201).has(`{"status": "applied"}`)

	// The files go with the server, so they are copied as a kill would leave them.
	kept := filepath.Join(t.TempDir(), "regrade.db")
	for _, suffix := range []string{"", "-wal"} {
		if err := os.WriteFile(kept+suffix, []byte(contents(t, filepath.Join(disk, "regrade.db"+suffix))), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	start(t, kept, "--sandbox").get(account("acme", "invoices")).has(`{"items": [{"total": 14910}, {"total": 4990}]}`)
}
