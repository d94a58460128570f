package formaloo

import (
	"context"
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// PurchaseRequest names what to buy.
type PurchaseRequest struct {
	Deal   string `json:"plan_deal" minLength:"1" doc:"A deal's slug"`
	Coupon string `json:"coupon_code,omitempty"`
}

// Purchase is the data of a purchase.
type Purchase struct {
	BusinessPlan BusinessPlan `json:"business_plan"`
}

// BusinessPlan is a purchase that waits for its link to be followed.
type BusinessPlan struct {
	Deal   string `json:"plan_deal"`
	Coupon string `json:"coupon,omitempty" doc:"Only if one was given"`
	Link   string `json:"link" format:"uri" doc:"Where the customer pays, or with nothing due confirms"`
}

func (h handlers) purchaseRoutes() {
	route := rest.Route{Method: http.MethodPost, Tag: "Businesses", Roles: roles, Status: http.StatusCreated,
		Summary: "Buy a deal", Detail: "Nothing changes until the link is paid. A lower plan is refused."}
	route.ID, route.Path = "purchase-plan", "/businesses/{slug}/plans/"
	rest.Handle(h.API, route, h.purchase)
	route.ID, route.Path = "purchase-plan-at-business", "/businesses/{slug}/"
	rest.Handle(h.API, route, h.purchase)
}

func (h handlers) purchase(ctx context.Context, c engine.Caller, in *struct {
	BusinessPath
	Body PurchaseRequest
}) (Envelope[Purchase], error) {
	bought := BusinessPlan{Deal: in.Body.Deal, Coupon: strings.TrimSpace(in.Body.Coupon)}
	changed, err := h.engine.Change(ctx, c, in.Slug, engine.ChangeRequest{
		Ask:     billing.Ask{Price: bought.Deal, Coupon: bought.Coupon},
		Options: billing.Options{NoFurtherSeats: true, NoLowerPlan: true, NoSamePrice: true},
		Payment: billing.PayByLink,
	})
	if err != nil {
		return Envelope[Purchase]{}, err
	}
	bought.Link = h.engine.PaymentURL(changed.Change.Payment)
	return answer(http.StatusCreated, Purchase{bought}), nil
}
