package store

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/pgtest"
)

func TestFinishedJobsArePruned(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		t.Parallel()
		s := open(t, location)
		jobs := []struct {
			state string
			age   time.Duration
		}{{"completed", 2 * time.Minute}, {"cancelled", 2 * time.Minute}, {"discarded", 8 * 24 * time.Hour}, {"discarded", 6 * 24 * time.Hour}}
		must(t, s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
			for range jobs {
				tx.QueueMail(MailJob{})
			}
			return nil
		}))
		must(t, s.Write(t.Context(), "", func(_ context.Context, tx *Tx) error {
			for i, job := range jobs {
				tx.save("UPDATE river_job SET state = $1, finalized_at = $2 WHERE id = $3", job.state, time.Now().Add(-job.age).UTC().Format("2006-01-02 15:04:05.000Z"), i+1)
			}
			return nil
		}))

		workers := river.NewWorkers()
		river.AddWorker(workers, river.WorkFunc(func(context.Context, *river.Job[MailJob]) error { return nil }))
		runner := s.Jobs(workers, slog.Default())
		must(t, runner.Serve(t.Context(), map[string]int{MailQueue: 1}))
		defer runner.Stop(t.Context())
		for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
			var left, first int
			must(t, s.one(t.Context(), stmt("SELECT count(*), coalesce(min(id), 0) FROM river_job"), &left, &first))
			if left == 1 && first == 4 {
				return
			} else if left == 0 || time.Now().After(deadline) {
				t.Fatalf("%d jobs are left, from number %d; want only the one that was given up six days ago", left, first)
			}
		}
	})
}
