package api

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// WebhookPath names a webhook in a route's path.
type WebhookPath struct {
	ID string `path:"id"`
}

// WebhookRequest asks for events to be delivered to an address.
type WebhookRequest struct {
	URL   string   `json:"url" maxLength:"2000"`
	Types []string `json:"types,omitempty" maxItems:"100" doc:"Such as invoice.paid or subscription.*; without it, all"`
}

// WebhookEditRequest edits a webhook. A field left out is kept.
type WebhookEditRequest struct {
	URL      *string   `json:"url,omitempty" maxLength:"2000"`
	Types    *[]string `json:"types,omitempty" maxItems:"100" doc:"An empty list is all"`
	Disabled *bool     `json:"disabled,omitempty"`
}

// WebhookRotateRequest asks for a new signing secret.
type WebhookRotateRequest struct {
	OverlapSeconds *int64 `json:"overlap_seconds,omitempty" minimum:"0" maximum:"2592000" doc:"How long deliveries are signed with the old secret as well; by default 24 hours"`
}

// ReplayRequest says what to deliver again.
type ReplayRequest struct {
	Delivery string `json:"delivery,omitempty" minLength:"1" doc:"Without it, those that have failed"`
}

// Webhook is an address to which events are delivered.
type Webhook struct {
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	Types     []string  `json:"types" doc:"An empty list is all"`
	Disabled  bool      `json:"disabled" doc:"Set by an answer of 410, too"`
	Warning   string    `json:"warning,omitempty"`
	CreatedAt time.Time `json:"created_at"`
}

// SecretWebhook is a webhook with its signing secret, which is not shown again.
type SecretWebhook struct {
	Webhook
	Secret string `json:"secret"`
}

func (h handlers) webhook(w store.Webhook) Webhook {
	return Webhook{w.ID, w.URL, append([]string{}, w.Types...), w.Disabled, h.engine.WebhookWarning(w.URL), w.CreatedAt}
}

func webhookRoute[I, O any](h handlers, route rest.Route, handler func(context.Context, engine.Caller, *I) (O, error)) {
	route.Path, route.Tag, route.Roles = "/webhooks"+route.Path, "Webhooks", engine.Admins
	rest.Handle(h.API, route, handler)
}

func (h handlers) webhookRoutes() {
	webhookRoute(h, rest.Route{ID: "create-webhook", Method: http.MethodPost, Status: http.StatusCreated,
		Summary: "Deliver events to an address", Detail: "Deliveries are signed per Standard Webhooks, and made at least once."},
		func(ctx context.Context, c engine.Caller, in *struct{ Body WebhookRequest }) (SecretWebhook, error) {
			w, err := h.engine.CreateWebhook(ctx, c, in.Body.URL, in.Body.Types)
			return SecretWebhook{h.webhook(w), w.Secret}, err
		})

	webhookRoute(h, rest.Route{ID: "list-webhooks", Method: http.MethodGet, Summary: "List the webhooks"},
		func(ctx context.Context, c engine.Caller, in *Paging) (List[Webhook], error) {
			return paged(c, *in, func(_ engine.Caller, w store.Webhook) Webhook { return h.webhook(w) }, func(want store.Range) (store.Page[store.Webhook], error) {
				return h.engine.Webhooks(ctx, c, want)
			})
		})

	webhookRoute(h, rest.Route{ID: "get-webhook", Method: http.MethodGet, Path: "/{id}", Summary: "Read a webhook"},
		func(ctx context.Context, c engine.Caller, in *WebhookPath) (Webhook, error) {
			w, err := h.engine.Webhook(ctx, c, in.ID)
			return h.webhook(w), err
		})

	webhookRoute(h, rest.Route{ID: "edit-webhook", Method: http.MethodPatch, Path: "/{id}", Summary: "Change a webhook's address or types, or turn it off or on"},
		func(ctx context.Context, c engine.Caller, in *struct {
			WebhookPath
			Body WebhookEditRequest
		}) (Webhook, error) {
			w, err := h.engine.EditWebhook(ctx, c, in.ID, engine.WebhookEdit(in.Body))
			return h.webhook(w), err
		})

	webhookRoute(h, rest.Route{ID: "delete-webhook", Method: http.MethodDelete, Path: "/{id}", Summary: "Delete a webhook"},
		func(ctx context.Context, c engine.Caller, in *WebhookPath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.DeleteWebhook(ctx, c, in.ID)
		})

	webhookRoute(h, rest.Route{ID: "rotate-webhook-secret", Method: http.MethodPost, Path: "/{id}/rotate", Summary: "Give a webhook a new signing secret"},
		func(ctx context.Context, c engine.Caller, in *struct {
			WebhookPath
			Body WebhookRotateRequest
		}) (SecretWebhook, error) {
			overlap := calendar.Day
			if in.Body.OverlapSeconds != nil {
				overlap = time.Duration(*in.Body.OverlapSeconds) * time.Second
			}
			w, err := h.engine.RotateWebhookSecret(ctx, c, in.ID, overlap)
			return SecretWebhook{h.webhook(w), w.Secret}, err
		})

	webhookRoute(h, rest.Route{ID: "list-deliveries", Method: http.MethodGet, Path: "/{id}/deliveries", Summary: "List a webhook's deliveries, each with its tries"},
		func(ctx context.Context, c engine.Caller, in *struct {
			WebhookPath
			Paging
			Status store.DeliveryStatus `query:"status" enum:"pending,succeeded,failed"`
		}) (List[store.Delivery], error) {
			return paged(c, in.Paging, asIs, func(want store.Range) (store.Page[store.Delivery], error) {
				return h.engine.Deliveries(ctx, c, in.ID, in.Status, want)
			})
		})

	webhookRoute(h, rest.Route{ID: "replay-deliveries", Method: http.MethodPost, Path: "/{id}/replay", Summary: "Deliver an event again, or all that have failed"},
		func(ctx context.Context, c engine.Caller, in *struct {
			WebhookPath
			Body ReplayRequest
		}) (engine.Replayed, error) {
			return h.engine.Replay(ctx, c, in.ID, in.Body.Delivery)
		})
}
