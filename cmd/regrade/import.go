package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/table"
)

type importCommand struct {
	File        string   `arg:"" help:"The file, in Regrade's columns or as Stripe or Chargebee exports subscriptions; - for standard input."`
	DryRun      bool     `help:"Only print what would happen."`
	SkipInvalid bool     `help:"Import the good rows of a file that has bad ones."`
	Payer       string   `help:"customer has Regrade collect the renewals; external leaves them with the old system (default: the file's payer column, or else external)." placeholder:"external|customer"`
	Map         []string `help:"The price that the file means by a plan's id. It may be repeated." placeholder:"ID=PRICE"`

	DateOrder     string `group:"Where the file does not say" help:"How to read 03/04/2027." placeholder:"dmy|mdy"`
	Decimal       string `group:"Where the file does not say" help:"What stands before the decimals." placeholder:"point|comma"`
	Amounts       string `group:"Where the file does not say" help:"What a row's amount is for." placeholder:"total|per_seat"`
	TimeZone      string `group:"Where the file does not say" help:"The zone of its times, such as Europe/Berlin (default: UTC)." placeholder:"ZONE"`
	Encoding      string `group:"Where the file does not say" help:"Its encoding, if that is not UTF-8, UTF-16 or Windows-1252." placeholder:"NAME"`
	Sheet         string `group:"Where the file does not say" help:"The sheet of a workbook (default: the one with the most known columns)." placeholder:"NAME"`
	AccountColumn string `group:"Where the file does not say" help:"The header of the accounts' ids, such as \"user_id (metadata)\"." placeholder:"HEADER"`
	remote
}

func (c *importCommand) query() string {
	query := url.Values{"map": c.Map, "progress": {"true"}, "dry_run": {strconv.FormatBool(c.DryRun)}, "skip_invalid": {strconv.FormatBool(c.SkipInvalid)}}
	for name, value := range map[string]string{"payer": c.Payer, "date_order": c.DateOrder, "decimal": c.Decimal, "amounts": c.Amounts,
		"time_zone": c.TimeZone, "encoding": c.Encoding, "sheet": c.Sheet, "account_column": c.AccountColumn} {
		if value != "" {
			query.Set(name, value)
		}
	}
	return query.Encode()
}

func (c *importCommand) Run(ctx context.Context) (err error) {
	file, size := os.Stdin, int64(-1)
	if c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it was only read
		switch info, err := file.Stat(); {
		case err != nil:
			return err
		case info.IsDir():
			return fmt.Errorf("%s is a directory", printable(c.File))
		case info.Size() > table.MaxFile:
			return table.ErrTooLarge
		case info.Mode().IsRegular():
			size = info.Size()
		}
	}
	var report *engine.ImportReport
	var failure *api.Problem
	bar := phasedBar{}
	err = c.stream(ctx, http.MethodPost, "/imports?"+c.query(), io.TeeReader(file, bar.start(sending, size)), size, func(_ http.Header, answer io.Reader) error {
		for lines := json.NewDecoder(answer); ; {
			var line api.ImportLine
			switch err := lines.Decode(&line); {
			case err == io.EOF && (report != nil || failure != nil):
				return nil
			case err != nil && bar.phase == sending && ctx.Err() == nil:
				return c.notRegrade()
			case err != nil:
				return errors.New("the import was interrupted; run it again to finish it")
			case line.Progress != nil:
				bar.show(*line.Progress)
			case line.Report != nil:
				report = line.Report
			default:
				failure = line.Problem
			}
		}
	})
	bar.clear()
	switch {
	case err != nil:
		return err
	case report != nil:
		return c.print(report)
	case c.JSON:
		return errors.Join((*problem)(failure), printJSON(failure))
	}
	return (*problem)(failure)
}

func (c *importCommand) print(r *engine.ImportReport) (err error) {
	if c.JSON {
		err = printJSON(r)
	} else {
		printReport(r)
	}
	if r.Invalid == 0 {
		return err
	}
	list := ""
	for _, field := range r.Errors {
		list += "\n  " + printable(field.String())
	}
	if r.Refused {
		return fmt.Errorf("%s has %s, so nothing was imported (--skip-invalid takes the others):%s", printable(c.File), plural(r.Invalid, "bad row"), list)
	}
	fmt.Fprintf(os.Stderr, "Left out: %s.%s\n", plural(r.Invalid, "bad row"), list)
	return err
}

func printReport(r *engine.ImportReport) {
	fmt.Printf("Read %s in %s's columns.\n", plural(r.Rows, "row"), r.Source.Title())
	if len(r.IgnoredColumns) > 0 {
		fmt.Printf("Ignored columns: %s\n", printable(strings.Join(r.IgnoredColumns, ", ")))
	}
	if len(r.Unmapped) > 0 {
		fmt.Println("Plans that are no price in the catalog:")
		for _, plan := range r.Unmapped {
			fmt.Printf("  %s (%s)\n", printable(plan.ID), plural(plan.Rows, "row"))
		}
	}
	if r.Refused {
		return
	}
	verb := "Imported"
	if r.DryRun {
		verb = "Dry run, nothing written"
	}
	fmt.Printf("%s: %d created, %d updated, %d unchanged, %d skipped, %d invalid.\n", verb, r.Created, r.Updated, r.Unchanged, r.Skipped, r.Invalid)
	if s := r.Subscriptions; s != (engine.ImportedSubscriptions{}) {
		fmt.Printf("Subscriptions: %d external, %d collected by Regrade, %d paid by a partner, %d free. Nothing is billed now.\n", s.External, s.Customer, s.Partner, s.Free)
	}
	if r.Linked > 0 {
		fmt.Printf("Linked %s at Stripe.\n", plural(r.Linked, "saved payment method"))
	}
	for _, w := range r.Warnings {
		switch w.Rows {
		case 0:
			fmt.Printf("! %s\n", printable(w.Message))
		case 1:
			fmt.Printf("! Line %d: %s\n", w.Line, w.Message)
		default:
			fmt.Printf("! %d rows, from line %d: %s\n", w.Rows, w.Line, w.Message)
		}
	}
}
