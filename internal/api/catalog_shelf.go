package api

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// shelf is one kind of thing in the catalog, served piece by piece. A piece,
// V, is the thing as the catalog file has it, with room for read-only facts.
type shelf[V any] struct {
	kind    catalog.Kind
	key     string // the field that names a piece
	readers engine.Roles
	ids     func(*catalog.Catalog) []string
	// find gives a piece that the catalog lists, without its facts, which are no part of its version.
	find func(*catalog.Catalog, string) V
	id   func(V) string
	// describe adds the facts.
	describe func(context.Context, engine.Usage, *catalog.Catalog, *V) error
	// file is the edit that saves a piece, and the path at which the piece stands in it.
	file func(*catalog.Catalog, V) (catalog.File, string, error)
	// causes names the piece's field for a fault, by its code, that the catalog finds elsewhere.
	causes map[string]string
}

// PiecePath names a piece of the catalog in a route's path.
type PiecePath struct {
	ID string `path:"id" doc:"The id, or a coupon's code"`
}

// PieceEdit is the path and header of a write to one piece.
type PieceEdit struct {
	PiecePath
	Conditional
}

// CatalogFacts are what an answer adds to every piece. A request may hold them, and they are ignored.
type CatalogFacts struct {
	UUID      string    `json:"uuid,omitempty" readOnly:"true" format:"uuid" doc:"Its name in the APIs that want a UUID"`
	CreatedAt time.Time `json:"created_at,omitzero" readOnly:"true"`
	UpdatedAt time.Time `json:"updated_at,omitzero" readOnly:"true"`
}

// SubscribedFacts add a count of accounts.
type SubscribedFacts struct {
	CatalogFacts
	Subscribers int `json:"subscribers" readOnly:"true" required:"false" doc:"The accounts on it, or on the plans that use it"`
}

func factsOf(cat *catalog.Catalog, kind catalog.Kind, id string) CatalogFacts {
	stamp := cat.Stamp(kind, id)
	return CatalogFacts{catalog.UUID(kind, id), stamp.CreatedAt, stamp.UpdatedAt}
}

func (f *SubscribedFacts) gather(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, kind catalog.Kind, id string) (err error) {
	f.CatalogFacts = factsOf(cat, kind, id)
	f.Subscribers, err = usage.Subscribers(ctx, cat, kind, id)
	return err
}

// route describes an operation on the shelf's list, or on what follows it in the path.
func (s shelf[V]) route(verb, method, under, summary string) rest.Route {
	name := strings.ReplaceAll(string(s.kind), "_", "-")
	route := rest.Route{ID: verb + "-" + name, Method: method, Path: "/" + name + "s" + under, Tag: catalogTag, Roles: engine.Admins, Summary: summary}
	if method == http.MethodGet {
		route.Roles = s.readers
	} else if method != http.MethodDelete {
		route.Document = reflect.TypeFor[V]()
	}
	return route
}

func (s shelf[V]) listRoute() rest.Route {
	route := s.route("list", http.MethodGet, "", "List the "+s.kind.Noun()+"s, retired ones included")
	route.ID += "s"
	return route
}

func (s shelf[V]) createRoute() rest.Route {
	route := s.route("create", http.MethodPost, "", "Create a "+s.kind.Noun())
	route.Status, route.Detail = http.StatusCreated, "If its "+s.key+" is taken, the answer is 409."
	return route
}

func (s shelf[V]) routes(h handlers) {
	rest.Handle(h.API, s.listRoute(), func(ctx context.Context, c engine.Caller, in *Paging) (List[V], error) {
		return s.list(ctx, h, c, *in, func(cat *catalog.Catalog) ([]string, error) { return s.ids(cat), nil })
	})
	rest.Handle(h.API, s.createRoute(), func(ctx context.Context, c engine.Caller, _ *struct{}) (V, error) {
		return s.create(ctx, h, c, nil, func(*catalog.Catalog, V) error { return nil })
	})
	s.pieceRoutes(h)
}

