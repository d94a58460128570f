package store

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/fault"
)

// ErrUnavailable marks a failure of the database itself, which may pass.
var ErrUnavailable = fault.New(fault.Unavailable, "database_unavailable",
	"The database cannot be reached or has no room, and the server's log says which. Try again shortly; repeat a write with the same Idempotency-Key.")

// outage is ErrUnavailable to a caller, and its cause to the log.
type outage struct{ error }

func (o outage) Unwrap() []error { return []error{ErrUnavailable, o.error} }

func explain(db database, err error) error {
	if err != nil && db.unavailable(err) {
		return outage{err}
	}
	return err
}

// pooled reads outside any transaction.
type pooled struct{ db database }

func (p pooled) query(ctx context.Context, s statement, row func(scanner) error) error {
	var refused error // by row, so no fault of the database
	err := p.db.query(ctx, s, func(next scanner) error {
		refused = row(next)
		return refused
	})
	switch {
	case err == nil, refused != nil, errors.Is(ctx.Err(), context.Canceled):
		return err
	case ctx.Err() != nil:
		return outage{err}
	}
	return explain(p.db, err)
}
