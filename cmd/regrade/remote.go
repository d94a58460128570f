package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/regrade/regrade/internal/api"
)

// remote is the flags of a command that calls a running server.
type remote struct {
	URL  string `help:"The server's address (default: ${default})." default:"http://127.0.0.1:8080" placeholder:"URL"`
	Key  string `help:"An API key." env:"REGRADE_KEY,REGRADE_ADMIN_KEY" placeholder:"SECRET"`
	JSON bool   `help:"Print JSON."`
}

// problem is a failure that the server reported.
type problem api.Problem

func (p *problem) Error() string {
	if len(p.Errors) == 0 {
		return printable(p.Detail)
	}
	text := "nothing was changed:"
	for _, field := range p.Errors {
		text += "\n  " + printable(field.String())
	}
	return text
}

// direct follows no redirect, which would turn a write into a GET that seems to succeed.
var direct = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// call sends body as it is if it is bytes, else as JSON, and decodes the answer into into unless that is nil.
func (r remote) call(ctx context.Context, method, path string, body, into any) error {
	payload, raw := body.([]byte)
	if !raw && body != nil {
		var err error
		if payload, err = json.Marshal(body); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	return r.stream(ctx, method, path, bytes.NewReader(payload), int64(len(payload)), r.decode(into))
}

// decode reads a whole answer into into, unless that is nil.
func (r remote) decode(into any) func(http.Header, io.Reader) error {
	return func(_ http.Header, body io.Reader) error {
		answer, err := io.ReadAll(body)
		if err == nil && into != nil && json.Unmarshal(answer, into) != nil {
			return r.notRegrade()
		}
		return err
	}
}

func (r remote) notRegrade() error { return fmt.Errorf("%s did not answer as Regrade does", r.URL) }

// Sizes of bodies and of failures, in bytes.
const (
	longBody   = 1 << 20
	maxProblem = 16 << 20
)

// stream sends a body of a size, which is -1 if it is not known, and hands an answer of success to read. It may take any time.
func (r remote) stream(ctx context.Context, method, path string, body io.Reader, size int64, read func(http.Header, io.Reader) error) error {
	if r.Key == "" {
		return errors.New("no API key: set REGRADE_KEY or pass --key")
	}
	if strings.ContainsFunc(strings.TrimSpace(r.Key), unicode.IsControl) {
		return errors.New("the API key holds a control character; pass the secret alone")
	}
	if size == 0 {
		body = http.NoBody
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(r.URL, "/")+api.Prefix+path, body)
	if err != nil || request.URL.Host == "" {
		return fmt.Errorf("--url must be an address such as http://127.0.0.1:8080, not %q", r.URL)
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(r.Key))
	if request.ContentLength = size; size < 0 || size > longBody {
		request.Header.Set("Expect", "100-continue") // or a refusal would arrive as a broken pipe
	}
	response, err := direct.Do(request)
	if err != nil {
		return fmt.Errorf("no answer from %s (is the server running? REGRADE_URL sets the address): %w", r.URL, errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	if to, err := response.Location(); err == nil && response.StatusCode/100 == 3 {
		return fmt.Errorf("%s redirects to %s; give --url the server's own address", r.URL, to.Redacted())
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return read(response.Header, response.Body)
	}
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxProblem))
	if err != nil {
		return err
	}
	return r.failure(response.Status, answer)
}

func (r remote) failure(status string, answer []byte) error {
	var p problem
	if json.Unmarshal(answer, &p) != nil || p.Code == "" {
		return fmt.Errorf("%s answered %s, and not as Regrade does", r.URL, status)
	}
	if r.JSON {
		return errors.Join(&p, printJSON(p))
	}
	return &p
}

// all reads every page of a list.
func all[T any](ctx context.Context, r remote, path string) ([]T, error) {
	items := []T{}
	for query := "?limit=100"; ; {
		var page api.List[T]
		if err := r.call(ctx, http.MethodGet, path+query, nil, &page); err != nil {
			return nil, err
		}
		if items = append(items, page.Items...); page.NextCursor == nil {
			return items, nil
		}
		query = "?limit=100&cursor=" + url.QueryEscape(*page.NextCursor)
	}
}

func printJSON(v any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// printable keeps a user's text from acting on the terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
