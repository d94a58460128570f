package api

import (
	"context"
	"net/http"
	"strconv"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// List is one page of a list.
type List[T any] struct {
	Items      []T     `json:"items"`
	NextCursor *string `json:"next_cursor" doc:"Send it as cursor for the next page; null after the last"`
}

// Paging is the query of every list.
type Paging struct {
	Cursor string `query:"cursor"`
	Limit  int    `query:"limit" minimum:"1" maximum:"100" default:"20"`
}

var errCursor = fault.BadField("cursor", "is not one that this list gave")

// paged reads the page that the query asks for, and shows each item through view.
func paged[T, V any](c engine.Caller, p Paging, view func(engine.Caller, T) V, read func(store.Range) (store.Page[T], error)) (List[V], error) {
	want := store.Range{Limit: p.Limit}
	if p.Cursor != "" {
		var err error
		if want.Before, err = strconv.ParseInt(p.Cursor, 10, 64); err != nil || want.Before < 1 {
			return List[V]{}, errCursor
		}
	}
	page, err := read(want)
	list := List[V]{Items: make([]V, len(page.Items))}
	for i, item := range page.Items {
		list.Items[i] = view(c, item)
	}
	if page.Next != 0 {
		list.NextCursor = new(strconv.FormatInt(page.Next, 10))
	}
	return list, err
}

func asIs[T any](_ engine.Caller, item T) T { return item }

// accountList adds a route that pages one kind of an account's records.
func accountList[T, V any](h handlers, route rest.Route, view func(engine.Caller, T) V, read func(context.Context, engine.Caller, string, store.Range) (store.Page[T], error)) {
	route.Method = http.MethodGet
	if route.Roles == nil {
		route.Roles = engine.Anyone
	}
	rest.Handle(h.API, route, func(ctx context.Context, c engine.Caller, in *struct {
		AccountPath
		Paging
	}) (List[V], error) {
		return paged(c, in.Paging, view, func(want store.Range) (store.Page[T], error) { return read(ctx, c, in.ID, want) })
	})
}
