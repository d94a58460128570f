package webhook

import (
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

// waits are the pauses after each failed try. They are short at first, for a
// receiver that is only restarting, and add up to a little over three days.
var waits = []time.Duration{
	time.Second, 2 * time.Second, 4 * time.Second, 4 * time.Second, 10 * time.Second, 20 * time.Second, 40 * time.Second,
	2 * time.Minute, 5 * time.Minute, 15 * time.Minute, 40 * time.Minute,
	time.Hour, 2 * time.Hour, 4 * time.Hour, 8 * time.Hour, 8 * time.Hour, 12 * time.Hour, 12 * time.Hour, 12 * time.Hour, 12 * time.Hour,
}

// longestRetryAfter bounds how long a receiver can ask to be left alone.
const longestRetryAfter = time.Hour

// wait is the pause after so many failures, or false if that was the last try.
// Up to a tenth is added, so that what failed together does not come back together.
func wait(failures int, retryAfter time.Duration) (time.Duration, bool) {
	if failures > len(waits) {
		return 0, false
	}
	pause := max(waits[failures-1], min(retryAfter, longestRetryAfter))
	return pause + rand.N(pause/10), true //nolint:gosec // jitter needs no secrecy
}

// retryAfter reads the header in either of its forms, and is zero if it says nothing.
func retryAfter(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return at.Sub(now)
	}
	return 0
}
