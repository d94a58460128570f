package engine

import (
	"context"
	"encoding/json"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// CatalogUpdated is the event of an edit to the catalog.
const CatalogUpdated billing.EventType = "catalog.updated"

// Touched is one difference that an edit makes, with the number of accounts on what it touches.
type Touched struct {
	catalog.Difference
	Subscribers int `json:"subscribers"`
}

// Applied is what applying a catalog file did, or in a dry run would do.
type Applied struct {
	DryRun      bool      `json:"dry_run"`
	Differences []Touched `json:"differences"`
}

// Catalog is the whole catalog, coupon codes included. Do not modify it.
func (e *Engine) Catalog(c Caller) (*catalog.Catalog, error) {
	return e.shared.Load().catalog, c.Require(Operators)
}

// ExportCatalog is the catalog as a file. An app key gets no coupons, since it
// must not be able to give things away, and a partner only what it may sell.
func (e *Engine) ExportCatalog(ctx context.Context, c Caller) (catalog.File, error) {
	if err := c.Require(Anyone); err != nil {
		return catalog.File{}, err
	}
	current := e.shared.Load().catalog
	if c.Role == Partner {
		partner, err := e.store.Partner(ctx, c.Partner)
		return current.Excerpt(partner.Plans, partner.CreditPackages), err
	}
	file := current.Export()
	if c.Role == App {
		file.Coupons = nil
	}
	return file, nil
}

// Applying says how to apply a catalog file.
type Applying struct {
	Prune   bool         `json:"prune,omitempty"` // retire what the file does not name
	DryRun  bool         `json:"dry_run,omitempty"`
	IfMatch Precondition `json:"if_match,omitempty"` // on the version of the export
}

// ApplyCatalog applies a YAML or JSON file, all of it or none.
// It also gives the version that the catalog then has.
func (e *Engine) ApplyCatalog(ctx context.Context, c Caller, data []byte, how Applying) (Versioned[Applied], error) {
	e.uploading.Lock() // reading a large file takes ten times its size in memory
	defer e.uploading.Unlock()
	var file catalog.File
	source, err := document.Read(data, &file)
	if err != nil {
		return Versioned[Applied]{}, err
	}
	return writeShared(ctx, e, c, "apply catalog", []any{file, how}, func(ctx context.Context, s *sharing) (result Versioned[Applied], err error) {
		if err := how.IfMatch.Check("catalog", s.catalog.Export()); err != nil {
			return result, err
		}
		next, differences, err := s.catalog.Apply(file, how.Prune, s.now)
		if err := source.Explain(err); err != nil {
			return result, err
		}
		if err := checkExportable(next, differences); err != nil {
			return result, err
		}
		stored := s.catalog
		if !how.DryRun && len(differences) > 0 {
			e.saveCatalog(s, next, differences)
			stored = next
		}
		if result.Version, err = VersionOf(stored.Export()); err != nil {
			return result, err
		}
		result.Value.DryRun = how.DryRun
		result.Value.Differences, err = countTouched(ctx, s.Reader, next, differences)
		return result, err
	})
}

// checkExportable keeps a catalog from growing, edit by edit, past what a file may hold.
func checkExportable(next *catalog.Catalog, differences []catalog.Difference) error {
	if len(differences) == 0 {
		return nil
	}
	file, err := json.Marshal(next.Export())
	if err == nil && !document.Fits(file) {
		return fault.New(fault.Conflict, "catalog_too_large", "The catalog would be too large to export and apply again: a file holds at most %d MiB, with %d values and %d MiB of text.",
			document.MaxBytes>>20, document.MaxValues, document.MaxText>>20)
	}
	return err
}

func (e *Engine) saveCatalog(s *sharing, next *catalog.Catalog, differences []catalog.Difference) {
	if len(differences) == 0 {
		return
	}
	tag := s.SaveCatalog(next)
	s.emit(CatalogUpdated, map[string]any{"differences": differences})
	e.publish(s.Tx, func(known *shared) { known.catalog, known.CatalogTag = next, tag })
}

func countTouched(ctx context.Context, r store.Reader, c *catalog.Catalog, differences []catalog.Difference) ([]Touched, error) {
	touched := make([]Touched, len(differences))
	for i, d := range differences {
		if touched[i].Difference = d; d.Action == catalog.Added {
			continue
		}
		var err error
		if touched[i].Subscribers, err = subscribers(ctx, r, c.PricesUnder(d.Kind, d.ID)); err != nil {
			return nil, err
		}
	}
	return touched, nil
}

func subscribers(ctx context.Context, r store.Reader, prices []string) (total int, err error) {
	for _, price := range prices {
		n, err := r.Subscribers(ctx, price)
		if err != nil {
			return 0, err
		}
		total += n
	}
	return total, nil
}

// Usage reads how much of the catalog is in use: as committed, or inside an edit as of that edit.
type Usage struct{ r store.Reader }

// Usage is for reading outside an edit.
func (e *Engine) Usage() Usage { return Usage{e.store.Reader} }

// Subscribers counts the accounts on a plan or price, or on the plans that use a package.
func (u Usage) Subscribers(ctx context.Context, c *catalog.Catalog, kind catalog.Kind, id string) (int, error) {
	return subscribers(ctx, u.r, c.PricesUnder(kind, id))
}

// CouponUses counts how often a code has been used or reserved.
func (u Usage) CouponUses(ctx context.Context, code string) (int, error) {
	return u.r.CouponUses(ctx, catalog.CouponKey(code))
}

// Editing is one atomic edit of the catalog. No other edit comes between reading Catalog and the commit.
type Editing struct {
	Usage
	Catalog *catalog.Catalog // as the edit has left it so far

	s           *sharing
	differences []catalog.Difference
}

// Now is the time of the edit.
func (ed *Editing) Now() time.Time { return ed.s.now }

// Apply adds or replaces what the file names.
func (ed *Editing) Apply(file catalog.File) error {
	next, differences, err := ed.Catalog.Apply(file, false, ed.s.now)
	if len(differences) > 0 {
		ed.Catalog, ed.differences = next, append(ed.differences, differences...)
	}
	return err
}

// EditCatalog runs an edit, which may be run more than once and must not use
// the network. name and request are what an idempotency key is bound to, and
// the result must survive a round trip through JSON.
func EditCatalog[R any](ctx context.Context, e *Engine, c Caller, name string, request any, edit func(context.Context, *Editing) (R, error)) (R, error) {
	return writeShared(ctx, e, c, name, request, func(ctx context.Context, s *sharing) (R, error) {
		ed := &Editing{Usage: Usage{s.Reader}, Catalog: s.catalog, s: s}
		result, err := edit(ctx, ed)
		if err == nil {
			err = checkExportable(ed.Catalog, ed.differences)
		}
		if err == nil {
			e.saveCatalog(s, ed.Catalog, ed.differences)
		}
		return result, err
	})
}
