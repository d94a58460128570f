package client

import (
	"context"
	"net/http"
	"time"
)

// Partner is a business that puts its own users on plans and pays for them.
type Partner struct {
	ID             string    `json:"id"`
	Name           string    `json:"name"`
	Plans          []string  `json:"plans"`
	CreditPackages []string  `json:"credit_packages"`
	Payer          string    `json:"payer"` // the account whose saved method is charged; "" is billed by statement
	CreatedAt      time.Time `json:"created_at"`
}

// PartnerRequest is a partner, whole.
type PartnerRequest struct {
	Name           string   `json:"name"`
	Plans          []string `json:"plans"`                     // on which it may put its accounts
	CreditPackages []string `json:"credit_packages,omitempty"` // that it may grant with a change
	Payer          string   `json:"payer,omitempty"`
}

// PutPartner creates or replaces a partner. It needs an admin key.
func (c *Client) PutPartner(ctx context.Context, partner string, r PartnerRequest, options ...CallOption) (Partner, error) {
	if r.Plans == nil {
		r.Plans = []string{} // the field is required
	}
	return fetch[Partner](ctx, c, newCall(http.MethodPut, "/partners/{partner}", partner).with(r), options)
}

// Partner reads a partner. A partner's key reads only its own.
func (c *Client) Partner(ctx context.Context, partner string, options ...CallOption) (Partner, error) {
	return fetch[Partner](ctx, c, newCall(http.MethodGet, "/partners/{partner}", partner), options)
}

// Partners lists the partners. It needs an admin or a read key.
func (c *Client) Partners(options ...CallOption) List[Partner] {
	return listOf[Partner](c, options, "/partners")
}
