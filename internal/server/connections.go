package server

import (
	"errors"
	"net"
	"os"
	"time"
)

// timeouts are how long a client may take.
type timeouts struct {
	header time.Duration // from connecting, or from a request's first byte
	body   time.Duration // from the same moment; an upload may instead stand still this long
	answer time.Duration // to take any more of it
	idle   time.Duration // between requests
}

var usualTimeouts = timeouts{header: 10 * time.Second, body: time.Minute, answer: time.Minute, idle: 2 * time.Minute}

// watchful hands out connections that give up on a client that has stopped reading.
// http.Server's WriteTimeout would also count the time that the work takes, which for an import is minutes.
type watchful struct {
	net.Listener
	patience time.Duration
}

func (l watchful) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	_ = conn.SetWriteDeadline(time.Now().Add(l.patience)) // it fails only on one that is closed
	return &watched{conn, l.patience}, nil
}

type watched struct {
	net.Conn
	patience time.Duration
}

// Write renews the deadline only once it has passed, so that an ordinary answer costs no timer.
// It fails when nothing has been taken from one renewal to the next.
func (c *watched) Write(p []byte) (int, error) {
	written, err := c.Conn.Write(p)
	for moving := true; moving && errors.Is(err, os.ErrDeadlineExceeded); {
		var n int
		_ = c.Conn.SetWriteDeadline(time.Now().Add(c.patience)) // the write then fails too
		n, err = c.Conn.Write(p[written:])
		written, moving = written+n, n > 0
	}
	return written, err
}

// SetWriteDeadline does nothing, since net/http would clear the deadline after each answer.
func (c *watched) SetWriteDeadline(time.Time) error { return nil }

// CloseWrite lets net/http end a refusal in such a way that a client that is still sending gets to read it.
func (c *watched) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
