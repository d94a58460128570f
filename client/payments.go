package client

import (
	"context"
	"net/http"
	"time"
)

// PaymentStatus is how a payment stands.
type PaymentStatus string

// Money that arrives for a void or expired payment is refunded, or else credited to the balance.
const (
	PaymentOpen       PaymentStatus = "open"
	PaymentProcessing PaymentStatus = "processing"
	PaymentPaid       PaymentStatus = "paid"
	PaymentVoid       PaymentStatus = "void"
	PaymentExpired    PaymentStatus = "expired"
	PaymentRefunding  PaymentStatus = "refunding"
	PaymentRefunded   PaymentStatus = "refunded"
	PaymentCredited   PaymentStatus = "credited"
)

// Payment is an amount that a provider collects, for a change or a renewal.
type Payment struct {
	ID          string           `json:"id"`
	Status      PaymentStatus    `json:"status"`
	Currency    string           `json:"currency"`
	Amount      int64            `json:"amount"`
	Declined    bool             `json:"declined"` // the last try failed
	ChangeID    string           `json:"change_id"`
	InvoiceID   string           `json:"invoice_id"` // of a renewal, or of a change once it is paid
	Provider    string           `json:"provider"`
	SavesMethod bool             `json:"saves_method,omitempty"` // and does nothing else
	Attempts    []PaymentAttempt `json:"attempts"`
	CreatedAt   time.Time        `json:"created_at"`
	ExpiresAt   time.Time        `json:"expires_at"`
	PaidAt      time.Time        `json:"paid_at,omitzero"`
}

// PaymentAttempt is one try at a payment with one provider.
type PaymentAttempt struct {
	ID             string    `json:"id"`
	Provider       string    `json:"provider"`
	Outcome        string    `json:"outcome"` // open, pending, paid, declined or abandoned
	ByLink         bool      `json:"by_link"`
	Currency       string    `json:"currency"`
	Amount         int64     `json:"amount"`
	AmountKept     int64     `json:"amount_kept"`               // what arrived, less refunds and lost disputes
	Reference      string    `json:"reference,omitempty"`       // the provider's
	Reason         string    `json:"reason,omitempty"`          // the provider's code for a decline
	Surplus        string    `json:"surplus,omitempty"`         // late, duplicated or mismatched, if its money bought nothing
	AmountCredited int64     `json:"amount_credited,omitempty"` // surplus that could not be refunded, and went to the balance
	Refunds        []Refund  `json:"refunds,omitempty"`
	Disputes       []Dispute `json:"disputes,omitempty"`
	CreatedAt      time.Time `json:"created_at"`
}

// Refund is money that goes back the way that an attempt brought it.
type Refund struct {
	ID        string    `json:"id"`                  // also that of its credit note, if it has one
	Reference string    `json:"reference,omitempty"` // the provider's
	Amount    int64     `json:"amount"`
	Status    string    `json:"status"`           // pending, succeeded or failed
	Reason    string    `json:"reason,omitempty"` // the provider's code for a failure
	CreatedAt time.Time `json:"created_at"`
}

// Dispute is a payer asking the bank or the provider for an attempt's money back.
type Dispute struct {
	Reference string    `json:"reference"` // the provider's
	Amount    int64     `json:"amount"`
	Status    string    `json:"status"`           // open, won or lost
	Reason    string    `json:"reason,omitempty"` // the provider's code
	CreatedAt time.Time `json:"created_at"`
}

// Payments lists an account's payments.
func (c *Client) Payments(account string, options ...CallOption) List[Payment] {
	return listOf[Payment](c, options, "/accounts/{account}/payments", account)
}

// Payment reads one of an account's payments.
func (c *Client) Payment(ctx context.Context, account, payment string, options ...CallOption) (Payment, error) {
	return fetch[Payment](ctx, c, newCall(http.MethodGet, "/accounts/{account}/payments/{payment}", account, payment), options)
}

// MethodLinkRequest asks for a link at which a customer saves a payment method.
type MethodLinkRequest struct {
	ReturnURL string `json:"return_url,omitempty"`
	Currency  string `json:"currency,omitempty"` // by default the subscription's
}

// MethodLink is such a link.
type MethodLink struct {
	URL       string    `json:"url"`
	PaymentID string    `json:"payment_id"` // of a payment of nothing, which is paid once the method is saved
	ExpiresAt time.Time `json:"expires_at"`
}

// CreateMethodLink gets a link at which the customer saves or replaces the payment method.
func (c *Client) CreateMethodLink(ctx context.Context, account string, r MethodLinkRequest, options ...CallOption) (MethodLink, error) {
	return fetch[MethodLink](ctx, c, newCall(http.MethodPost, "/accounts/{account}/payment-method-links", account).with(r), options)
}

// DeletePaymentMethod forgets an account's saved method, if it has one.
func (c *Client) DeletePaymentMethod(ctx context.Context, account string, options ...CallOption) error {
	return c.remove(ctx, options, "/accounts/{account}/payment-method", account)
}
