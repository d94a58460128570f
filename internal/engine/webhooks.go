package engine

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/webhook"
)

// The events of webhooks. Like all that belong to no account, they are not delivered.
const (
	WebhookCreated billing.EventType = "webhook.created"
	WebhookUpdated billing.EventType = "webhook.updated"
	WebhookRotated billing.EventType = "webhook.rotated"
	WebhookDeleted billing.EventType = "webhook.deleted"
)

const (
	maxWebhooks = 32   // each has workers of its own
	maxReplayed = 1000 // by one request
)

// WebhookEdit names the parts of a webhook to set.
type WebhookEdit struct {
	URL      *string   `json:"url,omitempty"`
	Types    *[]string `json:"types,omitempty"`
	Disabled *bool     `json:"disabled,omitempty"`
}

func (edit WebhookEdit) applyTo(w *store.Webhook) error {
	var fields []fault.Field
	if edit.URL != nil {
		if w.URL = *edit.URL; !isWebAddress(w.URL) {
			fields = append(fields, fault.Field{Path: "url", Message: notWebAddress})
		}
	}
	if edit.Types != nil {
		w.Types = *edit.Types
	}
	for i, pattern := range w.Types {
		if slices.ContainsFunc(billing.EventTypes, func(t billing.EventType) bool { return store.MatchesType(pattern, t) }) {
			continue
		}
		field := fault.Field{Path: fmt.Sprintf("types[%d]", i), Message: fmt.Sprintf("%q matches no type that is delivered; give one such as invoice.paid, or a family such as subscription.*", pattern)}
		if billing.EventType(pattern).Frequent() {
			field.Message = pattern + " is too frequent to deliver; follow it with GET /events, or subscribe to credits.low"
		}
		fields = append(fields, field)
	}
	if edit.Disabled != nil {
		w.Disabled = *edit.Disabled
	}
	if fields != nil {
		return fault.BadInput(fields...)
	}
	return nil
}

// WebhookWarning says why deliveries to an address will be refused, if that is plain without resolving it.
func (e *Engine) WebhookWarning(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	ip, err := netip.ParseAddr(u.Hostname())
	if u.Hostname() == "localhost" {
		ip, err = netip.IPv6Loopback(), nil
	}
	if err == nil && e.config.Reach.Check(ip) != nil {
		return "Deliveries will be refused: " + e.config.Reach.Check(ip).Error() + "."
	}
	return ""
}

func (e *Engine) saveWebhook(s *sharing, w store.Webhook, kind billing.EventType) {
	all := slices.Clone(s.webhooks)
	if i := slices.IndexFunc(all, func(other store.Webhook) bool { return other.ID == w.ID }); i >= 0 {
		all[i] = w
	} else {
		all = slices.Insert(all, 0, w)
	}
	e.publishWebhooks(s, all, s.SaveWebhook(w))
	s.emit(kind, map[string]any{"webhook": w.ID, "types": append([]string{}, w.Types...), "disabled": w.Disabled})
}

func (e *Engine) publishWebhooks(s *sharing, all []store.Webhook, tag string) {
	e.publish(s.Tx, func(known *shared) { known.webhooks, known.WebhooksTag = all, tag })
}

// CreateWebhook starts delivering events to an address.
func (e *Engine) CreateWebhook(ctx context.Context, c Caller, address string, types []string) (store.Webhook, error) {
	edit := WebhookEdit{URL: &address, Types: &types}
	return writeShared(ctx, e, c, "create webhook", edit, func(_ context.Context, s *sharing) (store.Webhook, error) {
		w := store.Webhook{ID: newID("whk"), Secret: webhook.NewSecret(), CreatedAt: s.now}
		if err := edit.applyTo(&w); err != nil {
			return w, err
		}
		if len(s.webhooks) >= maxWebhooks {
			return w, fault.New(fault.Conflict, "too_many_webhooks", "There are already %d webhooks. Delete one first.", maxWebhooks)
		}
		e.saveWebhook(s, w, WebhookCreated)
		return w, nil
	})
}

func (e *Engine) editWebhook(ctx context.Context, c Caller, id, name string, request any, kind billing.EventType, edit func(*sharing, *store.Webhook) error) (store.Webhook, error) {
	return writeShared(ctx, e, c, name, []any{id, request}, func(ctx context.Context, s *sharing) (store.Webhook, error) {
		w, err := s.Webhook(ctx, id)
		if err == nil {
			err = edit(s, &w)
			e.saveWebhook(s, w, kind)
		}
		return w, missing(err, "webhook", id)
	})
}

