// Package pgtest gives tests and the benchmark a real PostgreSQL: the server at
// REGRADE_TEST_POSTGRES, or a throwaway one on loopback. The product does not use it.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

// ErrMissing reports that PostgreSQL is not installed.
var ErrMissing = errors.New("PostgreSQL is not installed (no initdb was found) and REGRADE_TEST_POSTGRES is not set")

// Server is a PostgreSQL on which databases can be made.
type Server struct {
	url     string
	dir     string
	process *exec.Cmd
	command func() *exec.Cmd // that runs a throwaway one
}

// Tool is the path of one of PostgreSQL's programs, which distributions often keep off the PATH.
func Tool(name string) (string, error) {
	if path, err := exec.LookPath(name); err == nil {
		return path, nil
	}
	for _, pattern := range []string{"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin"} {
		if found, _ := filepath.Glob(filepath.Join(pattern, name)); len(found) > 0 {
			return slices.Max(found), nil
		}
	}
	return "", ErrMissing
}

// Start returns a running server. A throwaway one waits for the disk only if durable is set.
func Start(ctx context.Context, durable bool) (*Server, error) {
	if url := os.Getenv("REGRADE_TEST_POSTGRES"); url != "" {
		return &Server{url: url}, nil
	}
	return throwaway(ctx, durable)
}

func throwaway(ctx context.Context, durable bool) (_ *Server, err error) {
	s := &Server{}
	initdb, err := Tool("initdb")
	if err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "regrade-postgres-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Stop())
		}
	}()
	owner, err := unprivileged(s.dir)
	if err != nil {
		return nil, err
	}
	command := func(path string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.WithoutCancel(ctx), path, args...)
		cmd.Dir, cmd.SysProcAttr = s.dir, owner
		return cmd
	}
	data := filepath.Join(s.dir, "data")
	if out, err := command(initdb, "-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w: %s", err, out)
	}
	port, err := FreePort(ctx)
	if err != nil {
		return nil, err
	}
	s.url, s.command = fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", port), func() *exec.Cmd {
		return command(filepath.Join(filepath.Dir(initdb), "postgres"), "-D", data, "-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", "",
			"-c", "max_connections=400", "-c", "fsync="+strconv.FormatBool(durable))
	}
	return s, s.Resume(ctx)
}

// Resume starts a throwaway server that is not running, and waits until it answers.
func (s *Server) Resume(ctx context.Context) error {
	process := s.command()
	if err := process.Start(); err != nil {
		return err
	}
	s.process = process
	return s.await(ctx)
}

func (s *Server) await(ctx context.Context) (err error) {
	for range 1200 {
		if err = s.exec(ctx, "SELECT 1"); err == nil {
			return nil
		}
		time.Sleep(50 * time.Millisecond)
	}
	return fmt.Errorf("the server did not start: %w", err)
}

// Crash ends a throwaway server with no checkpoint, so that it has to recover from its log.
func (s *Server) Crash() error {
	process := s.process
	s.process = nil
	return errors.Join(process.Process.Signal(syscall.SIGQUIT), process.Wait())
}

// FreePort is a loopback port that nothing was listening on a moment ago.
func FreePort(ctx context.Context) (int, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

func (s *Server) exec(ctx context.Context, sql string) error {
	conn, err := pgx.Connect(ctx, s.url)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

// NewDatabase makes an empty database, and returns its URL and the way to drop it.
func (s *Server) NewDatabase(ctx context.Context) (location string, drop func() error, err error) {
	name := "regrade_test_" + strings.ToLower(rand.Text())
	parsed, err := url.Parse(s.url)
	if err != nil {
		return "", nil, err
	}
	parsed.Path = "/" + name
	drop = func() error { return s.exec(context.WithoutCancel(ctx), "DROP DATABASE "+name+" WITH (FORCE)") }
	return parsed.String(), drop, s.exec(ctx, "CREATE DATABASE "+name)
}

// Stop ends a throwaway server and deletes its files.
func (s *Server) Stop() (err error) {
	if s.process != nil {
		err = errors.Join(s.process.Process.Signal(os.Interrupt), s.process.Wait())
	}
	if s.dir != "" {
		err = errors.Join(err, os.RemoveAll(s.dir))
	}
	return err
}
