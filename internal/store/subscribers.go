package store

import (
	"context"
	"maps"
	"slices"
)

// subscribers is how many accounts have come to each price, less those that left it.
// The running counts spare a list of plans from reading every account.
type subscribers map[string]int64

func (s *subscribers) add(price string, n int64) {
	if *s == nil {
		*s = subscribers{}
	}
	(*s)[price] += n
}

func (tx *Tx) countSubscriber(from, to string) {
	if from != to {
		tx.subscribers.add(from, -1)
		tx.subscribers.add(to, 1)
	}
}

func (s subscribers) statements(shard int64) (saves []statement) {
	for _, price := range slices.Sorted(maps.Keys(s)) {
		if price != "" && s[price] != 0 {
			saves = append(saves, stmt(`INSERT INTO subscribers AS s (price, shard, accounts) VALUES ($1, $2, $3)
				ON CONFLICT (price, shard) DO UPDATE SET accounts = s.accounts + $3`, price, shard, s[price]))
		}
	}
	return saves
}

// Subscribers is how many accounts are on a price.
func (r Reader) Subscribers(ctx context.Context, price string) (n int, err error) {
	err = r.one(ctx, stmt("SELECT CAST(coalesce(sum(accounts), 0) AS BIGINT) FROM subscribers WHERE price = $1", price), &n)
	return n, err
}

// AllSubscribers is the same for every price that ever had one.
func (r Reader) AllSubscribers(ctx context.Context) (map[string]int, error) {
	return r.counts(ctx, stmt("SELECT price, CAST(sum(accounts) AS BIGINT) FROM subscribers GROUP BY price"))
}
