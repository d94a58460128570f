package client

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// maxAnswer is well above the largest catalog, and bounds what a wrong server can make a client hold.
const maxAnswer = 64 << 20

// call is one request, which may be tried several times.
type call struct {
	method, path string
	query        url.Values
	body         []byte
	mediaType    string
	writes       bool
	key          string
	err          error // found before anything is sent
}

// newCall fills each {name} of a route with the next id.
func newCall(method, route string, ids ...string) *call {
	c := &call{method: method, writes: method != http.MethodGet}
	segments := strings.Split(route, "/")
	for i, segment := range segments {
		if !strings.HasPrefix(segment, "{") {
			continue
		}
		switch id := ids[0]; id {
		case "": // would name another route
			c.err = invalid(strings.Trim(segment, "{}"), "must not be empty")
		case ".", "..": // which PathEscape leaves for the server to resolve
			segments[i] = strings.Repeat("%2E", len(id))
		default:
			segments[i] = url.PathEscape(id)
		}
		ids = ids[1:]
	}
	c.path = strings.Join(segments, "/")
	return c
}

func (c *call) with(body any) *call {
	var err error
	if c.body, err = json.Marshal(body); err != nil {
		c.err = invalid("body", err.Error())
	}
	c.mediaType = "application/json"
	return c
}

// where adds a query parameter, unless its value is empty.
func (c *call) where(name, value string) *call {
	if c.query == nil {
		c.query = url.Values{}
	}
	if value != "" {
		c.query.Set(name, value)
	}
	return c
}

// readOnly marks a POST that changes nothing.
func (c *call) readOnly() *call {
	c.writes = false
	return c
}

// fetch makes a call that has an answer. After an error the result is zero, however much had been decoded.
func fetch[T any](ctx context.Context, c *Client, call *call, options []CallOption) (T, error) {
	var result, zero T
	err := c.do(ctx, call, options, func(status int, body []byte) error {
		if result = zero; status != http.StatusOK && status != http.StatusCreated || !bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
			return errNotRegrade
		}
		return json.Unmarshal(body, &result)
	})
	if err != nil {
		return zero, err
	}
	return result, nil
}

// remove makes a DELETE.
func (c *Client) remove(ctx context.Context, options []CallOption, route string, ids ...string) error {
	return c.do(ctx, newCall(http.MethodDelete, route, ids...), options, func(status int, _ []byte) error {
		if status != http.StatusNoContent {
			return errNotRegrade
		}
		return nil
	})
}

var errNotRegrade = errors.New("it is not one of Regrade's")

// decoder reads any answer that is not a problem.
type decoder func(status int, body []byte) error

func (c *Client) do(ctx context.Context, call *call, options []CallOption, decode decoder) error {
	for _, apply := range options {
		apply(call)
	}
	if call.err != nil {
		return call.err
	}
	if call.writes && call.key == "" {
		call.key = rand.Text()
	}
	return c.retry(ctx, call, decode)
}

// attempt is what came of one try. Its status is 0 if no whole answer arrived.
type attempt struct {
	status     int
	retryAfter string
	err        error
}

func (c *Client) try(ctx context.Context, call *call, decode decoder) attempt {
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	var body []byte
	response, err := c.send(ctx, call)
	if err == nil {
		defer func() { _ = response.Body.Close() }()
		body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	}
	if err != nil {
		return attempt{err: fmt.Errorf("%w: %w", ErrUnavailable, err)}
	}
	a := attempt{status: response.StatusCode, retryAfter: response.Header.Get("Retry-After")}
	if problem := problemIn(a.status, body); problem != nil {
		a.err = problem
	} else if err := decode(a.status, body); err != nil {
		a.err = fmt.Errorf("%w: %s %s got the answer %s: %w", ErrUnavailable, call.method, call.path, response.Status, err)
	}
	return a
}

// problemIn is nil for an answer that is not one of Regrade's problems.
func problemIn(status int, body []byte) *Problem {
	problem := &Problem{}
	if status >= http.StatusBadRequest && json.Unmarshal(body, problem) == nil && problem.Code != "" && problem.Status == status {
		return problem
	}
	return nil
}

func (c *Client) request(ctx context.Context, call *call, body io.Reader) (*http.Request, error) {
	address := c.base + call.path
	if len(call.query) > 0 {
		address += "?" + call.query.Encode()
	}
	request, err := http.NewRequestWithContext(ctx, call.method, address, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.key)
	request.Header.Set("User-Agent", "regrade-go")
	return request, nil
}

func (c *Client) send(ctx context.Context, call *call) (*http.Response, error) {
	request, err := c.request(ctx, call, bytes.NewReader(call.body))
	if err != nil {
		return nil, err
	}
	if call.mediaType != "" {
		request.Header.Set("Content-Type", call.mediaType)
	}
	if call.writes {
		request.Header.Set("Idempotency-Key", call.key)
		request.GetBody = nil // or net/http would resend it unseen, and hide that a try may have been acted on
	}
	return c.http.Do(request)
}

// stream makes a call whose body or answer is too long to hold, or to repeat.
func (c *Client) stream(ctx context.Context, call *call, body io.Reader, read func(io.Reader) error) error {
	if call.err != nil {
		return call.err
	}
	request, err := c.request(ctx, call, body)
	if err != nil {
		return err
	}
	if body != nil {
		request.Header.Set("Expect", "100-continue") // or a refusal would arrive as a broken pipe
	}
	response, err := c.http.Do(request)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		if err := read(response.Body); err != nil {
			return fmt.Errorf("regrade: %s %s: %w", call.method, call.path, err)
		}
		return nil
	}
	answer, _ := io.ReadAll(io.LimitReader(response.Body, maxAnswer)) // a part of a problem is no problem
	if problem := problemIn(response.StatusCode, answer); problem != nil {
		return problem
	}
	return fmt.Errorf("%w: %s %s got the answer %s", ErrUnavailable, call.method, call.path, response.Status)
}
