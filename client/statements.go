package client

import (
	"context"
	"net/http"
	"time"
)

// StatementRequest is the period of a statement.
type StatementRequest struct {
	From time.Time // included; zero is from the start
	To   time.Time // excluded; zero is up to now
}

// Statement is the invoices booked to a partner in a period.
type Statement struct {
	Partner string           `json:"partner"`
	From    time.Time        `json:"from,omitzero"`
	To      time.Time        `json:"to,omitzero"`
	Lines   []StatementLine  `json:"lines"`
	Totals  []StatementTotal `json:"totals"`
}

// StatementLine is one invoice on a statement.
type StatementLine struct {
	Invoice     string    `json:"invoice"`
	Number      string    `json:"number"`
	CreatedAt   time.Time `json:"created_at"`
	Account     string    `json:"account"`     // the id by which the operator knows it
	ExternalID  string    `json:"external_id"` // the partner's own id for it; "" once it has been deleted
	Description string    `json:"description"`
	Currency    string    `json:"currency"`
	Amount      int64     `json:"amount"`
	Status      string    `json:"status"` // "due", "settled", "charged" or "open"
	Settlement  string    `json:"settlement,omitempty"`
}

// StatementTotal is a statement's sums in one currency. The last four add up to Total.
type StatementTotal struct {
	Currency string `json:"currency"`
	Total    int64  `json:"total"`
	Due      int64  `json:"due"` // negative if the partner is owed
	Settled  int64  `json:"settled"`
	Charged  int64  `json:"charged"` // to its payer's saved method
	Open     int64  `json:"open"`    // still to be collected from that method
}

// Statement reads what was booked to a partner in a period.
func (c *Client) Statement(ctx context.Context, partner string, r StatementRequest, options ...CallOption) (Statement, error) {
	call := newCall(http.MethodGet, "/partners/{partner}/statement", partner)
	for name, bound := range map[string]time.Time{"from": r.From, "to": r.To} {
		if !bound.IsZero() {
			call.where(name, bound.Format(time.RFC3339))
		}
	}
	return fetch[Statement](ctx, c, call, options)
}

// SettlementRequest says which period a partner has paid for.
type SettlementRequest struct {
	From      time.Time        `json:"from,omitzero"`
	To        time.Time        `json:"to,omitzero"`
	Amounts   map[string]int64 `json:"amounts,omitempty"` // by currency; if given, anything else being due is refused as "statement_changed"
	Reference string           `json:"reference,omitempty"`
}

// Settlement records that a partner paid what a statement showed as due.
type Settlement struct {
	ID        string           `json:"id"`
	Partner   string           `json:"partner"`
	From      time.Time        `json:"from,omitzero"`
	To        time.Time        `json:"to,omitzero"`
	Invoices  int              `json:"invoices"`
	Amounts   map[string]int64 `json:"amounts"`
	Reference string           `json:"reference,omitempty"`
	CreatedAt time.Time        `json:"created_at"`
}

// SettleStatement marks all that is due in a period as settled. It needs an admin key.
func (c *Client) SettleStatement(ctx context.Context, partner string, r SettlementRequest, options ...CallOption) (Settlement, error) {
	return fetch[Settlement](ctx, c, newCall(http.MethodPost, "/partners/{partner}/settlements", partner).with(r), options)
}

// Settlements lists a partner's settlements.
func (c *Client) Settlements(partner string, options ...CallOption) List[Settlement] {
	return listOf[Settlement](c, options, "/partners/{partner}/settlements", partner)
}
