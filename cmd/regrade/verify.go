package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/verify"
)

type verifyCommand struct {
	DB   string `help:"The SQLite file or postgres:// URL to check, which may be serving (default: ${default})." default:"regrade.db" placeholder:"FILE|URL"`
	JSON bool   `help:"Print the counts and the mismatches as JSON."`
}

func (c *verifyCommand) Run(ctx context.Context) (err error) {
	db, err := store.Open(ctx, c.DB, store.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	report := struct {
		verify.Summary
		Mismatches []verify.Mismatch `json:"mismatches"`
	}{Mismatches: []verify.Mismatch{}}
	mismatches := 0
	report.Summary, err = verify.Database(ctx, db, func(m verify.Mismatch) {
		if mismatches++; c.JSON {
			report.Mismatches = append(report.Mismatches, m)
		} else {
			fmt.Println(printable(m.String()))
		}
	})
	if err != nil {
		return fmt.Errorf("the check did not finish: %w", err)
	}
	if c.JSON {
		err = printJSON(report)
	} else {
		fmt.Println(describeChecked(report.Summary, mismatches))
	}
	if mismatches == 1 {
		return errors.New("found 1 mismatch")
	} else if mismatches > 1 {
		return fmt.Errorf("found %d mismatches", mismatches)
	}
	return err
}

func describeChecked(s verify.Summary, mismatches int) string {
	text := fmt.Sprintf("Checked %s, %s, %s and %s.", plural(s.Accounts, "account"), plural(s.Invoices, "invoice"), plural(s.Payments, "payment"), plural(s.CreditEntries, "credit movement"))
	if s.Deleting > 0 {
		text += fmt.Sprintf(" A deletion is under way for %s, so their credits, seats and periods and the revenue sums were left out.", plural(s.Deleting, "account"))
	}
	if mismatches == 0 {
		text += " Everything adds up."
	}
	return text
}