// EditWebhook changes a webhook's address or types, or turns it off or on.
func (e *Engine) EditWebhook(ctx context.Context, c Caller, id string, edit WebhookEdit) (store.Webhook, error) {
	return e.editWebhook(ctx, c, id, "edit webhook", edit, WebhookUpdated, func(_ *sharing, w *store.Webhook) error { return edit.applyTo(w) })
}

func (e *Engine) disableWebhook(ctx context.Context, id string) error {
	_, err := e.EditWebhook(ctx, Caller{Role: Admin}, id, WebhookEdit{Disabled: new(true)})
	return ignoreMissing(err)
}

// RotateWebhookSecret gives a webhook a new secret. For the overlap, deliveries are signed with the old one as well.
func (e *Engine) RotateWebhookSecret(ctx context.Context, c Caller, id string, overlap time.Duration) (store.Webhook, error) {
	return e.editWebhook(ctx, c, id, "rotate webhook secret", overlap, WebhookRotated, func(s *sharing, w *store.Webhook) error {
		w.OldSecret, w.OldSecretUntil, w.Secret = w.Secret, s.now.Add(overlap), webhook.NewSecret()
		return checkOverlap(overlap)
	})
}

// DeleteWebhook stops a webhook for good.
func (e *Engine) DeleteWebhook(ctx context.Context, c Caller, id string) error {
	_, err := writeShared(ctx, e, c, "delete webhook", id, func(ctx context.Context, s *sharing) (struct{}, error) {
		_, err := s.Webhook(ctx, id)
		if err == nil {
			others := slices.DeleteFunc(slices.Clone(s.webhooks), func(w store.Webhook) bool { return w.ID == id })
			e.publishWebhooks(s, others, s.DeleteWebhook(id))
			s.emit(WebhookDeleted, map[string]any{"webhook": id})
		}
		return struct{}{}, missing(err, "webhook", id)
	})
	if err != nil {
		return err
	}
	return e.inPages(context.WithoutCancel(ctx), func(ctx context.Context, tx *store.Tx, limit int) (int, error) { return tx.DropJobs(ctx, id, limit) })
}

// Webhooks lists the webhooks. Only an admin may, since an address often holds a token.
func (e *Engine) Webhooks(ctx context.Context, c Caller, want store.Range) (store.Page[store.Webhook], error) {
	if err := c.Require(Admins); err != nil {
		return store.Page[store.Webhook]{}, err
	}
	return e.store.Webhooks(ctx, want)
}

// Webhook reads one webhook.
func (e *Engine) Webhook(ctx context.Context, c Caller, id string) (store.Webhook, error) {
	if err := c.Require(Admins); err != nil {
		return store.Webhook{}, err
	}
	w, err := e.store.Webhook(ctx, id)
	return w, missing(err, "webhook", id)
}

// Deliveries lists a webhook's deliveries with one status, or with "" any.
func (e *Engine) Deliveries(ctx context.Context, c Caller, id string, status store.DeliveryStatus, want store.Range) (store.Page[store.Delivery], error) {
	if _, err := e.Webhook(ctx, c, id); err != nil {
		return store.Page[store.Delivery]{}, err
	}
	return e.store.Deliveries(ctx, id, status, want)
}

// Replayed counts the deliveries that were started again.
type Replayed struct {
	Replayed int  `json:"replayed"`
	More     bool `json:"more" doc:"One request replays at most 1,000; ask again for the rest"`
}

// Replay starts one of a webhook's deliveries again, whatever its status, or with "" those that have failed.
func (e *Engine) Replay(ctx context.Context, c Caller, id, delivery string) (Replayed, error) {
	return writeShared(ctx, e, c, "replay", []any{id, delivery}, func(ctx context.Context, s *sharing) (Replayed, error) {
		w, err := s.Webhook(ctx, id)
		if err != nil {
			return Replayed{}, missing(err, "webhook", id)
		}
		if w.Disabled {
			return Replayed{}, fault.New(fault.Conflict, "webhook_disabled", "The webhook is disabled. Enable it first.")
		}
		var chosen store.Page[store.Delivery]
		if delivery == "" {
			chosen, err = s.Deliveries(ctx, id, store.DeliveryFailed, store.Range{Limit: maxReplayed})
		} else {
			chosen.Items = make([]store.Delivery, 1)
			if chosen.Items[0], err = s.LockDelivery(ctx, delivery); err == nil && chosen.Items[0].Webhook != id {
				err = store.ErrNotFound
			}
		}
		for _, d := range slices.Backward(chosen.Items) {
			s.Replay(d)
		}
		return Replayed{len(chosen.Items), chosen.Next != 0}, missing(err, "delivery", delivery)
	})
}
