package store

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

// Webhook is an address to which events are delivered.
type Webhook struct {
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	Types     []string  `json:"types,omitempty"` // none is all
	Disabled  bool      `json:"disabled,omitempty"`
	CreatedAt time.Time `json:"created_at"`

	// Signing needs the secret itself, so it cannot be stored hashed.
	Secret         string    `json:"secret"`
	OldSecret      string    `json:"old_secret,omitempty"`
	OldSecretUntil time.Time `json:"old_secret_until,omitzero"`
}

// MatchesType reports whether a pattern, such as "invoice.paid" or "invoice.*", names a type that is ever delivered.
func MatchesType(pattern string, t billing.EventType) bool {
	family, wild := strings.CutSuffix(pattern, "*")
	return !t.Frequent() && (pattern == string(t) || wild && strings.HasPrefix(string(t), family))
}

func (w Webhook) wants(t billing.EventType) bool {
	if len(w.Types) == 0 {
		return !w.Disabled && !t.Frequent()
	}
	return !w.Disabled && slices.ContainsFunc(w.Types, func(pattern string) bool { return MatchesType(pattern, t) })
}

// Webhooks lists the webhooks.
func (r Reader) Webhooks(ctx context.Context, want Range) (Page[Webhook], error) {
	return page(ctx, r, stmt("SELECT seq, document FROM webhooks WHERE true"), "seq", want, scanDocument[Webhook])
}

// Webhook reads one webhook.
func (r Reader) Webhook(ctx context.Context, id string) (Webhook, error) {
	return document[Webhook](ctx, r, stmt("SELECT document FROM webhooks WHERE id = $1", id))
}

// SaveWebhook adds or replaces a webhook, and returns the new tag of them all.
func (tx *Tx) SaveWebhook(w Webhook) string {
	tx.save("INSERT INTO webhooks (id, document) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET document = excluded.document", w.ID, tx.encode(w))
	return tx.retagWebhooks()
}

// DeleteWebhook removes a webhook, and returns the new tag of them all. Its log is left to expire.
func (tx *Tx) DeleteWebhook(id string) string {
	tx.save("DELETE FROM webhooks WHERE id = $1", id)
	return tx.retagWebhooks()
}

func (tx *Tx) retagWebhooks() string {
	tag := rand.Text()
	tx.save("UPDATE settings SET webhooks_tag = $1", tag)
	return tag
}
