package client

import (
	"context"
	"net/http"
	"strconv"
)

// RevenueRequest says how far back to report.
type RevenueRequest struct {
	Months  int  // up to 120, counting the one that is running; 0 is 12
	Recount bool // from every stored event instead of the running sums; slow, and admin only
}

// Revenue is monthly recurring revenue: after discounts, before tax, and without trials and prices for life.
type Revenue struct {
	Currencies []CurrencyRevenue `json:"currencies"` // the one with the most accounts first
}

// CurrencyRevenue is the figures of one currency. Currencies are never added together.
type CurrencyRevenue struct {
	Currency string         `json:"currency"`
	MRR      int64          `json:"mrr"`
	Months   []RevenueMonth `json:"months"` // oldest first
	Plans    []PlanRevenue  `json:"plans"`  // those that have accounts now, most revenue first
}

// RevenueMonth is one calendar month in UTC. Opening and the five movements after it add up to Closing.
type RevenueMonth struct {
	Month          string `json:"month"` // such as "2027-04"
	Opening        int64  `json:"opening"`
	New            int64  `json:"new"`
	Imported       int64  `json:"imported"`
	Upgrade        int64  `json:"upgrade"`
	Downgrade      int64  `json:"downgrade"` // zero or negative
	Churn          int64  `json:"churn"`     // zero or negative
	Closing        int64  `json:"closing"`
	FailedPayments int64  `json:"failed_payments"` // declined attempts, retries included
	FailedAmount   int64  `json:"failed_amount"`
}

// PlanRevenue is the accounts on one plan.
type PlanRevenue struct {
	Plan     string `json:"plan"`
	Name     string `json:"name"`
	Accounts int64  `json:"accounts"`
	Trialing int64  `json:"trialing"` // of those accounts
	PastDue  int64  `json:"past_due"` // of those accounts
	MRR      int64  `json:"mrr"`
}

// Revenue reads the figures of the console's overview. It needs an admin or a read key.
func (c *Client) Revenue(ctx context.Context, r RevenueRequest, options ...CallOption) (Revenue, error) {
	call := newCall(http.MethodGet, "/revenue").where("recount", strconv.FormatBool(r.Recount))
	if r.Months != 0 {
		call.where("months", strconv.Itoa(r.Months))
	}
	return fetch[Revenue](ctx, c, call, options)
}
