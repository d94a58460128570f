package engine

import (
	"context"
	"errors"
)

var errNotReplayed = errors.New("no earlier request had this idempotency key")

// once gives work that spans many transactions one reply under the caller's
// idempotency key. work gets the caller without that key, and is run again if it failed.
func once[R any](ctx context.Context, e *Engine, c Caller, name string, request any, work func(Caller) (R, error)) (result R, err error) {
	if c.IdempotencyKey == "" {
		return work(c)
	}
	reply := func(result R, err error) (R, error) {
		return writeShared(ctx, e, c, name, request, func(context.Context, *sharing) (R, error) { return result, err })
	}
	if result, err = reply(result, errNotReplayed); !errors.Is(err, errNotReplayed) {
		return result, err
	}
	keyless := c
	keyless.IdempotencyKey = ""
	if result, err = work(keyless); err != nil {
		return result, err
	}
	return reply(result, nil)
}
