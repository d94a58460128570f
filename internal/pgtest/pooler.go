package pgtest

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Pooled puts PgBouncer in transaction mode before a database for as long as the test lasts, and gives the URL to use.
// It has few connections, so that a client's statements do meet different ones.
func Pooled(t *testing.T, location string) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	tool, err := exec.LookPath("pgbouncer")
	if err != nil {
		if tool, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			Skip(t, errors.New("PgBouncer is not installed"))
		}
	}
	u, err := url.Parse(location)
	must(err)
	port, err := FreePort(t.Context())
	must(err)
	dir, err := os.MkdirTemp("", "regrade-pgbouncer-") // not under the test's own, which only its owner may enter
	must(err)
	owner, err := unprivileged(dir)
	must(err)
	target := fmt.Sprintf("host=%s port=%s user=%s", u.Hostname(), cmp.Or(u.Port(), "5432"), u.User.Username())
	if password, ok := u.User.Password(); ok {
		target += " password=" + password
	}
	settings := filepath.Join(dir, "pgbouncer.ini")
	must(os.WriteFile(settings, fmt.Appendf(nil, "[databases]\n%s = %s\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %d\nunix_socket_dir =\n"+
		"auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n", strings.TrimPrefix(u.Path, "/"), target, port), 0o644))
	process := exec.Command(tool, settings)
	process.Dir, process.SysProcAttr = dir, owner
	must(process.Start())
	t.Cleanup(func() {
		_ = process.Process.Signal(syscall.SIGKILL)
		_ = process.Wait()
		must(os.RemoveAll(dir))
	})
	u.Host, u.RawQuery = fmt.Sprintf("127.0.0.1:%d", port), "sslmode=disable"
	must((&Server{url: u.String()}).await(t.Context()))
	return u.String()
}
