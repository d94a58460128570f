// Package webhook delivers events to the operator's addresses, signed per
// Standard Webhooks, at least once. The write that causes an event queues its
// deliveries; this package only works that queue.
package webhook

import (
	"context"
	"net/http"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/store"
)

// Each webhook has a queue and workers of its own, so a dead one holds up no other.
const workersPerWebhook = 16

// attemptTimeout leaves time to record the try before the job's own timeout.
const attemptTimeout = 15 * time.Second

// Sender works the deliveries.
type Sender struct {
	store   *store.Store
	client  *http.Client
	now     func() time.Time
	disable func(ctx context.Context, webhook string) error
}

// NewSender makes a sender. now is the server's clock, by which a rotated
// secret ends; disable is called for a webhook whose receiver says that it is gone.
func NewSender(s *store.Store, reach Reach, now func() time.Time, disable func(context.Context, string) error) *Sender {
	return &Sender{store: s, client: reach.client(), now: now, disable: disable}
}

// Worker makes the deliveries.
func (s *Sender) Worker() river.Worker[store.DeliveryJob] { return river.WorkFunc(s.work) }

// Close lets go of the connections to receivers.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

// Queues names the queue of each webhook, with its number of workers.
func Queues(webhooks []store.Webhook) map[string]int {
	queues := map[string]int{}
	for _, w := range webhooks {
		queues[w.ID] = workersPerWebhook
	}
	return queues
}
