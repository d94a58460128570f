package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
)

var connections = &http.Client{
	Timeout:       2 * time.Minute,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 256},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// client calls a server. It reports failures with Errorf, so goroutines may use it too.
type client struct {
	t       *testing.T
	url     string
	headers map[string]string
}

// with is a client that also sends a header, or with "" leaves it out.
func (c client) with(name, value string) client {
	headers := map[string]string{}
	maps.Copy(headers, c.headers)
	if headers[name] = value; value == "" {
		delete(headers, name)
	}
	c.headers = headers
	return c
}

func (c client) as(key string) client { return c.with("Authorization", "Bearer "+key) }
func (c client) anonymous() client    { return c.with("Authorization", "") }

func (c client) get(path string) reply    { c.t.Helper(); return c.do(http.MethodGet, path, "") }
func (c client) delete(path string) reply { c.t.Helper(); return c.do(http.MethodDelete, path, "") }

// post, put and patch fill in the body's verbs, such as %q, if there are arguments.
func (c client) post(path, body string, args ...any) reply {
	c.t.Helper()
	return c.do(http.MethodPost, path, fill(body, args))
}

func (c client) put(path, body string, args ...any) reply {
	c.t.Helper()
	return c.do(http.MethodPut, path, fill(body, args))
}

func (c client) patch(path, body string, args ...any) reply {
	c.t.Helper()
	return c.do(http.MethodPatch, path, fill(body, args))
}

func fill(text string, args []any) string {
	if len(args) == 0 {
		return text
	}
	return fmt.Sprintf(text, args...)
}

// do takes a path, or a link that the server gave.
func (c client) do(method, path, body string) reply {
	c.t.Helper()
	r, err := c.try(method, path, body)
	if err != nil {
		c.t.Errorf("%s: %v", r.request, err)
	}
	return r
}

// try is do for a server that may be gone.
func (c client) try(method, path, body string) (reply, error) {
	r := reply{t: c.t, request: fmt.Sprintf("%s %s %.200s", method, path, body)}
	request, err := http.NewRequest(method, c.url+strings.TrimPrefix(path, c.url), strings.NewReader(body))
	if err != nil {
		return r, err
	}
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	for name, value := range c.headers {
		request.Header.Set(name, value)
	}
	response, err := connections.Do(request)
	if err != nil {
		return r, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	r.status, r.header, r.body, r.value = response.StatusCode, response.Header, string(text), parse(text)
	return r, err
}

func parse(text []byte) (value any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return nil
	}
	return value
}

// reply is an answer, or a part of one. Its checks return it, so that they chain.
type reply struct {
	t       *testing.T
	request string
	status  int
	header  http.Header
	body    string
	value   any
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Errorf("%s\nanswered %d, want %d: %.2000s", r.request, r.status, status, r.body)
	}
	return r
}

// has checks the fields that want names. Lists must have the same length, and the text "*" stands for anything but null.
func (r reply) has(want string, args ...any) reply {
	r.t.Helper()
	return r.compare(fill(want, args), false)
}

// equals is has, and allows no other field.
func (r reply) equals(want string, args ...any) reply {
	r.t.Helper()
	return r.compare(fill(want, args), true)
}

func (r reply) compare(want string, exact bool) reply {
	r.t.Helper()
	if !json.Valid([]byte(want)) {
		r.t.Errorf("the expectation is not JSON: %s", want)
	} else if difference := differ("", r.value, parse([]byte(want)), exact); difference != "" {
		r.t.Errorf("%s\n%s\nin %.3000s", r.request, difference, r.body)
	}
	return r
}

func differ(path string, got, want any, exact bool) string {
	switch want := want.(type) {
	case map[string]any:
		fields, ok := got.(map[string]any)
		if !ok {
			return fmt.Sprintf("%s is %v, want an object", path, got)
		}
		for name := range fields {
			if _, wanted := want[name]; exact && !wanted {
				return fmt.Sprintf("%s.%s is not wanted", path, name)
			}
		}
		for name, value := range want {
			if _, present := fields[name]; !present {
				return fmt.Sprintf("%s.%s is missing", path, name)
			}
			if difference := differ(path+"."+name, fields[name], value, exact); difference != "" {
				return difference
			}
		}
	case []any:
		items, ok := got.([]any)
		if !ok || len(items) != len(want) {
			return fmt.Sprintf("%s has %d items, want a list of %d", path, len(items), len(want))
		}
		for i := range want {
			if difference := differ(fmt.Sprintf("%s.%d", path, i), items[i], want[i], exact); difference != "" {
				return difference
			}
		}
	default:
		if got != want && (want != "*" || got == nil) {
			return fmt.Sprintf("%s is %#v, want %#v", path, got, want)
		}
	}
	return ""
}

// says checks that the body holds the text.
func (r reply) says(text string) reply {
	r.t.Helper()
	if !strings.Contains(r.body, text) {
		r.t.Errorf("%s\ndoes not say %q: %.2000s", r.request, text, r.body)
	}
	return r
}

// fails checks for a problem of the native API.
func (r reply) fails(status int, code string) reply {
	r.t.Helper()
	return r.is(status).has(`{"status": %d, "code": %q}`, status, code)
}

// at is the part of the answer at a path such as "items.0.id".
func (r reply) at(path string) reply {
	r.t.Helper()
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch value := r.value.(type) {
		case map[string]any:
			r.value, found = value[step]
		case []any:
			if i, err := strconv.Atoi(step); err == nil && i < len(value) {
				r.value, found = value[i], true
			}
		}
		if !found {
			r.t.Errorf("%s\nhas no %s: %.2000s", r.request, path, r.body)
			r.value = nil
			break
		}
	}
	return r
}

func (r reply) text(path string) string { r.t.Helper(); return fmt.Sprint(r.at(path).value) }

func (r reply) number(path string) int64 {
	r.t.Helper()
	n, err := strconv.ParseInt(r.text(path), 10, 64)
	if err != nil {
		r.t.Errorf("%s: %s: %v", r.request, path, err)
	}
	return n
}

func (r reply) list(path string) (items []reply) {
	r.t.Helper()
	values, _ := r.at(path).value.([]any)
	for _, r.value = range values {
		items = append(items, r)
	}
	return items
}
