package client

import (
	"context"
	"net/http"
	"strconv"
	"time"
)

// CheckRequest is what a product wants of a feature.
type CheckRequest struct {
	Feature  string
	Quantity int64  // of a limit: how many the account would have in all; 0 asks about one
	Item     string // of a list: the name that must be on it; "" asks whether it has any
}

// Reason is why a check was refused.
type Reason string

// The reasons for a refused check.
const (
	ReasonUnknownFeature  Reason = "unknown_feature"
	ReasonNoSubscription  Reason = "no_subscription"
	ReasonNotInPlan       Reason = "not_in_plan"
	ReasonLimitExceeded   Reason = "limit_exceeded"
	ReasonItemNotIncluded Reason = "item_not_included"
)

// Entitlement is the answer to a check.
type Entitlement struct {
	Allowed bool     `json:"allowed"`
	Value   Feature  `json:"value"`
	Reason  Reason   `json:"reason,omitempty"`
	Upgrade *Upgrade `json:"upgrade,omitempty"` // nil if it is allowed, or no plan open to the account would allow it
}

// Upgrade is the price of the cheapest plan that would allow a refused check.
type Upgrade struct {
	Plan           string `json:"plan"`
	Price          string `json:"price"`
	Currency       string `json:"currency"`
	Amount         int64  `json:"amount"`          // of a period, with any further seats that the account's members need
	IntervalMonths int    `json:"interval_months"` // 0 is for life
}

// Check says whether an account may use a feature. A refusal is an answer, not
// an error. After an error, Allowed is false.
func (c *Client) Check(ctx context.Context, account string, r CheckRequest, options ...CallOption) (Entitlement, error) {
	call := newCall(http.MethodGet, "/accounts/{account}/entitlements/{feature}", account, r.Feature).where("item", r.Item)
	if r.Quantity != 0 {
		call.where("quantity", strconv.FormatInt(r.Quantity, 10))
	}
	return fetch[Entitlement](ctx, c, call, options)
}

// Overrides are what a deal gives an account in place of its plan's values. They survive every change of plan.
type Overrides struct {
	Features map[string]FeatureOverride `json:"features,omitempty"`
	Seats    *SeatOverride              `json:"seats,omitempty"`
}

// FeatureOverride is a feature's value for one account.
type FeatureOverride struct {
	Value     Feature   `json:"value"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // zero is never
}

// SeatOverride is how many members an account may have, whatever it pays for.
type SeatOverride struct {
	Limit     int       `json:"limit"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // zero is never
}

const (
	featureOverrideRoute = "/accounts/{account}/overrides/features/{feature}"
	seatOverrideRoute    = "/accounts/{account}/overrides/seats"
)

// PutFeatureOverride gives an account its own value of a feature. It needs an admin key.
func (c *Client) PutFeatureOverride(ctx context.Context, account, feature string, o FeatureOverride, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPut, featureOverrideRoute, account, feature).with(o), options)
}

// DeleteFeatureOverride gives an account its plan's value again. It needs an admin key.
func (c *Client) DeleteFeatureOverride(ctx context.Context, account, feature string, options ...CallOption) error {
	return c.remove(ctx, options, featureOverrideRoute, account, feature)
}

// PutSeatOverride gives an account its own seat limit. It needs an admin key.
func (c *Client) PutSeatOverride(ctx context.Context, account string, o SeatOverride, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPut, seatOverrideRoute, account).with(o), options)
}

// DeleteSeatOverride gives an account its subscription's seat limit again. It needs an admin key.
func (c *Client) DeleteSeatOverride(ctx context.Context, account string, options ...CallOption) error {
	return c.remove(ctx, options, seatOverrideRoute, account)
}
