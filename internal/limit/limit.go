// Package limit slows down whoever guesses at a secret, or floods a form or
// an API. It counts in this node's memory, and leaves what to count to its callers.
package limit

import (
	"net/http"
	"net/netip"
	"time"

	"golang.org/x/time/rate"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/memo"
)

// remembered bounds the memory that one Limiter takes, at about 20 MiB.
const remembered = 100_000

// ErrTooMany refuses an attempt that is over the limit.
var ErrTooMany = fault.New(fault.Busy, "rate_limited", "There have been too many attempts. Wait a few minutes, then try again.")

// Limiter allows each key a burst of attempts, and then one more at intervals.
type Limiter struct {
	burst   int
	every   time.Duration
	buckets memo.Cache[*rate.Limiter]
}

// New makes a Limiter.
func New(burst int, every time.Duration) *Limiter {
	untilFull := time.Duration(burst) * every
	return &Limiter{burst, every, memo.New[*rate.Limiter](memo.Options{Size: remembered, Lifetime: untilFull, Sliding: true})}
}

func (l *Limiter) bucket(key string) *rate.Limiter {
	return l.buckets.Ensure(key, func() *rate.Limiter { return rate.NewLimiter(rate.Every(l.every), l.burst) })
}

// Allow counts an attempt, unless it is over the limit.
func (l *Limiter) Allow(key string) bool { return l.bucket(key).Allow() }

// Take counts an attempt, or fails with ErrTooMany. Call forgive if the attempt
// turns out not to count, as a right guess does not. Counting first keeps
// simultaneous attempts within the limit too.
func (l *Limiter) Take(key string) (forgive func(), err error) {
	now := time.Now()
	attempt := l.bucket(key).ReserveN(now, 1)
	forgive = func() { attempt.CancelAt(now) }
	if attempt.DelayFrom(now) > 0 {
		forgive()
		return func() {}, ErrTooMany
	}
	return forgive, nil
}

// Address is the key of a request's client. With IPv6 that is its /64, all of which one subscriber holds.
func Address(r *http.Request) string {
	address, ok := parseAddress(r.RemoteAddr)
	switch {
	case !ok:
		return r.RemoteAddr
	case address.Is6():
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
