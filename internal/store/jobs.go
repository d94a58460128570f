package store

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivermigrate"
)

// JobRunner is a River client on either database.
type JobRunner interface {
	Start(ctx context.Context) error
	StopAndCancel(ctx context.Context) error
	Queues() *river.QueueBundle
}

// JobRunner makes a client that works the jobs that writes enqueue. A process makes one at most.
func (s *Store) JobRunner(ctx context.Context, config *river.Config) (JobRunner, error) {
	return s.db.jobRunner(ctx, config)
}

// newEnqueuer migrates River's tables and returns a client that only inserts.
func newEnqueuer[T any](ctx context.Context, driver riverdriver.Driver[T]) (*river.Client[T], error) {
	quiet := slog.New(slog.DiscardHandler)
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Logger: quiet})
	if err == nil {
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("migrating the job tables: %w", err)
	}
	// River notifies its workers at most once per cooldown. They poll instead,
	// since a NOTIFY inside a writing transaction makes PostgreSQL commit one at a time.
	const never = 365 * 24 * time.Hour
	return river.NewClient(driver, &river.Config{Logger: quiet, FetchCooldown: never, FetchPollInterval: never})
}
