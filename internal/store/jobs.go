package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/regrade/regrade/internal/calendar"
)

// jobTimeout bounds a job whose worker sets no timeout of its own, and the wait for jobs to stop.
const jobTimeout = 20 * time.Second

// How long a job is kept once it is done or cancelled, and once it has been given up.
const (
	keepDoneJobs   = time.Minute
	keepFailedJobs = 7 * calendar.Day
)

// JobRunner is a River client on either database.
type JobRunner interface {
	Start(ctx context.Context) error
	StopAndCancel(ctx context.Context) error
	Queues() *river.QueueBundle
}

// Jobs works the jobs that writes enqueue. Until it has a queue, nothing runs at all.
// A process makes one at most, and its methods are for one goroutine.
type Jobs struct {
	store   *Store
	workers *river.Workers
	log     *slog.Logger

	runner JobRunner
	queues map[string]bool
}

// Jobs needs a worker for every kind of job, even one that this process has no
// queue for: whichever node leads discards a stuck job that it does not know.
func (s *Store) Jobs(workers *river.Workers, log *slog.Logger) *Jobs {
	return &Jobs{store: s, workers: workers, log: log, queues: map[string]bool{}}
}

// Serve makes the running queues these, each with so many workers.
func (j *Jobs) Serve(ctx context.Context, wanted map[string]int) (err error) {
	ctx = context.WithoutCancel(ctx) // Stop ends what this starts
	for name, workers := range wanted {
		if j.queues[name] {
			continue
		}
		if err := j.add(ctx, name, river.QueueConfig{MaxWorkers: workers}); err != nil {
			return err
		}
		j.queues[name] = true
	}
	for name := range j.queues {
		if _, kept := wanted[name]; !kept {
			delete(j.queues, name)
			err = errors.Join(err, j.runner.Queues().Remove(ctx, name))
		}
	}
	return err
}

func (j *Jobs) add(ctx context.Context, name string, queue river.QueueConfig) error {
	if j.runner != nil {
		return j.runner.Queues().Add(name, queue)
	}
	runner, err := j.store.db.jobRunner(ctx, &river.Config{
		Queues: map[string]river.QueueConfig{name: queue}, Workers: j.workers, Logger: slog.New(warnings{j.log.Handler()}),
		PollOnly: true, FetchCooldown: 20 * time.Millisecond, FetchPollInterval: 250 * time.Millisecond,
		JobTimeout: jobTimeout, RescueStuckJobsAfter: jobTimeout,
		CompletedJobRetentionPeriod: keepDoneJobs, CancelledJobRetentionPeriod: keepDoneJobs, DiscardedJobRetentionPeriod: keepFailedJobs,
	})
	if err == nil {
		err = runner.Start(ctx)
	}
	if err == nil {
		j.runner = runner
	}
	return err
}

// Stop breaks off the jobs under way. They are worked again at the next start.
func (j *Jobs) Stop(ctx context.Context) {
	if j.runner == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, jobTimeout)
	defer cancel()
	if err := j.runner.StopAndCancel(ctx); err != nil {
		j.log.WarnContext(ctx, "the jobs did not stop in time", "error", err)
	}
}

// warnings keeps River's routine reports out of the log.
type warnings struct{ slog.Handler }

func (warnings) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

var quiet = slog.New(slog.DiscardHandler)

func migrateJobs[T any](ctx context.Context, driver riverdriver.Driver[T]) error {
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Logger: quiet})
	if err == nil {
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
	}
	if err != nil {
		return fmt.Errorf("migrating the job tables: %w", err)
	}
	return nil
}

// newEnqueuer returns a client that only inserts.
func newEnqueuer[T any](driver riverdriver.Driver[T]) (*river.Client[T], error) {
	// River notifies its workers at most once per cooldown. They poll instead,
	// since a NOTIFY inside a writing transaction makes PostgreSQL commit one at a time.
	const never = 365 * 24 * time.Hour
	return river.NewClient(driver, &river.Config{Logger: quiet, FetchCooldown: never, FetchPollInterval: never})
}
