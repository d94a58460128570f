package pay_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay"
)

func TestTheClientRepeatsOnlyWhatMovedNoMoney(t *testing.T) {
	for name, c := range map[string]struct {
		answer   func(w http.ResponseWriter, r *http.Request, try int64)
		status   int // 0 for an error
		requests int64
	}{
		"a 429 and then an answer": {func(w http.ResponseWriter, _ *http.Request, try int64) {
			if try == 1 {
				w.WriteHeader(http.StatusTooManyRequests)
			}
		}, 200, 2},
		"a 429 with a long wait": {func(w http.ResponseWriter, _ *http.Request, _ int64) {
			w.Header().Set("Retry-After", "60")
			w.WriteHeader(http.StatusTooManyRequests)
		}, 429, 1},
		"a 500": {func(w http.ResponseWriter, _ *http.Request, _ int64) { w.WriteHeader(http.StatusInternalServerError) }, 500, 1},
		"a redirect": {func(w http.ResponseWriter, r *http.Request, _ int64) {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}, 307, 1},
		"a reply that never ends": {func(w http.ResponseWriter, r *http.Request, _ int64) {
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}, 0, 1},
		"a huge reply": {func(w http.ResponseWriter, _ *http.Request, _ int64) { _, _ = w.Write(make([]byte, 5<<20)) }, 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var requests atomic.Int64
			provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if body, _ := io.ReadAll(r.Body); string(body) != "amount=1" {
					t.Errorf("the body is %q", body)
				}
				c.answer(w, r, requests.Add(1))
			}))
			defer provider.Close()
			status := 0
			if reply, err := pay.NewClient(100, 3*time.Second).Post(provider.URL, "text/plain", strings.NewReader("amount=1")); err == nil {
				status = reply.StatusCode
				_ = reply.Body.Close()
			}
			if status != c.status || requests.Load() != c.requests {
				t.Errorf("got %d after %d requests, want %d after %d", status, requests.Load(), c.status, c.requests)
			}
		})
	}
}
