package client

import (
	"context"
	"net/http"
	"time"
)

// When overrides the timing of a change or a cancellation.
type When string

// The two timings.
const (
	WhenNow       When = "now"
	WhenPeriodEnd When = "period_end"
)

// PaymentMode says how a change is to be paid.
type PaymentMode string

// The payment modes.
const (
	PayAuto     PaymentMode = "auto"     // the default: charge the saved method, or else wait with a link
	PayByLink   PaymentMode = "link"     // always wait with a link
	PayExternal PaymentMode = "external" // paid outside Regrade; admin only
)

// ChangeType is how a change compares with the current subscription.
type ChangeType string

// The types of change.
const (
	ChangeTypeNone      ChangeType = "none"
	ChangeTypeNew       ChangeType = "new"
	ChangeTypeUpgrade   ChangeType = "upgrade"
	ChangeTypeDowngrade ChangeType = "downgrade"
)

// ChangeStatus is how a change stands.
type ChangeStatus string

// Only an applied change has taken effect.
const (
	ChangeApplied         ChangeStatus = "applied"
	ChangeScheduled       ChangeStatus = "scheduled"
	ChangeAwaitingPayment ChangeStatus = "awaiting_payment"
	ChangeUnchanged       ChangeStatus = "unchanged"
	ChangeExpired         ChangeStatus = "expired"
	ChangeVoid            ChangeStatus = "void"
)

// QuoteRequest says what a change should lead to.
type QuoteRequest struct {
	Price            string `json:"price,omitempty"` // without it, the current price
	Seats            *int   `json:"seats,omitempty"` // in all, the included ones too
	Coupon           string `json:"coupon,omitempty"`
	When             When   `json:"when,omitempty"` // admin only
	Trial            bool   `json:"trial,omitempty"`
	Extend           bool   `json:"extend,omitempty"`             // buys one more fixed term
	ExtraCreditPacks int    `json:"extra_credit_packs,omitempty"` // buys extra credits, in place of all the above
}

// ChangeRequest has a QuoteRequest's fields or a quote's id, and says how to pay.
type ChangeRequest struct {
	Price            string `json:"price,omitempty"`
	Seats            *int   `json:"seats,omitempty"`
	Coupon           string `json:"coupon,omitempty"`
	When             When   `json:"when,omitempty"`
	Trial            bool   `json:"trial,omitempty"`
	Extend           bool   `json:"extend,omitempty"`
	ExtraCreditPacks int    `json:"extra_credit_packs,omitempty"`

	Quote     string      `json:"quote,omitempty"` // in place of all the above: bills exactly its lines, or is refused as "quote_stale"
	Payment   PaymentMode `json:"payment,omitempty"`
	ReturnURL string      `json:"return_url,omitempty"` // where the payment page leads afterwards; {change} becomes the change's id
}

// Quote is what a change would do and cost.
type Quote struct {
	ID          string     `json:"id"`
	Type        ChangeType `json:"type"`
	Plan        string     `json:"plan"`
	Price       string     `json:"price"`
	Seats       int        `json:"seats"`
	EffectiveAt time.Time  `json:"effective_at"`
	Bill
	PeriodEnd  time.Time `json:"period_end,omitzero"` // zero for life
	NextAmount *int64    `json:"next_amount"`         // of the period after that; nil if there is none
	Blockers   []Blocker `json:"blockers"`            // why the change would be refused
	ExpiresAt  time.Time `json:"expires_at"`
}

// Change is a request that the rules accepted, and how it stands.
type Change struct {
	ID         string       `json:"id"`
	Status     ChangeStatus `json:"status"`
	PaymentID  string       `json:"payment_id"`
	PaymentURL string       `json:"payment_url"` // where to send the customer, while there is something to pay
	InvoiceID  string       `json:"invoice_id"`
	Quote      Quote        `json:"quote"`
	CreatedAt  time.Time    `json:"created_at"`
}

// Quote works out a change without making it. One that would be refused is no error, but has Blockers.
func (c *Client) Quote(ctx context.Context, account string, r QuoteRequest, options ...CallOption) (Quote, error) {
	return fetch[Quote](ctx, c, newCall(http.MethodPost, "/accounts/{account}/quotes", account).with(r).readOnly(), options)
}

// CreateChange buys, upgrades, downgrades, changes the interval or seats, or
// buys packs of credits. Look at the Status: with an amount due, a change
// applies only once it is paid.
func (c *Client) CreateChange(ctx context.Context, account string, r ChangeRequest, options ...CallOption) (Change, error) {
	return fetch[Change](ctx, c, newCall(http.MethodPost, "/accounts/{account}/changes", account).with(r), options)
}

// Change reads how a change stands.
func (c *Client) Change(ctx context.Context, account, change string, options ...CallOption) (Change, error) {
	return fetch[Change](ctx, c, newCall(http.MethodGet, "/accounts/{account}/changes/{change}", account, change), options)
}

// Changes lists an account's changes.
func (c *Client) Changes(account string, options ...CallOption) List[Change] {
	return listOf[Change](c, options, "/accounts/{account}/changes", account)
}

// DeleteScheduledChange undoes the scheduled change, if there is one.
func (c *Client) DeleteScheduledChange(ctx context.Context, account string, options ...CallOption) error {
	return c.remove(ctx, options, "/accounts/{account}/scheduled-change", account)
}

// CancelRequest says when a subscription ends.
type CancelRequest struct {
	When When `json:"when,omitempty"` // by default at the period's end; now is admin only
}

// Cancel ends the subscription. Until the period ends, a change that names the current price undoes it.
func (c *Client) Cancel(ctx context.Context, account string, r CancelRequest, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPost, "/accounts/{account}/cancel", account).with(r), options)
}
