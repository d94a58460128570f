package engine

import (
	"context"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

func TestTheDeliveryLogForgetsAfterThirtyDays(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		webhook, err := n.CreateWebhook(t.Context(), admin, "https://hooks.example", []string{"account.created"}) // a node sends nothing
		n.must(webhook, err)
		n.must(n.PutAccount(t.Context(), admin, "globex", billing.Profile{}))
		for _, c := range []struct{ days, left int }{{29, 1}, {31, 0}} {
			n.must(nil, n.inPages(t.Context(), func(ctx context.Context, tx *store.Tx, limit int) (int, error) {
				return tx.PruneDeliveries(ctx, time.Now().AddDate(0, 0, c.days), limit)
			}))
			if log, err := n.Deliveries(t.Context(), admin, webhook.ID, "", store.Range{Limit: 10}); err != nil || len(log.Items) != c.left {
				t.Errorf("after %d days %d are left (%v), want %d", c.days, len(log.Items), err, c.left)
			}
		}
	})
}

func TestPruningKeepsAReplyForItsDayAndNoLonger(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		c := admin
		c.IdempotencyKey = "once"
		written := n.Now()
		n.must(n.Grant(t.Context(), c, "acme", 5, time.Time{}, ""))
		for _, step := range []struct {
			when string
			kept bool
		}{{"2027-04-02T00:00:00Z", true}, {"2027-04-02T00:00:01Z", false}} {
			n.on(step.when)
			n.must(nil, n.prune(t.Context()))
			err := n.store.Write(t.Context(), "", func(ctx context.Context, tx *store.Tx) error {
				_, err := tx.Reply(ctx, "acme", hash("", "once"), written)
				return err
			})
			if (err == nil) != step.kept {
				t.Errorf("at %s: %v", step.when, err)
			}
		}
	})
}
