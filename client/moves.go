package client

import (
	"context"
	"net/http"
	"time"
)

// MoveRequest asks to move a price's subscribers to another price, each at its next renewal.
type MoveRequest struct {
	From       string `json:"from"`
	To         string `json:"to"`                    // if it is From, those on older terms get today's
	OlderTerms bool   `json:"older_terms,omitempty"` // only those who have other terms than From is sold at today
}

// MoveStatus is how far a move has come.
type MoveStatus string

// A move is scheduled once every account has been visited, and done once none is pending.
const (
	MoveScheduling MoveStatus = "scheduling"
	MoveScheduled  MoveStatus = "scheduled"
	MoveDone       MoveStatus = "done"
	MoveCanceling  MoveStatus = "canceling"
	MoveCanceled   MoveStatus = "canceled"
)

// Move is the operator's move of a price's subscribers, with its accounts counted by their status.
type Move struct {
	ID         string     `json:"id"`
	From       string     `json:"from"`
	To         string     `json:"to"`
	OlderTerms bool       `json:"older_terms"`
	Status     MoveStatus `json:"status"`
	Selected   int        `json:"selected"` // on the price when the move began
	Visited    int        `json:"visited"`
	Pending    int        `json:"pending"`
	Moved      int        `json:"moved"`
	Blocked    int        `json:"blocked"`
	Dropped    int        `json:"dropped"`
	CreatedAt  time.Time  `json:"created_at"`
}

// MoveAccountStatus is where a move stands for one account.
type MoveAccountStatus string

// An account is dropped when it leaves the price first, or the move is cancelled.
const (
	MoveAccountPending MoveAccountStatus = "pending"
	MoveAccountBlocked MoveAccountStatus = "blocked"
	MoveAccountMoved   MoveAccountStatus = "moved"
	MoveAccountDropped MoveAccountStatus = "dropped"
)

// MoveAccount is what became of one account in a move.
type MoveAccount struct {
	Account string            `json:"account"`
	Status  MoveAccountStatus `json:"status"`
	Blocker *Blocker          `json:"blocker,omitempty"` // nil unless it is blocked
}

// MovePreview is what a move would do. The revenue is that of the accounts which would move.
type MovePreview struct {
	Moving          int            `json:"moving"`
	Blocked         int            `json:"blocked"`
	Currency        string         `json:"currency"`
	MRRBefore       int64          `json:"mrr_before"`
	MRRAfter        int64          `json:"mrr_after"`
	MRRChange       int64          `json:"mrr_change"`
	BlockedBy       map[string]int `json:"blocked_by"`       // accounts, by their blocker's code
	BlockedAccounts []MoveAccount  `json:"blocked_accounts"` // the first 1,000
}

// PreviewMove works out a move without making it. It needs an admin key.
func (c *Client) PreviewMove(ctx context.Context, r MoveRequest, options ...CallOption) (MovePreview, error) {
	return fetch[MovePreview](ctx, c, newCall(http.MethodPost, "/moves/preview").with(r).readOnly(), options)
}

// StartMove returns at once, and the move goes on in the background. It needs an admin key.
func (c *Client) StartMove(ctx context.Context, r MoveRequest, options ...CallOption) (Move, error) {
	return fetch[Move](ctx, c, newCall(http.MethodPost, "/moves").with(r), options)
}

// Move reads how far a move has come. It needs an admin or a read key, as do the two lists.
func (c *Client) Move(ctx context.Context, move string, options ...CallOption) (Move, error) {
	return fetch[Move](ctx, c, newCall(http.MethodGet, "/moves/{move}", move), options)
}

// Moves lists the moves.
func (c *Client) Moves(options ...CallOption) List[Move] { return listOf[Move](c, options, "/moves") }

// MoveAccounts lists a move's accounts in one status, or with "" in any.
func (c *Client) MoveAccounts(move string, status MoveAccountStatus, options ...CallOption) List[MoveAccount] {
	return List[MoveAccount]{c, func() *call {
		return newCall(http.MethodGet, "/moves/{move}/accounts", move).where("status", string(status))
	}, options}
}

// CancelMove keeps a move from landing on any more accounts. Those that have moved stay. It needs an admin key.
func (c *Client) CancelMove(ctx context.Context, move string, options ...CallOption) error {
	return c.remove(ctx, options, "/moves/{move}", move)
}
