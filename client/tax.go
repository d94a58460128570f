package client

import (
	"context"
	"encoding/json"
	"net/http"
)

// TaxRate is a rate that is added to every amount.
type TaxRate struct {
	Name    string      `json:"name,omitempty"`
	Percent json.Number `json:"percent,omitempty"` // such as "8.875"
}

// TaxLine is the tax on the part of a bill that has one rate.
type TaxLine struct {
	TaxRate
	Base   int64 `json:"base"`
	Amount int64 `json:"amount"`
}

// TaxStatus is how one account is taxed. The zero value takes the catalog's rate.
type TaxStatus struct {
	Rate   *TaxRate `json:"rate,omitempty"`
	Exempt bool     `json:"exempt,omitempty"`
	Note   string   `json:"note,omitempty"` // printed on its invoices
}

// PutTax says how an account is taxed from now on. It needs an admin key.
func (c *Client) PutTax(ctx context.Context, account string, status TaxStatus, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPut, "/accounts/{account}/tax", account).with(status), options)
}
