package client

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// WebhookRequest asks for events to be delivered to an address.
type WebhookRequest struct {
	URL   string   `json:"url"`
	Types []string `json:"types,omitempty"` // without it, all
}

// Webhook is an address to which events are delivered.
type Webhook struct {
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	Types     []string  `json:"types"`
	Disabled  bool      `json:"disabled"`
	Warning   string    `json:"warning,omitempty"`
	Secret    string    `json:"secret,omitempty"` // for VerifyWebhook; only CreateWebhook returns it
	CreatedAt time.Time `json:"created_at"`
}

// CreateWebhook starts delivering events to an address. It needs an admin key.
func (c *Client) CreateWebhook(ctx context.Context, r WebhookRequest, options ...CallOption) (Webhook, error) {
	return fetch[Webhook](ctx, c, newCall(http.MethodPost, "/webhooks").with(r), options)
}

// Webhooks lists the webhooks.
func (c *Client) Webhooks(options ...CallOption) List[Webhook] {
	return listOf[Webhook](c, options, "/webhooks")
}

// DeleteWebhook stops delivering to an address. It needs an admin key.
func (c *Client) DeleteWebhook(ctx context.Context, webhook string, options ...CallOption) error {
	return c.remove(ctx, options, "/webhooks/{webhook}", webhook)
}

// ErrUnverified is a delivery that was not signed with the secret, or not within five minutes of now.
var ErrUnverified = errors.New("regrade: the delivery could not be verified")

const webhookTolerance = 5 * time.Minute

// VerifyWebhook checks a delivery's Standard Webhooks signature and decodes its
// event. body must be the bytes as they arrived. While a secret is being
// rotated, either the old or the new one verifies.
//
// Deliveries may repeat and overtake each other: drop an ID that you have
// seen, and state from a Version lower than the one you hold.
func VerifyWebhook(secret string, header http.Header, body []byte) (Event, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil || len(key) == 0 { // with an unset secret, anyone could sign
		return Event{}, errors.New("regrade: a webhook's secret must be whsec_ followed by base64")
	}
	id, timestamp := header.Get("Webhook-Id"), header.Get("Webhook-Timestamp")
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if err != nil || id == "" {
		return Event{}, fmt.Errorf("%w: it lacks a webhook-id or a webhook-timestamp", ErrUnverified)
	}
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	want := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	if !slices.ContainsFunc(strings.Fields(header.Get("Webhook-Signature")), func(given string) bool { return hmac.Equal([]byte(given), want) }) {
		return Event{}, fmt.Errorf("%w: no signature matches", ErrUnverified)
	}
	if time.Since(time.Unix(seconds, 0)).Abs() > webhookTolerance {
		return Event{}, fmt.Errorf("%w: it was signed more than %v from now", ErrUnverified, webhookTolerance)
	}
	var event Event
	if err := json.Unmarshal(body, &event); err != nil {
		return Event{}, fmt.Errorf("regrade: the delivery is signed, but is no event: %w", err)
	}
	return event, nil
}
