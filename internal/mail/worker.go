package mail

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/store"
)

// Workers is how many connections a node opens to the server at once.
const Workers = 4

const (
	longestWait = 4 * time.Hour
	// failurePause holds a worker after a failure, so that a server that refuses at once cannot keep the database busy.
	failurePause = 500 * time.Millisecond
)

// Worker works the mail jobs.
type Worker struct {
	river.WorkerDefaults[store.MailJob]
	Relay *Relay
	Log   *slog.Logger
	// Write words a job's letter, or gives nil if there is nothing to say any more.
	Write func(context.Context, store.MailJob) (*Letter, error)
}

// Timeout implements river.Worker.
func (*Worker) Timeout(*river.Job[store.MailJob]) time.Duration { return sendTimeout + 15*time.Second }

// NextRetry doubles the wait from a second, so that store.MailTries last nearly three days.
func (*Worker) NextRetry(job *river.Job[store.MailJob]) time.Time {
	return time.Now().Add(min(time.Second<<min(max(job.Attempt-1, 0), 16), longestWait))
}

// Work implements river.Worker.
func (w *Worker) Work(ctx context.Context, job *river.Job[store.MailJob]) error {
	err := w.try(ctx, job.Args)
	if err == nil {
		return nil
	} else if errors.Is(ctx.Err(), context.Canceled) {
		return river.JobSnooze(0) // Regrade is stopping, which costs the mail no try
	}
	log := w.Log.With("event", job.Args.Event, "type", job.Args.Type, "try", job.Attempt, "error", err)
	if f, ok := errors.AsType[*failure](err); ok && f.final || job.Attempt >= job.MaxAttempts {
		log.WarnContext(ctx, "a mail was not sent, and is given up")
		return nil
	}
	log.WarnContext(ctx, "a mail was not sent, and will be tried again")
	select {
	case <-ctx.Done():
	case <-time.After(failurePause):
	}
	return err
}

func (w *Worker) try(ctx context.Context, job store.MailJob) error {
	letter, err := w.Write(ctx, job)
	if err != nil || letter == nil {
		return err
	}
	message, err := w.Relay.compose(letter)
	if err != nil {
		return &failure{err.Error(), true}
	}
	if f := w.Relay.send(ctx, message, letter.Email); f != nil {
		return f
	}
	return nil
}
