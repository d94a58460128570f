package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// receiver is a webhook's other end, on loopback.
type receiver struct {
	*httptest.Server
	t        *testing.T
	mu       sync.Mutex
	answer   http.HandlerFunc // nil takes the delivery
	accepted []received
	refused  int
}

type received struct {
	header http.Header
	body   []byte
}

func listen(t *testing.T) *receiver {
	r := &receiver{t: t}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		r.mu.Lock()
		answer := r.answer
		if answer != nil {
			r.refused++
		} else if err == nil {
			r.accepted = append(r.accepted, received{request.Header, body})
		}
		r.mu.Unlock()
		if answer != nil {
			answer(w, request)
		}
	}))
	t.Cleanup(func() {
		r.CloseClientConnections()
		r.Close()
	})
	return r
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func (r *receiver) answers(answer http.HandlerFunc) *receiver {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
	return r
}

func (r *receiver) seen() (accepted []received, refused int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.accepted), r.refused
}

// takes waits until so many deliveries have been accepted.
func (r *receiver) takes(n int) (accepted []received) {
	r.t.Helper()
	eventually(r.t, "the deliveries arrive", func() bool {
		accepted, _ = r.seen()
		return len(accepted) >= n
	})
	return accepted
}

// signedWith checks a delivery with the Standard Webhooks project's own library.
func (d received) signedWith(secret string) bool {
	verifier, err := standard.NewWebhook(secret)
	return err == nil && verifier.Verify(d.body, d.header) == nil
}

func (d received) event(t *testing.T) reply {
	return reply{t: t, request: "a delivery", body: string(d.body), value: parse(d.body)}
}
