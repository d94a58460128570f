package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

type server struct {
	process      *exec.Cmd
	address, key string
	ready        time.Duration // from its start
}

var listening = regexp.MustCompile(`listening on http://(\S+)`)

// serve starts the binary with a stored admin key, so that every request is authenticated as in production.
func serve(ctx context.Context, binary, location, key string) (*server, error) {
	return launch(exec.CommandContext(ctx, binary, "serve", "--sandbox", "--db", location, "--listen", "127.0.0.1:0"), key)
}

func launch(process *exec.Cmd, key string) (*server, error) {
	s, began := &server{key: key, process: process}, time.Now()
	process.Env, process.Stderr = []string{}, os.Stderr
	out, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		return nil, err
	}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		_, _ = fmt.Sscanf(lines.Text(), "Admin key: %s", &s.key) // one line of the first start has it
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			s.address, s.ready = match[1], time.Since(began)
			return s, nil
		}
	}
	return nil, errors.Join(errors.New("the server did not start"), process.Wait())
}

func (s *server) kill() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

// call makes one request, with an idempotency key, and hands its answer to read unless that is nil.
func (s *server) call(ctx context.Context, method, path string, body io.Reader, read func(io.Reader) error) (err error) {
	r, err := http.NewRequestWithContext(ctx, method, "http://"+s.address+"/api/v1"+path, body)
	if err != nil {
		return err
	}
	r.Header.Set("Authorization", "Bearer "+s.key)
	r.Header.Set("Idempotency-Key", rand.Text())
	answer, err := http.DefaultClient.Do(r)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, answer.Body.Close()) }()
	if answer.StatusCode < http.StatusMultipleChoices && read != nil {
		return read(answer.Body)
	}
	text, err := io.ReadAll(answer.Body)
	if answer.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s %s answered %d: %.500s", method, path, answer.StatusCode, text)
	}
	return err
}

// memory reads a line of Linux's /proc, in MiB: VmRSS is what is resident now, and VmHWM the most that ever was.
func (s *server) memory(line string) (int, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	match := regexp.MustCompile(line + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0, errors.Join(errors.New("memory is read from Linux's /proc"), err)
	}
	kibibytes, err := strconv.Atoi(string(match[1]))
	return kibibytes >> 10, err
}
