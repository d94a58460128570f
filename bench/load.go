package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const connections = 64

// request is one call to the native API, and text that its answer must hold.
type request struct{ method, path, body, want string }

// connection speaks HTTP/1.1 by hand, because http.Client would take much of the processor from the server being measured.
type connection struct {
	net.Conn
	reader *bufio.Reader
	body   bytes.Buffer
}

func dial(ctx context.Context, address string) (*connection, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return &connection{Conn: conn, reader: bufio.NewReader(conn)}, conn.SetDeadline(time.Now().Add(30 * time.Minute))
}

// do gives every write an idempotency key of its own. It returns the answer's body, which is good until the next call.
func (c *connection) do(key string, r request) ([]byte, error) {
	c.body.Reset()
	fmt.Fprintf(&c.body, "%s /api/v1%s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\n", r.method, r.path, key)
	if r.method != http.MethodGet {
		fmt.Fprintf(&c.body, "Idempotency-Key: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n", rand.Text(), len(r.body))
	}
	c.body.WriteString("\r\n" + r.body)
	if _, err := c.body.WriteTo(c.Conn); err != nil {
		return nil, err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return nil, err
	}
	_, err = c.body.ReadFrom(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices || !bytes.Contains(c.body.Bytes(), []byte(r.want)) {
		return nil, fmt.Errorf("%s %s answered %d, and should hold %s: %s", r.method, r.path, response.StatusCode, r.want, &c.body)
	}
	return c.body.Bytes(), nil
}

// result is how long some requests took, each and in all.
type result struct {
	took    []time.Duration
	elapsed time.Duration
}

func (r result) rate() float64 { return float64(len(r.took)) / r.elapsed.Seconds() }

func (r result) plus(more result) result {
	return result{append(r.took, more.took...), r.elapsed + more.elapsed}
}

func (r result) percentile(p int) time.Duration {
	if len(r.took) == 0 {
		return 0
	}
	slices.Sort(r.took)
	return r.took[len(r.took)*p/100].Round(10 * time.Microsecond)
}

// load says how hard and how long to push.
type load struct {
	connections int
	pause       time.Duration    // after each request
	more        func(i int) bool // whether to make the ith
}

func times(n int) load {
	return load{connections: connections, more: func(i int) bool { return i < n }}
}

func lasting(length time.Duration) load {
	end := time.Now().Add(length)
	return load{connections: connections, more: func(int) bool { return time.Now().Before(end) }}
}

// push calls work for 0, 1 and so on over all of a load's connections, and stops at the first error.
func (s *server) push(ctx context.Context, l load, work func(c *connection, i int) error) (result, error) {
	var next atomic.Int64
	took, start := make([][]time.Duration, l.connections), time.Now()
	workers, ctx := errgroup.WithContext(ctx)
	for n := range took {
		workers.Go(func() (err error) {
			c, err := dial(ctx, s.address)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, c.Close()) }()
			for i := int(next.Add(1)) - 1; err == nil && l.more(i); i = int(next.Add(1)) - 1 {
				began := time.Now()
				err = errors.Join(work(c, i), ctx.Err())
				took[n] = append(took[n], time.Since(began))
				time.Sleep(l.pause)
			}
			return err
		})
	}
	err := workers.Wait()
	elapsed := time.Since(start)
	return result{slices.Concat(took...), elapsed}, err
}
