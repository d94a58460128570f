package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestMetricsCountWhatHappenedAndNameNoAccount(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("private-name", "basic-monthly")
		s.card("private-name", "declined")
		s.on("2027-05-01")
		eventually(t, "a check is answered from memory", func() bool {
			s.get(account("private-name", "entitlements/sso")).is(200)
			return !strings.Contains(s.get("/metrics").body, "regrade_cache_hits_total 0\n")
		})
		metrics := s.as(s.key("read")).get("/metrics").is(200).body
		for _, line := range []string{
			`regrade_requests_total{route="POST /api/v1/accounts/{id}/changes",status="201"} 1`,
			`regrade_request_duration_seconds_count{route="POST /api/v1/accounts/{id}/changes"} 1`,
			"regrade_failed_payments_total 1", "regrade_database_up 1",
		} {
			if !strings.Contains(metrics, line+"\n") {
				t.Errorf("the metrics lack %s", line)
			}
		}
		if strings.Contains(metrics, "private-name") || strings.Contains(metrics, "regrade_commits_total 0\n") || t.Failed() {
			t.Fatal(metrics)
		}
		// The background's own work passes through these.
		for _, gauge := range []string{"regrade_sweep_lag_seconds", "regrade_job_backlog", "regrade_waiting_writes"} {
			eventually(t, gauge+" is 0", func() bool { return strings.Contains(s.get("/metrics").body, "\n"+gauge+" 0\n") })
		}
	})
}

func TestTheLogHasEachRequestsIDAndNoPath(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"), "--log-requests", "--log-format", "json")
	sameValue(t, s.with("X-Request-Id", "from-the-proxy").get(account("private-name")).is(404).header.Get("X-Request-Id"), "from-the-proxy")
	made := s.with("X-Request-Id", `a" level="ERROR`).get("/healthz").header.Get("X-Request-Id")
	s.stop()
	log := s.output.String()
	for _, want := range []string{`"route":"GET /api/v1/accounts/{id}","status":404`, `"request_id":"from-the-proxy"`, `"request_id":"` + made + `"`} {
		if !strings.Contains(log, want) || strings.Contains(log, "private-name") || strings.Contains(log, "ERROR") {
			t.Errorf("the log should have %s, and no path:\n%s", want, log)
		}
	}
}

// begun sends the head of a request, and returns once the server is waiting for its body or has answered.
func (s *server) begun(method, path string, length int) (net.Conn, *bufio.Reader, *http.Response) {
	s.t.Helper()
	conn := resultOf(net.Dial("tcp", strings.TrimPrefix(s.url, "http://")))(s.t)
	s.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	resultOf(fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", method, path, adminKey, length))(s.t)
	reader := bufio.NewReader(conn)
	return conn, reader, resultOf(http.ReadResponse(reader, nil))(s.t)
}

func TestPastItsCapacityItSaysWhenToComeBack(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"))
	var held []net.Conn
	for range 4 {
		conn, _, answer := s.begun(http.MethodPut, "/api/v1/catalog", 8<<20) //nolint:bodyclose // the connection is closed instead
		sameValue(t, answer.StatusCode, http.StatusContinue)
		held = append(held, conn)
	}
	large := shop + strings.Repeat("\n", 20_000)
	sameValue(t, s.put("/api/v1/catalog", large).fails(503, "overloaded").header.Get("Retry-After"), "1")
	s.put(account("acme"), `{}`).is(201)
	for _, conn := range held {
		_ = conn.Close()
	}
	eventually(t, "there is room for a large request", func() bool { return s.put("/api/v1/catalog", large).status == http.StatusOK })
}

func TestAShutdownFinishesWhatIsInFlight(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		conn, reader, _ := s.begun(http.MethodPut, account("acme"), 2) //nolint:bodyclose // the connection is closed instead
		connections.CloseIdleConnections()
		if err := s.process.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		eventually(t, "the listener has closed", func() bool { _, err := s.try(http.MethodGet, "/healthz", ""); return err != nil })
		resultOf(io.WriteString(conn, "{}"))(t)
		sameValue(t, resultOf(http.ReadResponse(reader, nil))(t).StatusCode, http.StatusCreated) //nolint:bodyclose // the connection is closed instead
		sameValue(t, <-s.exited, nil)
		s.process = nil
		s.restart()
		s.get(account("acme")).is(200)
	})
}
