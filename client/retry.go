package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	firstDelay   = 200 * time.Millisecond
	longestDelay = 5 * time.Second
	// longestRetryAfter is how long a call will wait when told to. Told to wait longer, it fails at once.
	longestRetryAfter = 30 * time.Second
)

func (c *Client) retry(ctx context.Context, call *call, decode decoder) error {
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("regrade: %w", err)
	}
	inDoubt := false
	for tried := 0; ; tried++ {
		a := c.try(ctx, call, decode)
		if a.err == nil {
			return nil
		}
		inDoubt = call.writes && a.leavesDoubt(inDoubt)
		if delay, again := a.delay(tried); again && tried < c.retries && fits(ctx, delay) && sleep(ctx, delay) {
			continue
		}
		err := a.err
		if ended := ctx.Err(); ended != nil && !errors.Is(err, ended) {
			err = fmt.Errorf("%w (%w)", err, ended)
		}
		if inDoubt {
			return &UnknownOutcomeError{IdempotencyKey: call.key, Err: err}
		}
		return err
	}
}

// leavesDoubt reports whether a write may have happened, given whether that was so before this try.
func (a attempt) leavesDoubt(before bool) bool {
	_, answered := errors.AsType[*Problem](a.err)
	switch {
	case a.status == http.StatusTooManyRequests:
		return before
	case !answered || a.status >= http.StatusInternalServerError:
		return true
	case a.status == http.StatusUnauthorized, a.status == http.StatusForbidden:
		return before // turned away before its key was looked up
	default:
		return false // had an earlier try gone through, its answer would have been replayed
	}
}

// delay is how long to wait before the next try, and false if another would be no use.
func (a attempt) delay(tried int) (time.Duration, bool) {
	if a.status != 0 && a.status != http.StatusTooManyRequests && a.status < http.StatusInternalServerError || errors.Is(a.err, ErrUnauthorized) {
		return 0, false
	}
	var asked time.Duration
	if seconds, err := strconv.ParseUint(a.retryAfter, 10, 32); err == nil {
		asked = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(a.retryAfter); err == nil {
		asked = time.Until(at)
	}
	half := min(firstDelay<<min(tried, 8), longestDelay) / 2
	return max(asked, half) + rand.N(half), asked <= longestRetryAfter //nolint:gosec // jitter needs no secrecy
}

func fits(ctx context.Context, d time.Duration) bool {
	deadline, bounded := ctx.Deadline()
	return !bounded || time.Until(deadline) > d
}

// sleep is false if the context ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
