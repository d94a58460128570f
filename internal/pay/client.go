package pay

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"golang.org/x/time/rate"
)

// Bounds on one request to a provider.
const (
	maxReply      = 4 << 20
	maxTries      = 3 // while it answers 429
	firstBackoff  = 250 * time.Millisecond
	longestPause  = 5 * time.Second
	backgroundCut = 0.7 // of the rate, so that a wave of renewals leaves room for payers who are waiting
)

type backgroundKey struct{}

// Background marks the calls made under a context as ones that nobody is waiting for.
func Background(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

// NewClient makes the HTTP client of one adapter. It sends at most perSecond
// requests a second, evenly spaced, and gives each the timeout from when it is sent.
// It follows no redirect, and repeats a request only after a 429, which moved no money.
func NewClient(perSecond int, timeout time.Duration) *http.Client {
	connections := http.DefaultTransport.(*http.Transport).Clone()
	connections.MaxIdleConnsPerHost = 64
	return &http.Client{
		Transport: &pacer{next: connections, timeout: timeout,
			all: rate.NewLimiter(rate.Limit(perSecond), 1), background: rate.NewLimiter(rate.Limit(perSecond)*backgroundCut, 1)},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type pacer struct {
	next            http.RoundTripper
	timeout         time.Duration
	all, background *rate.Limiter
}

func (p *pacer) RoundTrip(r *http.Request) (*http.Response, error) {
	var body []byte
	if r.Body != nil {
		var err error
		body, err = io.ReadAll(r.Body)
		if _ = r.Body.Close(); err != nil {
			return nil, err
		}
	}
	for try := 1; ; try++ {
		reply, err := p.send(r, body)
		if err != nil || reply.StatusCode != http.StatusTooManyRequests || try == maxTries {
			return reply, err
		}
		pause := firstBackoff<<(try-1) + rand.N(firstBackoff) //nolint:gosec // jitter
		if seconds, err := strconv.Atoi(reply.Header.Get("Retry-After")); err == nil {
			pause = max(pause, time.Duration(min(seconds, 3600))*time.Second)
		}
		if pause > longestPause {
			return reply, nil
		}
		select {
		case <-time.After(pause):
		case <-r.Context().Done():
			return reply, nil
		}
	}
}

// send reads the whole reply, so that the timeout covers one that trickles.
func (p *pacer) send(r *http.Request, body []byte) (*http.Response, error) {
	ctx := r.Context()
	if ctx.Value(backgroundKey{}) != nil {
		if err := p.background.Wait(ctx); err != nil {
			return nil, err
		}
	}
	if err := p.all.Wait(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	// Without GetBody, net/http cannot repeat a write by itself when a connection breaks.
	sent := r.Clone(ctx)
	if sent.Body, sent.GetBody, sent.ContentLength = nil, nil, int64(len(body)); len(body) > 0 {
		sent.Body = io.NopCloser(bytes.NewReader(body))
	}
	reply, err := p.next.RoundTrip(sent)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(reply.Body, maxReply+1))
	if _ = reply.Body.Close(); err != nil {
		return nil, err
	}
	if len(text) > maxReply {
		return nil, fmt.Errorf("the reply is longer than %d MiB", maxReply>>20)
	}
	reply.Body = io.NopCloser(bytes.NewReader(text))
	return reply, nil
}
