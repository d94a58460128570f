package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

var peakMemory = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// survives checks that the server still writes, and has never had more than so many MiB resident.
func (s *server) survives(mebibytes int) {
	s.t.Helper()
	s.put(account("survivor"), `{}`).is(201)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	found := peakMemory.FindSubmatch(status)
	if found == nil {
		pgtest.Skip(s.t, fmt.Errorf("the peak of memory is read from Linux's /proc: %w", err))
	}
	peak := resultOf(strconv.Atoi(string(found[1])))(s.t) >> 10
	if s.t.Logf("the peak of memory was %d MiB", peak); peak > mebibytes {
		s.t.Errorf("that is more than %d", mebibytes)
	}
}

// comeBack checks that the answer says when to try again.
func (r reply) comeBack() reply {
	r.t.Helper()
	if seconds, err := strconv.Atoi(r.header.Get("Retry-After")); err != nil || seconds < 1 {
		r.t.Errorf("%s\nhas the Retry-After %q", r.request, r.header.Get("Retry-After"))
	}
	return r
}

// wire is a connection on which a test writes requests itself.
type wire struct {
	net.Conn
	t      *testing.T
	reader *bufio.Reader
}

func (s *server) dial() wire {
	s.t.Helper()
	conn := resultOf(net.Dial("tcp", strings.TrimPrefix(s.url, "http://")))(s.t)
	s.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(3 * time.Minute))
	return wire{conn, s.t, bufio.NewReaderSize(conn, 512)}
}

func (w wire) write(text string) wire {
	w.t.Helper()
	resultOf(io.WriteString(w, text))(w.t)
	return w
}

// ask writes the head of a request with the admin key.
func (w wire) ask(request string, headers ...string) wire {
	w.t.Helper()
	return w.write(strings.Join(append([]string{request + " HTTP/1.1", "Host: test", "Authorization: Bearer " + adminKey}, headers...), "\r\n") + "\r\n\r\n")
}

// offer asks whether to send a body, to which 100 says that the server is waiting for it.
func (w wire) offer(request string, length int, headers ...string) reply {
	w.t.Helper()
	return w.ask(request, append(headers, "Expect: 100-continue", fmt.Sprint("Content-Length: ", length))...).answer()
}

// chunked sends a body of no declared length, in the background, since the answer may come first.
func (w wire) chunked(request, body string) reply {
	w.t.Helper()
	w.ask(request, "Transfer-Encoding: chunked", "Content-Type: application/x-www-form-urlencoded")
	go func() { _, _ = fmt.Fprintf(w, "%x\r\n%s\r\n0\r\n\r\n", len(body), body) }()
	return w.answer()
}

func (w wire) answer() reply {
	w.t.Helper()
	response, err := http.ReadResponse(w.reader, nil)
	if err != nil {
		w.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	body := resultOf(io.ReadAll(response.Body))(w.t)
	return reply{t: w.t, request: "a request on the wire", status: response.StatusCode, header: response.Header, body: string(body), value: parse(body)}
}

// door is a route of one API that takes JSON, with the envelopes in which that API says too large and too many.
type door struct {
	access
	tooLarge, tooMany string
	badInput          int
}

var doors = []door{
	{access{method: "PUT", path: account("acme")}, `{"status": 413, "code": "body_too_large"}`, `{"status": 429, "code": "*", "detail": "*"}`, 422},
	{access{method: "POST", path: "/v1/plan/upgrade"}, `{"errorCode": "plan-upgrade-6"}`, `{"errorCode": "plan-upgrade-7"}`, 400},
	{access{method: "POST", path: "/api/prod/v2/super/login-user"}, `{"status": 413, "body": {"message": "*"}}`, `{"status": 429, "body": {"message": "*"}}`, 422},
	{access{method: "POST", path: "/v2.0/oauth2/authorization-token"}, `{"status": 413, "errors": {"general_errors": [["*"]]}}`, `{"status": 429, "errors": {"general_errors": [["*"]]}}`, 400},
	{access{method: "POST", path: genniaPlans}, `{"code": "PAYLOAD_TOO_LARGE"}`, `{"code": "TOO_MANY_REQUESTS"}`, 400},
}

var ofrepDoor = door{access{method: "POST", path: "/ofrep/v1/evaluate/flags"}, `{"errorCode": "PARSE_ERROR"}`, `{"errorCode": "GENERAL"}`, 400}

func (d door) knock(s *server, key, body string) reply {
	s.t.Helper()
	return d.holding(s, key).do(d.method, d.path, body)
}
