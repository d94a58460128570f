package formaloo

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

var statusNames = map[billing.PurchaseStatus]string{
	billing.PurchasePending: "pending", billing.PurchaseRunning: "active", billing.PurchaseCanceling: "canceling", billing.PurchaseOver: "cancelled",
}

// Subscription is one purchase of a deal, and what became of it.
type Subscription struct {
	Slug      string    `json:"slug"`
	Deal      HeldDeal  `json:"plan_deal"`
	Status    string    `json:"status" enum:"pending,active,canceling,cancelled"`
	CreatedAt time.Time `json:"created_at"`
}

func subscription(c *catalog.Catalog, p billing.Purchase) Subscription {
	return Subscription{p.Change, heldDeal(c, p.Terms, p.Trial), statusNames[p.Status], p.CreatedAt}
}

// SubscriptionDetail is the data of one subscription.
type SubscriptionDetail struct {
	Subscription Subscription `json:"plan_subscription"`
}

// SubscriptionPage is the data of a list of subscriptions.
type SubscriptionPage struct {
	Count         int            `json:"count"`
	Next          *string        `json:"next"`
	Previous      *string        `json:"previous"`
	PageSize      int            `json:"page_size"`
	PageCount     int            `json:"page_count"`
	CurrentPage   int            `json:"current_page"`
	Subscriptions []Subscription `json:"plan_subscriptions" doc:"Newest first"`
}

// SubscriptionQuery chooses a page of a business's subscriptions.
type SubscriptionQuery struct {
	Workspace
	Active   string `query:"active_business" doc:"A business's slug; required without x-workspace"`
	Status   string `query:"status" enum:"pending,active,canceling,cancelled"`
	Page     int    `query:"page" minimum:"1" default:"1"`
	PageSize int    `query:"page_size" minimum:"1" maximum:"100" default:"10"`
}

// SubscriptionPath names a subscription in a route's path.
type SubscriptionPath struct {
	Slug string `path:"slug"`
}

// CancelRequest cancels a subscription.
type CancelRequest struct {
	Cancel yes `json:"cancel_subscription"`
}

// yes is set by true, as JSON or as a form spells it, and by nothing else.
type yes bool

func (y *yes) UnmarshalJSON(data []byte) error {
	*y = yes(slices.Contains([]string{`true`, `"true"`, `"True"`}, string(data)))
	return nil
}

// Schema only describes the values: huma's own refusal would list them as "true, true, True".
func (yes) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Extensions: map[string]any{"enum": []any{true, "true", "True"}}}
}

func (h handlers) subscriptionRoutes() {
	const tag, path = "Subscriptions", "/plan-subscriptions/{slug}/"
	rest.Handle(h.API, rest.Route{ID: "list-subscriptions", Method: http.MethodGet, Path: "/plan-subscriptions/", Tag: tag, Roles: roles,
		Summary: "List a business's subscriptions"}, h.listSubscriptions)

	rest.Handle(h.API, rest.Route{ID: "get-subscription", Method: http.MethodGet, Path: path, Tag: tag, Roles: roles, Summary: "Read a subscription"},
		func(ctx context.Context, c engine.Caller, in *SubscriptionPath) (Envelope[SubscriptionDetail], error) {
			purchase, _, err := h.engine.Purchase(ctx, c, in.Slug)
			if err != nil {
				return Envelope[SubscriptionDetail]{}, err
			}
			return h.subscriptionDetail(c, purchase)
		})

	rest.Handle(h.API, rest.Route{ID: "cancel-subscription", Method: http.MethodPatch, Path: path, Tag: tag, Roles: roles,
		Summary: "Cancel a subscription", Detail: "An active one is canceling until its term ends. A pending one is cancelled at once."},
		func(ctx context.Context, c engine.Caller, in *struct {
			SubscriptionPath
			Body CancelRequest
		}) (Envelope[SubscriptionDetail], error) {
			if !in.Body.Cancel {
				return Envelope[SubscriptionDetail]{}, fault.BadField("cancel_subscription", "must be true")
			}
			purchase, err := h.engine.CancelPurchase(ctx, c, in.Slug)
			if err != nil {
				return Envelope[SubscriptionDetail]{}, err
			}
			return h.subscriptionDetail(c, purchase)
		})
}

func (h handlers) subscriptionDetail(c engine.Caller, p billing.Purchase) (Envelope[SubscriptionDetail], error) {
	current, err := h.engine.Catalog(c)
	return answer(http.StatusOK, SubscriptionDetail{subscription(current, p)}), err
}

func (h handlers) listSubscriptions(ctx context.Context, c engine.Caller, in *SubscriptionQuery) (none Envelope[SubscriptionPage], _ error) {
	if in.Active = cmp.Or(in.Active, in.Business); in.Active == "" {
		return none, fault.BadField("active_business", "is required")
	}
	purchases, err := h.engine.Purchases(ctx, c, in.Active)
	if err != nil {
		return none, err
	}
	purchases = slices.DeleteFunc(purchases, func(p billing.Purchase) bool { return in.Status != "" && statusNames[p.Status] != in.Status })
	page := SubscriptionPage{Count: len(purchases), PageSize: in.PageSize, PageCount: max(1, (len(purchases)+in.PageSize-1)/in.PageSize),
		CurrentPage: in.Page, Subscriptions: []Subscription{}}
	if in.Page > page.PageCount {
		return none, fault.New(fault.NotFound, "page_not_found", "There is no page %d; the last is %d.", in.Page, page.PageCount)
	}
	if in.Page > 1 {
		page.Previous = h.pageURL(in, in.Page-1)
	}
	if in.Page < page.PageCount {
		page.Next = h.pageURL(in, in.Page+1)
	}
	current, err := h.engine.Catalog(c)
	for _, p := range purchases[(in.Page-1)*in.PageSize : min(in.Page*in.PageSize, len(purchases))] {
		page.Subscriptions = append(page.Subscriptions, subscription(current, p))
	}
	return answer(http.StatusOK, page), err
}

func (h handlers) pageURL(in *SubscriptionQuery, page int) *string {
	query := url.Values{"active_business": {in.Active}, "page": {strconv.Itoa(page)}, "page_size": {strconv.Itoa(in.PageSize)}}
	if in.Status != "" {
		query.Set("status", in.Status)
	}
	return new(h.engine.Address(h.Prefix + "/plan-subscriptions/?" + query.Encode()))
}
