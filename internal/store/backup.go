package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrBackupExists reports that a backup would replace a file.
var ErrBackupExists = errors.New("exists already")

// Backup copies a SQLite database of any format to a new file, as of one moment,
// while a server goes on writing to it. The copy appears whole or not at all.
func Backup(ctx context.Context, location, to string, replace bool) (err error) {
	if IsPostgres(location) {
		return errors.New("backup copies a SQLite file; for PostgreSQL, use pg_dump or continuous archiving")
	}
	from, err := existingFile(location)
	if err != nil {
		return err
	}
	if err := checkBackupName(from, to, replace); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(to), "."+filepath.Base(to)+".partial-")
	if err != nil {
		return fmt.Errorf("writing %s: %w", to, errors.Unwrap(err))
	}
	err = copyInto(ctx, from, draft.Name())
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = checkBackupName(from, to, replace) // again, as a long copy gives another backup time to take the name
	}
	if err == nil {
		err = os.Rename(draft.Name(), to)
	}
	if err != nil {
		_ = os.Remove(draft.Name() + "-journal") // which SQLite leaves only if it could not clean up
		return errors.Join(fmt.Errorf("copying %s to %s: %w", location, to, err), os.Remove(draft.Name()))
	}
	if dir, err := os.Open(filepath.Dir(to)); err == nil {
		_ = dir.Sync() // makes the name durable, on the systems that can
		return dir.Close()
	}
	return nil
}

func checkBackupName(from, to string, replace bool) error {
	if _, err := os.Stat(to + "-wal"); err == nil {
		return fmt.Errorf("%s-wal is there, so a server is using that name or was killed while it did; choose another", to)
	}
	existing, err := os.Stat(to)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	for _, suffix := range []string{"", "-wal", "-shm", ".lock"} {
		if own, err := os.Stat(from + suffix); err == nil && os.SameFile(own, existing) {
			return fmt.Errorf("%s belongs to the database itself; choose another name", to)
		}
	}
	switch {
	case !existing.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file; name the file to write", to)
	case !replace:
		return fmt.Errorf("%s %w", to, ErrBackupExists)
	}
	return nil
}

func copyInto(ctx context.Context, from, to string) (err error) {
	db, err := sql.Open("sqlite", sqliteURL(from))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if format, err := sqliteDialect.storedFormat(ctx, db); err != nil {
		return err
	} else if format == 0 {
		return errUnused
	}
	if to, err = filepath.Abs(to); err == nil { // or a name that starts with "file:" would be read as a URL
		_, err = db.ExecContext(ctx, "VACUUM INTO $1", to)
	}
	return err
}
