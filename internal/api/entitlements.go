package api

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Entitlement says whether an account may use a feature.
type Entitlement struct {
	Allowed bool                `json:"allowed"`
	Value   *catalog.Feature    `json:"value" doc:"Null if the account's plan does not name the feature"`
	Reason  billing.Denial      `json:"reason,omitempty" enum:"unknown_feature,no_subscription,not_in_plan,limit_exceeded,item_not_included"`
	Upgrade *billing.Suggestion `json:"upgrade,omitempty" doc:"Of a refusal: the cheapest plan open to the account that would allow it, if there is one"`
}

func (h handlers) entitlementRoutes() {
	rest.Handle(h.API, rest.Route{ID: "check", Method: http.MethodGet, Path: "/accounts/{id}/entitlements/{feature}", Tag: "Entitlements", Roles: engine.Anyone, Quick: h.quickCheck,
		Summary: "Check whether an account may use a feature", Detail: "It answers from memory, and is at most a second old on a node that did not make the write."},
		func(ctx context.Context, c engine.Caller, in *struct {
			FeaturePath
			Quantity int64  `query:"quantity" minimum:"0" default:"1" doc:"For a limit: how many the account would have in all"`
			Item     string `query:"item" doc:"For a list: the name that must be on it"`
		}) (Entitlement, error) {
			e, err := h.engine.Check(ctx, c, in.ID, billing.Need{Feature: in.Feature, Quantity: in.Quantity, Item: in.Item})
			return entitlementOf(e), err
		})
}

func entitlementOf(e billing.Entitlement) Entitlement {
	return Entitlement{e.Allowed, new(e.Value), e.Reason, e.Upgrade}
}

var switchedOn any = []byte(`{"allowed":true,"value":true}` + "\n")

// quickCheck takes a check with sound names, and with no query or a plain quantity.
func (h handlers) quickCheck(r *http.Request, c engine.Caller) (any, bool) {
	account, need := r.PathValue("id"), billing.Need{Feature: r.PathValue("feature"), Quantity: 1}
	if r.URL.RawQuery != "" {
		digits, named := strings.CutPrefix(r.URL.RawQuery, "quantity=")
		quantity, err := strconv.ParseUint(digits, 10, 53)
		if !named || err != nil {
			return nil, false
		}
		need.Quantity = int64(quantity)
	}
	if catalog.CheckID(account) != "" || catalog.CheckID(need.Feature) != "" {
		return nil, false
	}
	answer, err := h.engine.Check(r.Context(), c, account, need)
	if err != nil {
		return nil, false
	}
	if answer.Allowed { // the commonest answers need no encoder
		switch value := answer.Value.Value().(type) {
		case bool:
			return switchedOn, true
		case int64:
			return append(strconv.AppendInt([]byte(`{"allowed":true,"value":`), value, 10), "}\n"...), true
		}
	}
	return entitlementOf(answer), true
}
