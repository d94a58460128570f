package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/catalog"
)

// Mode is what a database is for. It never changes.
type Mode string

// A sandbox has test payments and a clock that can be set.
const (
	Live    Mode = "live"
	Sandbox Mode = "sandbox"
)

// Identity is what a database is given when it is created.
type Identity struct {
	Mode      Mode
	Workspace string // a UUID
	Secret    string // signs links, quotes and tokens
}

// Settings are the shared facts that every write reads afresh.
type Settings struct {
	Clock       time.Time // zero unless a sandbox's clock has been set
	CatalogTag  string    // changes whenever the catalog does
	WebhooksTag string    // and this whenever a webhook does
}

func (s *Store) initialise(ctx context.Context, options Options) error {
	identity, err := s.Identity(ctx)
	if errors.Is(err, ErrNotFound) && options.Serve {
		err = s.Write(ctx, "", func(_ context.Context, tx *Tx) error {
			tx.save("INSERT INTO settings (id, mode, workspace, secret) VALUES (1, $1, $2, $3) ON CONFLICT DO NOTHING",
				string(options.Mode), uuid.NewString(), rand.Text()+rand.Text())
			return nil
		})
		if err == nil {
			identity, err = s.Identity(ctx)
		}
	}
	switch {
	case errors.Is(err, ErrNotFound):
		return errUnused
	case err != nil || !options.Serve || identity.Mode == options.Mode:
		return err
	case identity.Mode == Sandbox:
		return errors.New("this database is a sandbox for life; serve it with --sandbox, or use another database")
	default:
		return errors.New("this database is live for life; serve it without --sandbox, or use another database")
	}
}

// Identity reads what the database was given when it was created.
func (r Reader) Identity(ctx context.Context) (Identity, error) {
	var id Identity
	err := r.one(ctx, stmt("SELECT mode, workspace, secret FROM settings"), &id.Mode, &id.Workspace, &id.Secret)
	return id, err
}

// Settings reads the shared settings.
func (r Reader) Settings(ctx context.Context) (Settings, error) { return r.settings(ctx, "") }

// LockSettings reads the shared settings and makes other writes to what accounts share wait.
func (tx *Tx) LockSettings(ctx context.Context) (Settings, error) {
	return tx.settings(ctx, tx.db.forUpdate())
}

const selectSettings = "SELECT clock, catalog_tag, webhooks_tag FROM settings"

func scanSettings(row scanner) (s Settings, err error) {
	var clock int64
	err = row.Scan(&clock, &s.CatalogTag, &s.WebhooksTag)
	s.Clock = instant(clock)
	return s, err
}

func (r Reader) settings(ctx context.Context, lock string) (s Settings, err error) {
	err = r.conn.query(ctx, stmt(selectSettings+lock), func(row scanner) (err error) {
		s, err = scanSettings(row)
		return err
	})
	return s, err
}

// SetClock sets a sandbox's clock.
func (tx *Tx) SetClock(now time.Time) { tx.save("UPDATE settings SET clock = $1", seconds(now)) }

// Catalog reads the catalog with its tag.
func (r Reader) Catalog(ctx context.Context) (*catalog.Catalog, string, error) {
	var text []byte
	var tag string
	if err := r.one(ctx, stmt("SELECT (SELECT document FROM catalog), catalog_tag FROM settings"), &text, &tag); err != nil {
		return nil, "", fmt.Errorf("reading the catalog: %w", err)
	}
	c := catalog.Empty()
	if text == nil {
		return c, tag, nil
	}
	return c, tag, decode(text, c)
}

// SaveCatalog replaces the catalog and returns its new tag. The tag is random,
// not a count, so that one from a transaction that was rolled back is never seen again.
func (tx *Tx) SaveCatalog(c *catalog.Catalog) string {
	tag := rand.Text()
	tx.save("INSERT INTO catalog (id, document) VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET document = excluded.document", tx.encode(c))
	tx.save("UPDATE settings SET catalog_tag = $1", tag)
	return tag
}
