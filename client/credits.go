package client

import (
	"context"
	"net/http"
	"time"
)

// Credits is what an account can spend.
type Credits struct {
	Available   int64     `json:"available"`
	Held        int64     `json:"held"`
	Unlimited   bool      `json:"unlimited"`
	NextRefill  time.Time `json:"next_refill,omitzero"`
	SpendingCap *int64    `json:"spending_cap,omitempty"` // per refill cycle; nil if there is none
	Spent       int64     `json:"spent,omitempty"`        // against the cap
	LowBalance  int64     `json:"low_balance,omitempty"`  // falling to it raises the event credits.low
}

// EntryKind is what moved an account's credits.
type EntryKind string

// A settled hold is the release of all of it, and then a spend.
const (
	EntryRefill   EntryKind = "refill"
	EntryGrant    EntryKind = "grant"
	EntrySpend    EntryKind = "spend"
	EntryExpiry   EntryKind = "expiry"
	EntryHold     EntryKind = "hold"
	EntryRelease  EntryKind = "release"
	EntryReversal EntryKind = "reversal"
)

// Entry is one line of an account's credit ledger.
type Entry struct {
	ID        string    `json:"id"`
	Kind      EntryKind `json:"kind"`
	Amount    int64     `json:"amount"`              // negative when credits leave
	Available int64     `json:"available"`           // afterwards
	Unlimited bool      `json:"unlimited,omitempty"` // on an unlimited plan, so it moved no balance
	Reason    string    `json:"reason,omitempty"`
	Source    string    `json:"source,omitempty"` // the hold or spend that it follows from
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	Key       string    `json:"key,omitempty"` // the id of the API key that made it
	CreatedAt time.Time `json:"created_at"`
}

const creditsRoute = "/accounts/{account}/credits" //nolint:gosec // credits, not credentials

// SpendRequest takes credits.
type SpendRequest struct {
	Amount int64  `json:"amount"`
	Reason string `json:"reason,omitempty"` // kept in the ledger
}

// Spend takes credits, all or nothing. Too few is [ErrInsufficientCredits].
func (c *Client) Spend(ctx context.Context, account string, r SpendRequest, options ...CallOption) (Entry, error) {
	return fetch[Entry](ctx, c, newCall(http.MethodPost, creditsRoute+"/spend", account).with(r), options)
}

// ReverseRequest gives a spend back.
type ReverseRequest struct {
	Reason string `json:"reason,omitempty"`
}

// ReverseSpend gives back a spend or a settled hold, once. spend is the ID of its Entry.
func (c *Client) ReverseSpend(ctx context.Context, account, spend string, r ReverseRequest, options ...CallOption) (Entry, error) {
	return fetch[Entry](ctx, c, newCall(http.MethodPost, creditsRoute+"/spends/{spend}/reverse", account, spend).with(r), options)
}

// GrantRequest gives credits.
type GrantRequest struct {
	Amount    int64     `json:"amount"`
	Reason    string    `json:"reason,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // zero is never
}

// Grant gives credits that survive every change of plan. It needs an admin key.
// To sell credits, see [ChangeRequest.ExtraCreditPacks].
func (c *Client) Grant(ctx context.Context, account string, r GrantRequest, options ...CallOption) (Entry, error) {
	return fetch[Entry](ctx, c, newCall(http.MethodPost, creditsRoute+"/grants", account).with(r), options)
}

// HoldRequest sets credits aside.
type HoldRequest struct {
	Amount    int64
	Reason    string
	ExpiresIn time.Duration // until it is released by itself, rounded up to a second; 0 is 24 hours, the longest
}

// Hold sets credits aside for a job of unknown cost. Settle or release it by the ID of its Entry.
func (c *Client) Hold(ctx context.Context, account string, r HoldRequest, options ...CallOption) (Entry, error) {
	if r.ExpiresIn < 0 {
		return Entry{}, invalid("expires_in", "must not be negative")
	}
	body := struct {
		SpendRequest
		Seconds int64 `json:"expires_in,omitempty"`
	}{SpendRequest{r.Amount, r.Reason}, int64(r.ExpiresIn/time.Second + min(r.ExpiresIn%time.Second, 1))}
	return fetch[Entry](ctx, c, newCall(http.MethodPost, creditsRoute+"/holds", account).with(body), options)
}

// SettleRequest says what a held job cost.
type SettleRequest struct {
	Amount int64 `json:"amount"` // from 1 to what is held; for a job that cost nothing, release the hold
}

// SettleHold spends part or all of a hold and releases the rest. It returns the spend.
func (c *Client) SettleHold(ctx context.Context, account, hold string, r SettleRequest, options ...CallOption) (Entry, error) {
	return fetch[Entry](ctx, c, newCall(http.MethodPost, creditsRoute+"/holds/{hold}/settle", account, hold).with(r), options)
}

// ReleaseHold gives all of a hold back.
func (c *Client) ReleaseHold(ctx context.Context, account, hold string, options ...CallOption) error {
	return c.remove(ctx, options, creditsRoute+"/holds/{hold}", account, hold)
}

// SetSpendingCap limits what an account may spend in one refill cycle, or with nil lifts the limit.
func (c *Client) SetSpendingCap(ctx context.Context, account string, limit *int64, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPatch, creditsRoute, account).with(map[string]*int64{"spending_cap": limit}), options)
}

// SetLowBalance gives an account its own low-balance mark, or with nil its credit package's again.
func (c *Client) SetLowBalance(ctx context.Context, account string, mark *int64, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPatch, creditsRoute, account).with(map[string]*int64{"low_balance": mark}), options)
}

// Ledger lists every movement of an account's credits.
func (c *Client) Ledger(account string, options ...CallOption) List[Entry] {
	return listOf[Entry](c, options, creditsRoute+"/ledger", account)
}
