package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/regrade/regrade/internal/store"
)

type backupCommand struct {
	File      string `arg:"" help:"The file to write, whole or not at all. It is a database that can be served as it is."`
	DB        string `help:"The SQLite file to copy, which may be serving (default: ${default})." default:"regrade.db" placeholder:"FILE"`
	Overwrite bool   `help:"Replace the file if it exists."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	switch err := store.Backup(ctx, c.DB, c.File, c.Overwrite); {
	case errors.Is(err, store.ErrBackupExists):
		return fmt.Errorf("%w; choose another name, or replace it with --overwrite", err)
	case err != nil:
		return err
	}
	fmt.Printf("Copied %s to %s.\n", printable(c.DB), printable(c.File))
	return nil
}