func (s shelf[V]) pieceRoutes(h handlers) {
	const one = "/{id}"
	noun := s.kind.Noun()
	rest.Handle(h.API, s.route("get", http.MethodGet, one, "Read a "+noun), func(ctx context.Context, c engine.Caller, in *PiecePath) (piece V, err error) {
		cat, err := h.engine.Catalog(c)
		if err != nil {
			return piece, err
		}
		shown, err := s.show(ctx, h.engine.Usage(), cat, in.ID)
		return tagged(ctx, shown, err)
	})

	put := s.route("put", http.MethodPut, one, "Create or replace a "+noun)
	put.Creates, put.Detail = true, "A field left out goes back to its default, except "+s.key+", which the path gives."
	rest.Handle(h.API, put, func(ctx context.Context, c engine.Caller, in *PieceEdit) (V, error) { return s.put(ctx, h, c, in) })

	patch := s.route("patch", http.MethodPatch, one, "Edit a "+noun)
	patch.Document, patch.Detail = reflect.TypeFor[map[string]any](), "The body is a JSON merge patch: null removes a field, and a list is replaced whole."
	rest.Handle(h.API, patch, func(ctx context.Context, c engine.Caller, in *PieceEdit) (V, error) {
		return s.patch(ctx, h, c, in, rest.Body(ctx))
	})

	retire := s.route("retire", http.MethodDelete, one, "Retire a "+noun)
	retire.Detail = "It becomes inactive. For the default price, a plan or price with subscribers, or a package of an active plan, the answer is 409."
	rest.Handle(h.API, retire, func(ctx context.Context, c engine.Caller, in *PieceEdit) (rest.Nothing, error) {
		return rest.Nothing{}, s.retire(ctx, h, c, in)
	})
}

func (s shelf[V]) existing(cat *catalog.Catalog, id string) (piece V, err error) {
	if !cat.Lists(s.kind, id) {
		return piece, fault.Missing(s.kind.Noun(), id)
	}
	return s.find(cat, id), nil
}

func (s shelf[V]) show(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, id string) (shown engine.Versioned[V], err error) {
	if shown.Value, err = s.existing(cat, id); err != nil {
		return shown, err
	}
	if shown.Version, err = engine.VersionOf(shown.Value); err != nil {
		return shown, err
	}
	err = s.describe(ctx, usage, cat, &shown.Value)
	return shown, err
}

// list pages the pieces that among names, newest first.
func (s shelf[V]) list(ctx context.Context, h handlers, c engine.Caller, p Paging, among func(*catalog.Catalog) ([]string, error)) (List[V], error) {
	list, err := paged(c, p, asIs, func(want store.Range) (page store.Page[V], err error) {
		cat, err := h.engine.Catalog(c)
		if err != nil {
			return page, err
		}
		ids, err := among(cat)
		if err != nil {
			return page, err
		}
		ids, page.Next = newest(cat, s.kind, ids, want)
		for _, id := range ids {
			piece := s.find(cat, id)
			if err := s.describe(ctx, h.engine.Usage(), cat, &piece); err != nil {
				return page, err
			}
			page.Items = append(page.Items, piece)
		}
		return page, nil
	})
	return taggedWhole(ctx, list, err)
}

// newest picks the ids on a page, and says where the next page starts, if there is one.
func newest(cat *catalog.Catalog, kind catalog.Kind, ids []string, want store.Range) (page []string, next int64) {
	positions := make(map[string]int64, len(ids))
	for _, id := range ids {
		if position := cat.Position(kind, id); want.Before == 0 || position < want.Before {
			page, positions[id] = append(page, id), position
		}
	}
	slices.SortFunc(page, func(a, b string) int { return cmp.Compare(positions[b], positions[a]) })
	if len(page) > want.Limit {
		return page[:want.Limit], positions[page[want.Limit-1]]
	}
	return page, 0
}

func idsOf[T any](items []T, id func(T) string) []string {
	ids := make([]string, len(items))
	for i, item := range items {
		ids[i] = id(item)
	}
	return ids
}
