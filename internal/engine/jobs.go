package engine

import (
	"context"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/mail"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/webhook"
)

// jobs gives the step that keeps the job queues running, and the way to stop them.
func (e *Engine) jobs() (serve func(context.Context) error, stop func(context.Context)) {
	sender, workers := webhook.NewSender(e.store, e.config.Reach, e.Now, e.disableWebhook), river.NewWorkers()
	river.AddWorker(workers, sender.Worker())
	river.AddWorker(workers, &mail.Worker{Relay: e.config.Mail, Log: e.config.Log, Write: e.writeLetter})
	jobs := e.store.Jobs(workers, e.config.Log)

	serve = func(ctx context.Context) error {
		queues := webhook.Queues(e.shared.Load().webhooks)
		if e.config.Mail != nil {
			queues[store.MailQueue] = mail.Workers
		}
		return jobs.Serve(ctx, queues)
	}
	return serve, func(ctx context.Context) {
		jobs.Stop(ctx)
		sender.Close()
	}
}
