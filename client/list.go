package client

import (
	"context"
	"iter"
	"net/http"
	"strconv"
)

const largestPage = 100

// List is a list on the server, newest first. Nothing is fetched until All or Page is called.
type List[T any] struct {
	client  *Client
	call    func() *call
	options []CallOption
}

// PageRequest says which part of a list to read.
type PageRequest struct {
	Cursor string // an earlier page's NextCursor; "" is the start
	Limit  int    // up to 100; 0 is the server's default of 20
}

// Page is part of a list.
type Page[T any] struct {
	Items      []T    `json:"items"`
	NextCursor string `json:"next_cursor"` // "" after the last page, except of events, which have no end
}

func listOf[T any](c *Client, options []CallOption, route string, ids ...string) List[T] {
	return List[T]{c, func() *call { return newCall(http.MethodGet, route, ids...) }, options}
}

// Page reads one page.
func (l List[T]) Page(ctx context.Context, r PageRequest) (Page[T], error) {
	call := l.call().where("cursor", r.Cursor)
	if r.Limit != 0 {
		call.where("limit", strconv.Itoa(r.Limit))
	}
	return fetch[Page[T]](ctx, l.client, call, l.options)
}

// All yields every item, and reads each page only when the loop reaches it. An error ends the sequence.
func (l List[T]) All(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for next := (PageRequest{Limit: largestPage}); ; {
			page, err := l.Page(ctx, next)
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range page.Items {
				if !yield(item, nil) {
					return
				}
			}
			if next.Cursor = page.NextCursor; next.Cursor == "" {
				return
			}
		}
	}
}
