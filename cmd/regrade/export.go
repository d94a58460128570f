package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/regrade/regrade/internal/rest"
)

type exportCommand struct {
	What   string `arg:"" optional:"" enum:"accounts,invoices,credits" default:"accounts" help:"accounts (the default), which import reads back; invoices; or credits."`
	Format string `enum:",csv,jsonl" default:"" help:"By default csv, or jsonl with --json or a file whose name ends so." placeholder:"csv|jsonl"`
	Output string `short:"o" help:"The file to write, whole or not at all (default: standard output)." placeholder:"FILE"`
	remote
}

func (c *exportCommand) Run(ctx context.Context) error {
	format := c.Format
	if extension := strings.ToLower(filepath.Ext(c.Output)); extension == ".xlsx" {
		return errors.New("an export is CSV or JSON Lines; name the file .csv, which spreadsheets open")
	} else if format == "" && (c.JSON || extension == ".jsonl" || extension == ".ndjson") {
		format = "jsonl"
	} else if format == "" {
		format = "csv"
	}
	return c.stream(ctx, http.MethodGet, "/exports/"+c.What+"?format="+format, nil, 0, func(header http.Header, answer io.Reader) error {
		if mediaType := header.Get("Content-Type"); !strings.HasPrefix(mediaType, rest.CSVType) && mediaType != rest.JSONLinesType {
			return c.notRegrade()
		}
		if err := c.save(answer); err != nil {
			return fmt.Errorf("the export is incomplete: %w", err)
		}
		return nil
	})
}

func (c *exportCommand) save(from io.Reader) error {
	if c.Output == "" || c.Output == "-" {
		_, err := io.Copy(os.Stdout, from)
		return err
	}
	if info, err := os.Lstat(c.Output); err == nil && !info.Mode().IsRegular() {
		return copyTo(c.Output, from) // a pipe, a device or a link, which renaming would replace
	}
	var bar phasedBar
	defer bar.clear()
	file, err := os.CreateTemp(filepath.Dir(c.Output), ".regrade-export-")
	if err != nil {
		return err
	}
	_, err = io.Copy(io.MultiWriter(file, bar.start(receiving, -1)), from)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), c.Output)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

func copyTo(path string, from io.Reader) error {
	file, err := os.OpenFile(filepath.Clean(path), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, from)
	return errors.Join(err, file.Close())
}
