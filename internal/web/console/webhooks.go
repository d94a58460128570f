package console

import (
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	webhooksPage = kit.Page("webhooks.html")
	webhookPage  = kit.Page("webhook.html")

	deliveryStatuses = options("", "All", string(store.DeliveryFailed), "Failed", string(store.DeliveryPending), "Pending", string(store.DeliverySucceeded), "Succeeded")
)

func (h handlers) webhookRoutes() {
	list := func(v *visit) error { return v.showWebhooks(nil) }
	h.form("/webhooks", list, createWebhook)
	h.form("/webhooks/{id}", showWebhook, editWebhook)
	h.action("/webhooks/{id}/replay", showWebhook, replay)
	h.action("/webhooks/{id}/delete", list, func(v *visit) (string, error) {
		return "/webhooks?done=deleted", v.engine.DeleteWebhook(v.ctx, v.caller, v.id())
	})
}

type webhookList struct {
	store.Page[store.Webhook]
	Made    *store.Webhook
	Warning string
}

func (v *visit) showWebhooks(made *store.Webhook) (err error) {
	list := webhookList{Made: made}
	if made != nil {
		list.Warning = v.engine.WebhookWarning(made.URL)
	}
	if list.Page, err = v.engine.Webhooks(v.ctx, v.caller, v.wanted(pageSize)); err != nil {
		return err
	}
	return v.show(webhooksPage, list)
}

func (v *visit) eventTypes() []string {
	return strings.Fields(strings.ReplaceAll(v.form.Get("types"), ",", " "))
}

func createWebhook(v *visit) (string, error) {
	made, err := v.engine.CreateWebhook(v.ctx, v.caller, v.form.Get("url"), v.eventTypes())
	if err != nil {
		return "", relocated(err, unindexed)
	}
	v.form, v.status = page.Form{}, http.StatusCreated
	return "", v.showWebhooks(&made)
}

type webhookSheet struct {
	store.Page[store.Delivery]
	Webhook  store.Webhook
	Warning  string
	Statuses []page.Choice
}

func showWebhook(v *visit) error {
	w, err := v.engine.Webhook(v.ctx, v.caller, v.id())
	if err != nil {
		return err
	}
	deliveries, err := v.engine.Deliveries(v.ctx, v.caller, w.ID, store.DeliveryStatus(v.form.Get("status")), v.wanted(pageSize))
	if err != nil {
		return err
	}
	if !v.posted() || !v.form.Values.Has("url") {
		v.fill(map[string]any{"url": w.URL, "types": strings.Join(w.Types, "\n"), "enabled": !w.Disabled})
	}
	return v.show(webhookPage, webhookSheet{deliveries, w, v.engine.WebhookWarning(w.URL), deliveryStatuses})
}

func editWebhook(v *visit) (string, error) {
	edit := engine.WebhookEdit{URL: new(v.form.Get("url")), Types: new(v.eventTypes()), Disabled: new(!v.given("enabled"))}
	_, err := v.engine.EditWebhook(v.ctx, v.caller, v.id(), edit)
	return at("webhooks", v.id()) + "?done=saved", relocated(err, unindexed)
}

// replay sends one delivery again, or with none named all that have failed.
func replay(v *visit) (string, error) {
	replayed, err := v.engine.Replay(v.ctx, v.caller, v.id(), v.form.Get("delivery"))
	notice := "replayed"
	if replayed.More {
		notice = "replaying"
	} else if replayed.Replayed == 0 {
		notice = "unfailed"
	}
	return at("webhooks", v.id()) + "?done=" + notice, err
}
