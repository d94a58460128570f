package client

import (
	"context"
	"net/http"
	"time"
)

// Sandbox holds the calls that only a sandbox has. On a live server each is [ErrNotFound].
type Sandbox struct{ client *Client }

// Sandbox gives the calls for tests. All but Clock need an admin key.
func (c *Client) Sandbox() Sandbox { return Sandbox{c} }

// Outcome is what a test payment or card does.
type Outcome string

// A pending payment stays under way until it is paid or declined.
const (
	OutcomePaid     Outcome = "paid"
	OutcomeDeclined Outcome = "declined"
	OutcomePending  Outcome = "pending"
)

type clock struct {
	Now time.Time `json:"now"`
}

// Clock reads the sandbox's time.
func (s Sandbox) Clock(ctx context.Context, options ...CallOption) (time.Time, error) {
	answer, err := fetch[clock](ctx, s.client, newCall(http.MethodGet, "/sandbox/clock"), options)
	return answer.Now, err
}

// SetClock returns when all that fell due is done. The clock then stands
// still, and moves back only while there is no account.
func (s Sandbox) SetClock(ctx context.Context, now time.Time, options ...CallOption) error {
	_, err := fetch[clock](ctx, s.client, newCall(http.MethodPut, "/sandbox/clock").with(clock{now}), options)
	return err
}

// SettlePayment plays the provider's notice of a payment. Paying also saves a test card, if the account has none.
func (s Sandbox) SettlePayment(ctx context.Context, payment string, outcome Outcome, options ...CallOption) (Payment, error) {
	call := newCall(http.MethodPost, "/sandbox/payments/{payment}", payment).with(map[string]Outcome{"outcome": outcome})
	return fetch[Payment](ctx, s.client, call, options)
}

// SaveCard gives an account a test card that always has one outcome.
func (s Sandbox) SaveCard(ctx context.Context, account string, outcome Outcome, options ...CallOption) (Account, error) {
	call := newCall(http.MethodPut, "/sandbox/accounts/{account}/payment-method", account).with(map[string]Outcome{"outcome": outcome})
	return fetch[Account](ctx, s.client, call, options)
}
