package client

import (
	"context"
	"net/http"
	"time"
)

// Line is one amount on a quote or an invoice.
type Line struct {
	Kind        string `json:"kind"` // "charge", or "credit" with an amount that is never positive
	Description string `json:"description"`
	Amount      int64  `json:"amount"` // net of the discount
	Discount    int64  `json:"discount,omitempty"`
}

// Bill is the lines and sums that a quote and its invoice share.
type Bill struct {
	Currency       string `json:"currency"`
	Lines          []Line `json:"lines"`
	Subtotal       int64  `json:"subtotal"`
	Tax            int64  `json:"tax"`
	Total          int64  `json:"total"`
	BalanceApplied int64  `json:"balance_applied"`   // negative when an amount carried earlier is added
	Carried        int64  `json:"carried,omitempty"` // too small to collect, so left for the next invoice
	AmountDue      int64  `json:"amount_due"`
}

// InvoiceStatus is how an invoice stands.
type InvoiceStatus string

// The statuses of an invoice.
const (
	InvoiceOpen InvoiceStatus = "open"
	InvoicePaid InvoiceStatus = "paid"
	InvoiceVoid InvoiceStatus = "void"
)

// Invoice is a bill that was issued. Its lines and sums never change.
type Invoice struct {
	ID     string        `json:"id"`
	Number string        `json:"number"`
	Status InvoiceStatus `json:"status"`
	Reason string        `json:"reason"` // such as "change" or "renewal"
	Payer  Payer         `json:"payer"`
	Bill
	PeriodStart time.Time `json:"period_start"`
	PeriodEnd   time.Time `json:"period_end,omitzero"` // zero for life
	CreatedAt   time.Time `json:"created_at"`
	PaidAt      time.Time `json:"paid_at,omitzero"`
	PaymentID   string    `json:"payment_id,omitempty"`
	PaymentURL  string    `json:"payment_url,omitempty"` // where it can be paid, while it is open
}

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
	ID        string        `json:"id"`
	Status    PaymentStatus `json:"status"`
	Currency  string        `json:"currency"`
	Amount    int64         `json:"amount"`
	Declined  bool          `json:"declined"` // the last try failed
	ChangeID  string        `json:"change_id"`
	InvoiceID string        `json:"invoice_id"` // of a renewal
	Provider  string        `json:"provider"`
	CreatedAt time.Time     `json:"created_at"`
	ExpiresAt time.Time     `json:"expires_at"`
	PaidAt    time.Time     `json:"paid_at,omitzero"`
}

// Invoice reads one of an account's invoices.
func (c *Client) Invoice(ctx context.Context, account, invoice string, options ...CallOption) (Invoice, error) {
	return fetch[Invoice](ctx, c, newCall(http.MethodGet, "/accounts/{account}/invoices/{invoice}", account, invoice), options)
}

// Invoices lists an account's invoices.
func (c *Client) Invoices(account string, options ...CallOption) List[Invoice] {
	return listOf[Invoice](c, options, "/accounts/{account}/invoices", account)
}

// Payments lists an account's payments.
func (c *Client) Payments(account string, options ...CallOption) List[Payment] {
	return listOf[Payment](c, options, "/accounts/{account}/payments", account)
}
