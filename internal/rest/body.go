package rest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/regrade/regrade/internal/fault"
)

const defaultMaxBody = 1 << 20

var (
	errTooSlow  = fault.New(fault.TooSlow, "body_too_slow", "The body took too long to arrive. Nothing was done.")
	errCutShort = fault.BadField("body", "could not be read to its end")
)

// ReadBody reads a whole body of at most so many bytes.
func ReadBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	bounded := http.MaxBytesReader(w, r.Body, limit)
	if r.ContentLength > limit {
		if r.Header.Get("Expect") == "" { // many clients read no answer until they have sent everything
			_, _ = io.Copy(io.Discard, bounded)
		}
		return nil, BodyFault(&http.MaxBytesError{Limit: limit})
	}
	body := bytes.NewBuffer(make([]byte, 0, max(r.ContentLength, 0)+bytes.MinRead))
	if _, err := body.ReadFrom(bounded); err != nil {
		return nil, BodyFault(err)
	}
	return body.Bytes(), nil
}

// BodyFault names the cause of an error in reading a body.
func BodyFault(err error) *fault.Error {
	if named, ok := errors.AsType[*fault.Error](err); ok {
		return named
	}
	if passed, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return fault.New(fault.TooLarge, "body_too_large", "The body is larger than %s.", Size(passed.Limit))
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return errTooSlow
	}
	return errCutShort
}

// Size words a limit that is a whole number of KiB.
func Size(bytes int64) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}

// documentTurn is held by the one request whose Document is being read and applied. With
// its aliases even a short one can take tens of MiB, and all are edits that would wait for each other anyway.
var documentTurn = make(chan struct{}, 1)

// inTurn runs a handler, by itself if its route has a Document.
func inTurn[O any](ctx context.Context, route *Route, handler func() (O, error)) (result O, err error) {
	if route.Document != nil {
		select {
		case documentTurn <- struct{}{}:
			defer func() { <-documentTurn }()
		case <-ctx.Done():
			return result, ctx.Err()
		}
	}
	return handler()
}
