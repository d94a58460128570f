package console

import (
	"context"
	"fmt"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
)

// edit applies a file to the catalog if check, which sees it under the same lock, allows.
func (v *visit) edit(name string, file catalog.File, check func(*catalog.Catalog) error) error {
	_, err := engine.EditCatalog(v.ctx, v.engine, v.caller, name, file, func(_ context.Context, ed *engine.Editing) (struct{}, error) {
		if err := check(ed.Catalog); err != nil {
			return struct{}{}, err
		}
		return struct{}{}, ed.Apply(file)
	})
	return err
}

// checkUnchanged keeps a new thing from replacing one with its id, and an edit from undoing one made since the form was opened.
func (v *visit) checkUnchanged(exists bool, idField string, current any) error {
	switch {
	case v.id() != "":
		return v.checkVersion(current)
	case exists:
		return fault.BadField(idField, "is already taken")
	}
	return nil
}

func (v *visit) checkVersion(current any) error {
	version, err := engine.VersionOf(current)
	if err == nil && version != v.form.Get("version") {
		return fault.New(fault.Outdated, "precondition_failed", "This was edited elsewhere after you opened it, so nothing was saved. Open it again and repeat your changes.")
	}
	return err
}

func (v *visit) fillVersion(current any) error {
	version, err := engine.VersionOf(current)
	v.form.Set("version", version)
	return err
}

func deleting(kind catalog.Kind, list string) action {
	return func(v *visit) (string, error) {
		_, err := engine.EditCatalog(v.ctx, v.engine, v.caller, fmt.Sprint("console: delete ", kind), v.id(), func(ctx context.Context, ed *engine.Editing) (struct{}, error) {
			return struct{}{}, ed.Delete(ctx, kind, v.id())
		})
		return list + "?done=deleted", err
	}
}

func statusOf(active bool) catalog.Status {
	if active {
		return catalog.Active
	}
	return catalog.Inactive
}
