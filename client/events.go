package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"iter"
	"time"
)

// Event is one thing that happened.
type Event struct {
	ID         string          `json:"id"`
	Type       string          `json:"type"`                  // such as "subscription.changed"
	Account    string          `json:"account,omitempty"`     // "" for the catalog, partners and keys
	AccountTag string          `json:"account_tag,omitempty"` // the account's Tag; versions compare only within one
	Version    int64           `json:"version,omitempty"`     // the account's after the write; a lower one is older news
	Key        string          `json:"key,omitempty"`         // the id of the API key that caused it; "" when time or a payer did
	CreatedAt  time.Time       `json:"created_at"`
	Data       json.RawMessage `json:"data"` // an object, whose fields depend on the type
}

// Events reads a page of what has happened, oldest first. Its NextCursor is
// never empty: keep it, and ask again for what has happened since.
func (c *Client) Events(ctx context.Context, r PageRequest, options ...CallOption) (Page[Event], error) {
	return listOf[Event](c, options, "/events").Page(ctx, r)
}

// FollowRequest says from where to follow the events.
type FollowRequest struct {
	Cursor   string        // the NextCursor of the last page handled; "" is the first event there ever was
	Interval time.Duration // between polls, once there is nothing new; 0 is a second
}

// FollowEvents yields each page of events as it comes, and skips none. Save a
// page's NextCursor once its events are handled, to resume there after a restart.
//
// After yielding an [ErrUnavailable] it polls on if the loop does. Any other
// error ends the sequence, as does the context's, which is yielded last.
func (c *Client) FollowEvents(ctx context.Context, r FollowRequest, options ...CallOption) iter.Seq2[Page[Event], error] {
	return func(yield func(Page[Event], error) bool) {
		for next := (PageRequest{Cursor: r.Cursor, Limit: largestPage}); ctx.Err() == nil; {
			page, err := c.Events(ctx, next, options...)
			switch {
			case ctx.Err() != nil:
			case err != nil:
				if !yield(page, err) || !errors.Is(err, ErrUnavailable) {
					return
				}
			case len(page.Items) > 0 && !yield(page, nil):
				return
			}
			if next.Cursor = cmp.Or(page.NextCursor, next.Cursor); len(page.Items) < largestPage {
				sleep(ctx, cmp.Or(r.Interval, time.Second))
			}
		}
		yield(Page[Event]{}, ctx.Err())
	}
}
