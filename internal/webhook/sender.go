// Package webhook delivers events to the operator's addresses, signed per
// Standard Webhooks, at least once. The write that causes an event queues its
// deliveries; this package only works that queue.
package webhook

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/store"
)

const (
	// Each webhook has a queue and workers of its own, so a dead one holds up no other.
	workersPerWebhook = 16
	attemptTimeout    = 15 * time.Second
	jobTimeout        = attemptTimeout + 5*time.Second
)

// Sender works the deliveries. Its methods are for one goroutine.
type Sender struct {
	store   *store.Store
	client  *http.Client
	log     *slog.Logger
	now     func() time.Time
	disable func(ctx context.Context, webhook string) error

	runner store.JobRunner
	queues []string
}

// NewSender makes a sender. now is the server's clock, by which a rotated
// secret ends; disable is called for a webhook whose receiver says that it is gone.
func NewSender(s *store.Store, reach Reach, log *slog.Logger, now func() time.Time, disable func(context.Context, string) error) *Sender {
	return &Sender{store: s, client: reach.client(), log: log, now: now, disable: disable}
}

// Serve makes the running queues those of these webhooks. Until there is one, nothing runs at all.
func (s *Sender) Serve(ctx context.Context, webhooks []store.Webhook) error {
	ctx = context.WithoutCancel(ctx) // Stop ends what this starts
	for _, w := range webhooks {
		if slices.Contains(s.queues, w.ID) {
			continue
		}
		if err := s.addQueue(ctx, w.ID); err != nil {
			return err
		}
		s.queues = append(s.queues, w.ID)
	}
	var err error
	s.queues = slices.DeleteFunc(s.queues, func(id string) bool {
		deleted := !slices.ContainsFunc(webhooks, func(w store.Webhook) bool { return w.ID == id })
		if deleted {
			err = errors.Join(err, s.runner.Queues().Remove(ctx, id))
		}
		return deleted
	})
	return err
}

func (s *Sender) addQueue(ctx context.Context, name string) error {
	queue := river.QueueConfig{MaxWorkers: workersPerWebhook}
	if s.runner != nil {
		return s.runner.Queues().Add(name, queue)
	}
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(s.work))
	runner, err := s.store.JobRunner(ctx, &river.Config{
		Queues: map[string]river.QueueConfig{name: queue}, Workers: workers, Logger: slog.New(warnings{s.log.Handler()}),
		PollOnly: true, FetchCooldown: 20 * time.Millisecond, FetchPollInterval: 250 * time.Millisecond,
		JobTimeout: jobTimeout, RescueStuckJobsAfter: jobTimeout, CompletedJobRetentionPeriod: time.Minute,
	})
	if err == nil {
		err = runner.Start(ctx)
	}
	if err == nil {
		s.runner = runner
	}
	return err
}

// Stop breaks off the tries under way. They are made again at the next start.
func (s *Sender) Stop(ctx context.Context) {
	if s.runner == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, jobTimeout)
	defer cancel()
	if err := s.runner.StopAndCancel(ctx); err != nil {
		s.log.WarnContext(ctx, "webhook deliveries did not stop in time", "error", err)
	}
	s.client.CloseIdleConnections()
}

// warnings keeps River's routine reports out of the log.
type warnings struct{ slog.Handler }

func (warnings) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
