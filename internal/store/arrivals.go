package store

import "context"

// Arrivals counts the accounts with a scheduled or waiting change to a price that they are not on.
func (r Reader) Arrivals(ctx context.Context, price string) (n int, err error) {
	err = r.one(ctx, stmt("SELECT count(*) FROM accounts WHERE (scheduled_price = $1 OR waiting_price = $1) AND coalesce(price, '') <> $1", price), &n)
	return n, err
}
