package client_test

import (
	"context"
	"errors"
	"fmt"
	"go/build"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/regrade/regrade/client"
)

// script answers each try in turn, and its last answer repeats. It stands in for the network, so that time can be faked.
type script struct {
	answers []answer
	keys    []string
}

type answer func(*http.Request) (*http.Response, error)

func (s *script) RoundTrip(r *http.Request) (*http.Response, error) {
	s.keys = append(s.keys, r.Header.Get("Idempotency-Key"))
	return s.answers[min(len(s.keys), len(s.answers))-1](r)
}

func (s *script) client(t *testing.T) *client.Client {
	t.Helper()
	c, err := client.New("http://127.0.0.1", "key", client.WithHTTPClient(&http.Client{Transport: s}))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func says(status int, body string, header http.Header) answer {
	return func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: status, Header: header, Body: io.NopCloser(strings.NewReader(body))}, nil
	}
}

func problem(status int, retryAfter string) answer {
	return says(status, fmt.Sprintf(`{"status": %d, "code": "some_code"}`, status), http.Header{"Retry-After": {retryAfter}})
}

func lost(*http.Request) (*http.Response, error) { return nil, io.ErrUnexpectedEOF }

func hangs(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestWhatASpendMakesOfEachRunOfAnswers(t *testing.T) {
	spent, busy := says(200, `{"id": "cre_1"}`, nil), problem(429, "")
	for name, c := range map[string]struct {
		answers []answer
		tries   int
		want    error
		unknown bool
		atLeast time.Duration
	}{
		"failures that pass":     {answers: []answer{lost, problem(500, ""), says(502, "<html>", nil), spent}, tries: 4},
		"a try that hangs":       {answers: []answer{hangs, spent}, tries: 2, atLeast: 30 * time.Second},
		"told to wait":           {answers: []answer{problem(429, "7"), spent}, tries: 2, atLeast: 7 * time.Second},
		"told to wait until":     {answers: []answer{problem(429, "Sat, 01 Jan 2000 00:00:09 GMT"), spent}, tries: 2, atLeast: 9 * time.Second},
		"told to wait too long":  {answers: []answer{problem(429, "3600")}, tries: 1, want: client.ErrUnavailable},
		"always busy":            {answers: []answer{busy}, tries: 4, want: client.ErrUnavailable},
		"always lost":            {answers: []answer{lost}, tries: 4, want: client.ErrUnavailable, unknown: true},
		"lost, then busy":        {answers: []answer{lost, busy}, tries: 4, want: client.ErrUnavailable, unknown: true},
		"lost, then revoked":     {answers: []answer{lost, problem(401, "")}, tries: 2, want: client.ErrUnauthorized, unknown: true},
		"revoked, and limited":   {answers: []answer{says(429, `{"status": 429, "code": "too_many_wrong_keys"}`, nil)}, tries: 1, want: client.ErrUnauthorized},
		"lost, then refused":     {answers: []answer{lost, problem(402, "")}, tries: 2, want: client.ErrInsufficientCredits},
		"bad input":              {answers: []answer{problem(422, "")}, tries: 1, want: client.ErrInvalid},
		"a proxy's sign-in page": {answers: []answer{says(200, "<html>", nil)}, tries: 1, want: client.ErrUnavailable, unknown: true},
		"a proxy's 404":          {answers: []answer{says(404, `{"error": "no"}`, nil)}, tries: 1, want: client.ErrUnavailable, unknown: true},
		"a redirect":             {answers: []answer{says(302, "", http.Header{"Location": {"/"}}), spent}, tries: 1, want: client.ErrUnavailable, unknown: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s, began := &script{answers: c.answers}, time.Now()
				_, err := s.client(t).Spend(t.Context(), "acme", client.SpendRequest{Amount: 1})
				unknown, inDoubt := errors.AsType[*client.UnknownOutcomeError](err)
				if !errors.Is(err, c.want) || inDoubt != c.unknown || inDoubt && unknown.IdempotencyKey != s.keys[0] {
					t.Errorf("the error is %v, want %v with the outcome unknown: %t", err, c.want, c.unknown)
				}
				if s.keys[0] == "" || !slices.Equal(s.keys, slices.Repeat(s.keys[:1], c.tries)) {
					t.Errorf("the keys sent are %q, want one key %d times", s.keys, c.tries)
				}
				if took := time.Since(began); took < c.atLeast || took > c.atLeast+3*time.Second {
					t.Errorf("it took %v, want just over %v", took, c.atLeast)
				}
			})
		})
	}
}

func TestACallEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		s, began := &script{answers: []answer{problem(503, "20")}}, time.Now()
		_, err := s.client(t).Spend(ctx, "acme", client.SpendRequest{Amount: 1})
		if _, unknown := errors.AsType[*client.UnknownOutcomeError](err); !unknown || !errors.Is(err, context.Canceled) || time.Since(began) != time.Second {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		_, err = s.client(t).Spend(ctx, "acme", client.SpendRequest{Amount: 1})
		if _, unknown := errors.AsType[*client.UnknownOutcomeError](err); unknown || !errors.Is(err, context.Canceled) || len(s.keys) != 1 {
			t.Errorf("with a context that had ended: %v, and %d tries in all", err, len(s.keys))
		}
	})
}

func TestHalfAnAnswerAllowsNothing(t *testing.T) {
	s := &script{answers: []answer{says(200, `{"allowed": true, "reason": 1}`, nil)}}
	if got, err := s.client(t).Check(t.Context(), "acme", client.CheckRequest{Feature: "sso"}); got.Allowed || !errors.Is(err, client.ErrUnavailable) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestWhatCannotBeSentIsRefusedAtOnce(t *testing.T) {
	s := &script{answers: []answer{lost}}
	for _, c := range [][2]string{{"", "key"}, {"acme", ""}, {"acme", "a\nb"}} {
		if _, err := s.client(t).Spend(t.Context(), c[0], client.SpendRequest{Amount: 1}, client.IdempotencyKey(c[1])); !errors.Is(err, client.ErrInvalid) || s.keys != nil {
			t.Errorf("%q: %v, after %d tries", c, err, len(s.keys))
		}
	}
	for _, c := range [][2]string{{"", "key"}, {"localhost:8080", "key"}, {"http://127.0.0.1/?a", "key"}, {"http://127.0.0.1", " "}} {
		if _, err := client.New(c[0], c[1]); err == nil {
			t.Errorf("New takes %q", c)
		}
	}
}

func TestItImportsOnlyTheStandardLibrary(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range pkg.Imports {
		if strings.Contains(path, ".") {
			t.Errorf("it imports %s", path)
		}
	}
}
