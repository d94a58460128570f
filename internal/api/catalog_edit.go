package api

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// savedPiece is the reply to a write, as an idempotency key keeps it.
type savedPiece[V any] struct {
	engine.Versioned[V]
	Created bool `json:"created"`
}

// write saves the piece that edit gives, and answers with it. source is the
// body that the piece was read from, or nil. name and request are what an idempotency key is bound to.
func (s shelf[V]) write(ctx context.Context, h handlers, c engine.Caller, name string, request any,
	edit func(*catalog.Catalog) (piece V, source *document.Source, err error)) (V, error) {
	saved, err := engine.EditCatalog(ctx, h.engine, c, name+" "+s.kind.Noun(), request, func(ctx context.Context, ed *engine.Editing) (saved savedPiece[V], err error) {
		piece, source, err := edit(ed.Catalog)
		if err == nil {
			saved.Created = !ed.Catalog.Lists(s.kind, s.id(piece))
			err = s.save(ed, piece)
		}
		if source != nil {
			err = source.Explain(err)
		}
		if err == nil {
			saved.Versioned, err = s.show(ctx, ed.Usage, ed.Catalog, s.id(piece))
		}
		return saved, err
	})
	if saved.Created {
		rest.Created(ctx)
	}
	return tagged(ctx, saved.Versioned, err)
}

// save applies a piece as a catalog file, and names the faults by their place in the piece.
func (s shelf[V]) save(ed *engine.Editing, piece V) error {
	file, at, err := s.file(ed.Catalog, piece)
	if err != nil {
		return err
	}
	err = ed.Apply(file)
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	for i, f := range invalid.Fields {
		path, within := strings.CutPrefix(f.Path, at)
		if !within {
			path = cmp.Or(s.causes[f.Code], "status")
		}
		invalid.Fields[i].Path = path
	}
	return fault.BadInput(invalid.Fields...)
}

// create adds a piece. given holds the fields that the path supplies, and check may refuse the piece for them.
func (s shelf[V]) create(ctx context.Context, h handlers, c engine.Caller, given map[string]string, check func(*catalog.Catalog, V) error) (piece V, err error) {
	body, err := document.Parse(rest.Body(ctx))
	if err != nil {
		return piece, err
	}
	return s.write(ctx, h, c, "create", []any{given, body.Fingerprint()}, func(cat *catalog.Catalog) (piece V, source *document.Source, err error) {
		source = body.Read(&piece, given)
		if err := check(cat, piece); err != nil {
			return piece, nil, err
		}
		if id := s.id(piece); cat.Lists(s.kind, id) {
			err = fault.New(fault.Conflict, "already_exists", "There is already a %s %q. Edit it with PUT or PATCH, or choose another %s.", s.kind.Noun(), id, s.key)
		}
		return piece, source, err
	})
}

func (s shelf[V]) put(ctx context.Context, h handlers, c engine.Caller, in *PieceEdit) (piece V, err error) {
	body, err := document.Parse(rest.Body(ctx))
	if err != nil {
		return piece, err
	}
	return s.write(ctx, h, c, "put", []any{in.ID, in.IfMatch, body.Fingerprint()}, func(cat *catalog.Catalog) (piece V, source *document.Source, err error) {
		var current any
		id := in.ID
		if cat.Lists(s.kind, id) {
			old := s.find(cat, id)
			current, id = old, s.id(old) // a code keeps its spelling, whatever the path's
		}
		if err := in.IfMatch.Check(s.kind.Noun(), current); err != nil {
			return piece, nil, err
		}
		source = body.Read(&piece, map[string]string{s.key: id})
		return piece, source, s.named(piece, id)
	})
}

func (s shelf[V]) patch(ctx context.Context, h handlers, c engine.Caller, in *PieceEdit, data []byte) (piece V, err error) {
	body, err := document.Parse(data)
	if err != nil {
		return piece, err
	}
	return s.write(ctx, h, c, "patch", []any{in.ID, in.IfMatch, body.Fingerprint()}, func(cat *catalog.Catalog) (piece V, source *document.Source, err error) {
		old, err := s.unchanged(cat, in)
		if err != nil {
			return piece, nil, err
		}
		if source, err = body.Patch(&piece, old); err != nil {
			return piece, nil, err
		}
		return piece, source, s.named(piece, in.ID)
	})
}

// retire is refused while anything uses the piece. Setting the status with PATCH is the way that lets subscribers stay.
func (s shelf[V]) retire(ctx context.Context, h handlers, c engine.Caller, in *PieceEdit) error {
	body, err := document.Parse([]byte(`{"status": "inactive"}`))
	if err != nil {
		return err
	}
	saved, err := engine.EditCatalog(ctx, h.engine, c, "retire "+s.kind.Noun(), []any{in.ID, in.IfMatch}, func(ctx context.Context, ed *engine.Editing) (saved savedPiece[V], err error) {
		old, err := s.unchanged(ed.Catalog, in)
		if err != nil {
			return saved, err
		}
		var piece V
		if _, err := body.Patch(&piece, old); err != nil {
			return saved, err
		}
		users, err := objections(s.save(ed, piece))
		if err != nil {
			return saved, err
		}
		if saved.Versioned, err = s.show(ctx, ed.Usage, ed.Catalog, s.id(piece)); err != nil {
			return saved, err
		}
		return saved, ed.CheckRetired(ctx, s.kind, s.id(piece), users)
	})
	_, err = tagged(ctx, saved.Versioned, err)
	return err
}

// objections turns what the catalog has against retiring a piece into the names of its users: there is no body to find fault with.
func objections(err error) (users []string, _ error) {
	if invalid, ok := errors.AsType[*fault.Error](err); ok {
		for _, f := range invalid.Fields {
			if f.Code == catalog.InUse || f.Code == catalog.DefaultInactive {
				users = append(users, f.Message)
			}
		}
	}
	if users != nil {
		return users, nil
	}
	return nil, err
}

// unchanged is the piece that an edit is for, if it is still as the caller read it.
func (s shelf[V]) unchanged(cat *catalog.Catalog, in *PieceEdit) (V, error) {
	piece, err := s.existing(cat, in.ID)
	if err != nil {
		return piece, err
	}
	return piece, in.IfMatch.Check(s.kind.Noun(), piece)
}

// named refuses a body that is about another piece than the path.
func (s shelf[V]) named(piece V, id string) error {
	if s.id(piece) == id || s.kind == catalog.KindCoupon && catalog.CouponKey(s.id(piece)) == catalog.CouponKey(id) {
		return nil
	}
	return notAsInPath(s.key, id)
}

func notAsInPath(field, id string) error {
	return fault.BadField(field, "must be %q, as in the path, or be left out", id)
}
