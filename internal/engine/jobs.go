package engine

import (
	"context"

	"github.com/regrade/regrade/internal/webhook"
)

// jobs gives the step that keeps the job queues running, and the way to stop them.
func (e *Engine) jobs() (serve func(context.Context) error, stop func(context.Context)) {
	sender := webhook.NewSender(e.store, e.config.Reach, e.config.Log, e.Now, e.disableWebhook)
	return func(ctx context.Context) error { return sender.Serve(ctx, e.shared.Load().webhooks) }, sender.Stop
}
