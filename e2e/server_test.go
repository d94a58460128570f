package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

const adminKey = "e2e-admin-key-0123456789abcdef"

// server is a running regrade. Its embedded client holds the admin key.
type server struct {
	client
	location string
	args     []string
	through  []string // a command that is given the server's, and becomes it
	env      []string
	process  *exec.Cmd
	output   *output
	exited   chan error
}

// onBoth runs a test against a sandbox on each database, with the shop's catalog and the clock at 1 April 2027.
func onBoth(t *testing.T, test func(t *testing.T, s *server)) {
	t.Helper()
	onEmpty(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", shop).is(200)
		test(t, s)
	})
}

// onEmpty is onBoth with no catalog.
func onEmpty(t *testing.T, test func(t *testing.T, s *server)) {
	t.Helper()
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := start(t, location, "--sandbox")
		s.on("2027-04-01")
		test(t, s)
	})
}

// start serves a database until the test ends. An argument such as TZ=UTC sets a variable.
func start(t *testing.T, location string, args ...string) *server {
	t.Helper()
	s := newServer(t, location, args...)
	s.launch()
	t.Cleanup(s.stop)
	return s
}

func newServer(t *testing.T, location string, args ...string) *server {
	s := &server{client: client{t: t}.as(adminKey), location: location, env: []string{"REGRADE_ADMIN_KEY=" + adminKey},
		args: []string{"serve", "--db", location, "--listen", "127.0.0.1:0"}}
	for _, arg := range args {
		if variable.MatchString(arg) {
			s.env = append(s.env, arg)
		} else {
			s.args = append(s.args, arg)
		}
	}
	return s
}

var (
	variable  = regexp.MustCompile(`^[A-Z_]+=`)
	listening = regexp.MustCompile(`listening on (http://\S+) `)
)

// cleanEnv is this process's environment without what would configure regrade, or change how much memory it takes.
func cleanEnv() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "REGRADE_") || strings.HasPrefix(v, "GOGC=") || strings.HasPrefix(v, "GOMEMLIMIT=")
	})
}

func (s *server) launch() {
	s.t.Helper()
	s.output, s.exited = &output{address: make(chan string, 1)}, make(chan error, 1)
	command := slices.Concat(s.through, []string{binary(s.t)}, s.args)
	s.process = exec.Command(command[0], command[1:]...)
	s.process.Env, s.process.Stdout, s.process.Stderr = append(cleanEnv(), s.env...), s.output, s.output
	if err := s.process.Start(); err != nil {
		s.t.Fatal(err)
	}
	go func(process *exec.Cmd, exited chan error) { exited <- process.Wait() }(s.process, s.exited)
	select {
	case s.url = <-s.output.address:
	case err := <-s.exited:
		s.process = nil
		s.t.Fatalf("regrade ended at start: %v\n%s", err, s.output)
	case <-time.After(time.Minute):
		s.kill()
		s.t.Fatalf("regrade did not start\n%s", s.output)
	}
}

// stop ends the server as an operator would, and fails the test if it logged an error, found a race, or left books that do not add up.
func (s *server) stop() {
	if s.process == nil {
		return
	}
	connections.CloseIdleConnections()
	if err := s.process.Process.Signal(os.Interrupt); err != nil {
		s.t.Error(err)
	}
	if err := <-s.exited; err != nil || strings.Contains(s.output.String(), "level=ERROR") {
		s.t.Errorf("regrade ended with %v\n%s", err, s.output)
	}
	s.process = nil
	if s.location != "" { // the demo deletes its own
		verifies(s.t, s.location)
	}
}

// kill ends the server with no chance to finish anything.
func (s *server) kill() {
	if err := s.process.Process.Kill(); err != nil {
		s.t.Error(err)
	}
	if err := <-s.exited; err == nil {
		s.t.Error("regrade had ended by itself before it was killed")
	}
	s.process = nil
}

// restart kills the server, if it is running, and starts it on a new port. Make clients anew afterwards.
func (s *server) restart() {
	s.t.Helper()
	if s.process != nil {
		s.kill()
	}
	s.launch()
}

// output gathers what a server prints, and notices its address.
type output struct {
	mu      sync.Mutex
	text    bytes.Buffer
	address chan string
	found   bool
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.text.Write(p)
	if !o.found {
		if match := listening.FindSubmatch(o.text.Bytes()); match != nil {
			o.found = true
			o.address <- string(match[1])
		}
	}
	return len(p), nil
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}
