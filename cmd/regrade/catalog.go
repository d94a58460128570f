package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/engine"
)

type catalogCommand struct {
	Apply  catalogApplyCommand  `cmd:"" help:"Add or replace what a YAML or JSON file names, all of it or none, and print the difference."`
	Export catalogExportCommand `cmd:"" help:"Print the catalog as a file that apply reads back."`
}

type catalogApplyCommand struct {
	File   string `arg:"" help:"The catalog file, or - for standard input."`
	DryRun bool   `help:"Only print what would change."`
	Prune  bool   `help:"Retire what the file does not name."`
	remote
}

func (c *catalogApplyCommand) Run(ctx context.Context) error {
	data, err := readFile(c.File, api.MaxCatalog)
	if err != nil {
		return err
	}
	var applied engine.Applied
	if err := c.call(ctx, http.MethodPut, fmt.Sprintf("/catalog?dry_run=%t&prune=%t", c.DryRun, c.Prune), data, &applied); err != nil {
		if p, ok := errors.AsType[*problem](err); ok && len(p.Errors) > 0 {
			return fmt.Errorf("%s has %s, so %w", printable(c.File), plural(len(p.Errors), "error"), p)
		}
		return err
	}
	if c.JSON {
		return printJSON(applied)
	}
	for _, change := range applied.Differences {
		printDifference(change)
	}
	switch n := len(applied.Differences); {
	case n == 0:
		fmt.Println("No changes.")
	case c.DryRun:
		fmt.Printf("Dry run: %s, none applied.\n", plural(n, "change"))
	default:
		fmt.Printf("Applied %s.\n", plural(n, "change"))
	}
	return nil
}

func readFile(path string, limit int64) (data []byte, err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil { //nolint:gosec // the user names the file
			return nil, err
		}
		defer func() { err = errors.Join(err, file.Close()) }()
	}
	if data, err = io.ReadAll(io.LimitReader(file, limit+1)); int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than %d MiB", printable(path), limit>>20)
	}
	return data, err
}

func printDifference(change engine.Touched) {
	marks := map[catalog.Action]string{catalog.Added: "+", catalog.Changed: "~", catalog.Retired: "-"}
	line := fmt.Sprintf("%s %s %s", marks[change.Action], change.Kind.Noun(), printable(change.ID))
	if change.Action != catalog.Added && change.Kind != catalog.KindCoupon && change.Kind != catalog.KindSetting {
		line += " (" + plural(change.Subscribers, "subscriber")
		if change.Subscribers > 0 && (change.Kind == catalog.KindPrice || change.Action == catalog.Retired) {
			verb := "keep"
			if change.Subscribers == 1 {
				verb = "keeps"
			}
			line += ", who " + verb + " the terms they bought"
		}
		line += ")"
	}
	fmt.Println(line)
	for _, field := range change.Fields {
		fmt.Printf("    %s: %s → %s\n", printable(field.Field), printable(string(field.From)), printable(string(field.To)))
	}
}

type catalogExportCommand struct{ remote }

func (c *catalogExportCommand) Run(ctx context.Context) error {
	var file json.RawMessage
	if err := c.call(ctx, http.MethodGet, "/catalog", nil, &file); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(file)
	}
	text, err := document.YAML(file)
	if err != nil {
		return err
	}
	_, err = os.Stdout.Write(text)
	return err
}
