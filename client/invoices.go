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
	Currency       string    `json:"currency"`
	Lines          []Line    `json:"lines"`
	Subtotal       int64     `json:"subtotal"`
	Tax            int64     `json:"tax"`
	Taxes          []TaxLine `json:"taxes,omitempty"`
	Total          int64     `json:"total"`
	BalanceApplied int64     `json:"balance_applied"`   // negative when an amount carried earlier is added
	Carried        int64     `json:"carried,omitempty"` // too small to collect, so left for the next invoice
	AmountDue      int64     `json:"amount_due"`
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

	URL            string       `json:"url"` // of its page; add /pdf for the file
	Seller         Seller       `json:"seller,omitzero"`
	Buyer          Party        `json:"buyer,omitzero"`
	TaxExempt      bool         `json:"tax_exempt,omitempty"`
	TaxNote        string       `json:"tax_note,omitempty"`
	Credits        int64        `json:"credits,omitempty"` // the extra credits that it bought
	PaidExternally bool         `json:"paid_externally,omitempty"`
	Reference      string       `json:"reference,omitempty"` // that MarkPaid was given
	CreditNotes    []CreditNote `json:"credit_notes,omitempty"`
	AmountRefunded int64        `json:"amount_refunded"`
	AmountLost     int64        `json:"amount_lost,omitempty"` // in disputes
}

// Party is the seller or the buyer, as an invoice names it.
type Party struct {
	Name    string `json:"name,omitempty"`
	Email   string `json:"email,omitempty"`
	Address string `json:"address,omitempty"`
	TaxID   string `json:"tax_id,omitempty"`
}

// Seller is who issued an invoice.
type Seller struct {
	Party
	Footer string `json:"footer,omitempty"`
}

// CreditNote corrects a paid invoice by what was refunded of it.
type CreditNote struct {
	ID         string    `json:"id"`
	Number     string    `json:"number,omitempty"` // once it is issued
	Status     string    `json:"status"`           // pending while the refund is, then issued or void
	Subtotal   int64     `json:"subtotal"`
	Tax        int64     `json:"tax"`
	Total      int64     `json:"total"`
	To         string    `json:"to"`                    // method, balance or external
	AtProvider bool      `json:"at_provider,omitempty"` // the refund was made in the provider's own dashboard
	Reason     string    `json:"reason,omitempty"`
	CreatedAt  time.Time `json:"created_at"`
	IssuedAt   time.Time `json:"issued_at,omitzero"`
}

// Invoice reads one of an account's invoices.
func (c *Client) Invoice(ctx context.Context, account, invoice string, options ...CallOption) (Invoice, error) {
	return fetch[Invoice](ctx, c, newCall(http.MethodGet, "/accounts/{account}/invoices/{invoice}", account, invoice), options)
}

// Invoices lists an account's invoices.
func (c *Client) Invoices(account string, options ...CallOption) List[Invoice] {
	return listOf[Invoice](c, options, "/accounts/{account}/invoices", account)
}

// RefundRequest asks to give back all or part of a paid invoice.
type RefundRequest struct {
	Amount *int64 `json:"amount,omitempty"` // with tax; nil is all that is left
	To     string `json:"to,omitempty"`     // method, balance or external; by default the way that it was paid
	Reason string `json:"reason,omitempty"`
}

// Refund gives money back and leaves the plan in place. It needs an admin key.
func (c *Client) Refund(ctx context.Context, account, invoice string, r RefundRequest, options ...CallOption) (CreditNote, error) {
	return fetch[CreditNote](ctx, c, newCall(http.MethodPost, "/accounts/{account}/invoices/{invoice}/refunds", account, invoice).with(r), options)
}

// MarkPaidRequest says how an invoice was paid.
type MarkPaidRequest struct {
	Reference string `json:"reference,omitempty"`
}

// MarkPaid records that an open invoice was paid outside Regrade. It needs an admin key.
func (c *Client) MarkPaid(ctx context.Context, account, invoice string, r MarkPaidRequest, options ...CallOption) (Invoice, error) {
	return fetch[Invoice](ctx, c, newCall(http.MethodPost, "/accounts/{account}/invoices/{invoice}/mark-paid", account, invoice).with(r), options)
}

// VoidRequest says what becomes of the subscription whose invoice is voided.
type VoidRequest struct {
	KeepPlan bool `json:"keep_plan,omitempty"` // give the period away; otherwise the subscription ends
}

// VoidInvoice gives up on an open invoice. It needs an admin key.
func (c *Client) VoidInvoice(ctx context.Context, account, invoice string, r VoidRequest, options ...CallOption) (Invoice, error) {
	return fetch[Invoice](ctx, c, newCall(http.MethodPost, "/accounts/{account}/invoices/{invoice}/void", account, invoice).with(r), options)
}
