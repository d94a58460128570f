package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/engine"
)

type collectCommand struct {
	Account string `arg:"" optional:"" help:"One account, whose subscription is paid outside Regrade."`
	All     bool   `help:"Every imported subscription that is still external." env:"-"`
	DryRun  bool   `help:"With --all, only count them."`
	remote
}

const stopOldBilling = "The old system must have stopped billing by then, or customers pay twice."

func (c *collectCommand) Run(ctx context.Context) error {
	switch {
	case c.All == (c.Account != ""):
		return errors.New("name one account, or pass --all")
	case c.All:
		return c.all(ctx)
	case c.DryRun:
		return errors.New("--dry-run goes with --all")
	}
	var account api.Account
	id := strings.ReplaceAll(url.PathEscape(c.Account), ".", "%2E") // or . and .. would name another route
	if err := c.call(ctx, http.MethodPost, "/accounts/"+id+"/collect", nil, &account); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(account)
	}
	fmt.Printf("Regrade collects the renewals of %s.\n", printable(account.ID))
	if s := account.Subscription; s != nil && s.PeriodEnd != nil && !s.CancelAtPeriodEnd {
		fmt.Printf("Its period ends at %s. %s\n", s.PeriodEnd.Format(time.RFC3339), stopOldBilling)
		if account.PaymentMethod == nil {
			fmt.Println("It has no saved payment method, and will be asked to pay by link.")
		}
	}
	return nil
}

func (c *collectCommand) all(ctx context.Context) error {
	var done engine.Collection
	if err := c.stream(ctx, http.MethodPost, fmt.Sprintf("/imports/collect?dry_run=%t", c.DryRun), nil, 0, c.decode(&done)); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(done)
	}
	if c.DryRun {
		fmt.Printf("Dry run: Regrade would collect the renewals of %s.\n", plural(done.Switched, "more subscription"))
	} else {
		fmt.Printf("Regrade now collects the renewals of %s.\n", plural(done.Switched, "more subscription"))
	}
	if done.FirstRenewal != nil {
		fmt.Printf("The first is at %s. %s\n", done.FirstRenewal.Format(time.RFC3339), stopOldBilling)
	}
	if done.WithoutMethod > 0 {
		fmt.Printf("With no saved payment method, and so to be paid by link: %d.\n", done.WithoutMethod)
	}
	return nil
}
