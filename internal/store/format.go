package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// A database's format is the number of its last migration.
//
//go:embed migrations
var migrations embed.FS

const migrationsTable = "regrade_migrations"

// errUnused reports a database with nothing of Regrade's in it.
var errUnused = errors.New("no Regrade has served this database yet; start one on it first")

// dialect is how one database is migrated.
type dialect struct {
	goose  goose.Dialect
	dir    string
	exists string // counts the tables that are named migrationsTable
}

var (
	sqliteDialect   = dialect{goose.DialectSQLite3, "migrations/sqlite", "SELECT count(*) FROM sqlite_schema WHERE name = '" + migrationsTable + "'"}
	postgresDialect = dialect{goose.DialectPostgres, "migrations/postgres", "SELECT count(to_regclass('" + migrationsTable + "'))"}
)

// storedFormat only reads. It is zero for a database that has never been migrated.
func (d dialect) storedFormat(ctx context.Context, db *sql.DB) (format int, err error) {
	if err = db.QueryRowContext(ctx, d.exists).Scan(&format); err != nil || format == 0 {
		return 0, err
	}
	err = db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+migrationsTable).Scan(&format)
	return format, err
}

// checkFormat only reads. It lets an older format through for a server, which will migrate it.
func (d dialect) checkFormat(ctx context.Context, db *sql.DB, serve bool) error {
	files, err := migrations.ReadDir(d.dir)
	if err != nil {
		return err
	}
	switch stored, err := d.storedFormat(ctx, db); {
	case err != nil:
		return err
	case stored > len(files):
		return fmt.Errorf("the database was written by a newer Regrade (format %d; this one knows %d), so run that version; nothing was changed", stored, len(files))
	case serve || stored == len(files):
		return nil
	case stored == 0:
		return errUnused
	default:
		return fmt.Errorf("the database was written by an older Regrade (format %d; this one has %d); use that version, or serve it with this one first, which migrates it", stored, len(files))
	}
}

func (d dialect) migrate(ctx context.Context, db *sql.DB) error {
	files, err := fs.Sub(migrations, d.dir)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(d.goose, db, files, goose.WithTableName(migrationsTable))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	return nil
}
