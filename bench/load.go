package main

import (
	"bufio"
	"bytes"
	"context"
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
type request struct{ method, path, body, idempotencyKey, want string }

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

// do returns the answer's body, which is good until the next call.
func (c *connection) do(key string, r request) ([]byte, error) {
	_, err := fmt.Fprintf(c, "%s /api/v1%s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\nIdempotency-Key: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		r.method, r.path, key, r.idempotencyKey, len(r.body), r.body)
	if err != nil {
		return nil, err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return nil, err
	}
	c.body.Reset()
	_, err = c.body.ReadFrom(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices || !bytes.Contains(c.body.Bytes(), []byte(r.want)) {
		return nil, fmt.Errorf("%s %s answered %d, and should hold %s: %s", r.method, r.path, response.StatusCode, r.want, &c.body)
	}
	return c.body.Bytes(), nil
}

type result struct {
	rate     float64
	p50, p99 time.Duration
}

// each calls work for 0 to n-1 over all the connections, and stops at the first error.
func each(ctx context.Context, address string, n int, work func(c *connection, i int) error) (result, error) {
	var next atomic.Int64
	took, start := make([]time.Duration, n), time.Now()
	workers, ctx := errgroup.WithContext(ctx)
	for range min(connections, n) {
		workers.Go(func() (err error) {
			c, err := dial(ctx, address)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, c.Close()) }()
			for i := int(next.Add(1)) - 1; i < n && err == nil; i = int(next.Add(1)) - 1 {
				began := time.Now()
				err = errors.Join(work(c, i), ctx.Err())
				took[i] = time.Since(began)
			}
			return err
		})
	}
	err := workers.Wait()
	rate := float64(n) / time.Since(start).Seconds()
	slices.Sort(took)
	return result{rate, took[n/2], took[n*99/100]}, err
}
