// Package client calls a Regrade server's native API, on the standard library
// alone. It decides nothing and caches nothing: every answer is the server's.
//
// Money is in minor units of its currency. An account is named by the caller's
// own id for it, which may hold any printable character.
//
// # Errors
//
// What the server refuses is a [*Problem], which also matches a sentinel such
// as [ErrInsufficientCredits] with [errors.Is]. A server that cannot be reached
// is [ErrUnavailable], never an allowed check or a dropped spend.
//
// # Retries
//
// Every write carries an idempotency key, the same on each try, so a retry
// cannot happen twice. If the tries run out with no answer, the error is an
// [*UnknownOutcomeError], whose key finishes the call later. To survive a crash
// of your own process too, pass an [IdempotencyKey] made from your own ids.
package client

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

// Client calls one server with one key. It is safe for concurrent use.
type Client struct {
	base    string
	key     string
	http    http.Client
	retries int
	timeout time.Duration
}

// Option configures a Client.
type Option func(*Client)

// WithHTTPClient sends requests through a copy of h. Redirects are never
// followed, since following one can turn a write into a read.
func WithHTTPClient(h *http.Client) Option { return func(c *Client) { c.http = *h } }

// WithRetries sets how often a call is tried again after a connection error, a
// 429 or a 5xx. The default is 3, and 0 tries once.
func WithRetries(n int) Option { return func(c *Client) { c.retries = n } }

// WithAttemptTimeout bounds each try. The default is 30 seconds, and 0 is no
// bound. A context's deadline bounds the whole call.
func WithAttemptTimeout(d time.Duration) Option { return func(c *Client) { c.timeout = d } }

// New makes a client for the server at an address such as
// https://billing.example.com, without /api/v1. It sends no request.
func New(serverURL, key string, options ...Option) (*Client, error) {
	u, err := url.Parse(serverURL)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(serverURL, "?#") {
		return nil, errors.New("regrade: the server's address must be an http or https URL with no query, such as http://127.0.0.1:8080")
	}
	if key = strings.TrimSpace(key); key == "" || strings.ContainsFunc(key, unicode.IsControl) {
		return nil, errors.New("regrade: the API key is empty or holds a control character")
	}
	c := &Client{base: strings.TrimRight(serverURL, "/") + "/api/v1", key: key, retries: 3, timeout: 30 * time.Second}
	if standard, ok := http.DefaultTransport.(*http.Transport); ok {
		transport := standard.Clone()
		transport.MaxIdleConnsPerHost = transport.MaxIdleConns // the default of 2 would dial anew for most concurrent checks
		c.http.Transport = transport
	}
	for _, apply := range options {
		apply(c)
	}
	if c.retries < 0 || c.timeout < 0 {
		return nil, errors.New("regrade: the retries and the attempt timeout must not be negative")
	}
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}

// String leaves the key out, so that a client can be logged.
func (c *Client) String() string { return fmt.Sprintf("regrade client for %s", c.base) }

// CallOption configures one call.
type CallOption func(*call)

// IdempotencyKey names a write, in up to 255 characters, in place of a random
// key. For 24 hours the same call with the same key gets the first answer, a
// refusal included, and another call with it on the same account is [ErrInvalid].
// A call that changes nothing ignores it.
func IdempotencyKey(key string) CallOption {
	return func(c *call) {
		if c.key = key; strings.TrimSpace(key) == "" || strings.ContainsFunc(key, unicode.IsControl) {
			c.err = invalid("Idempotency-Key", "must not be empty or hold a control character")
		}
	}
}
