package main

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
)

//go:embed demo.yaml
var demoCatalog []byte

type demoCommand struct {
	Listen string `help:"The address to listen on (default: 127.0.0.1:8080, or any free port if that is taken)." placeholder:"HOST:PORT"`
}

const demoGreeting = `Regrade is listening on %[1]s (a sandbox, deleted when you stop it)

  API        %[1]s/api/v1/openapi.json
  Checkout   %[3]s
  Portal     %[4]s
  Admin key  %[2]s

Acme is halfway through a month of Basic ($10.00). Upgrade it to Pro ($49.90):

  curl %[1]s/api/v1/accounts/acme/changes -H 'Authorization: Bearer %[2]s' -H 'Content-Type: application/json' -d '{"price": "pro-monthly"}'

Globex has no saved card, so the same request for it answers with a payment link.
For the other commands:

  export REGRADE_URL=%[1]s REGRADE_KEY=%[2]s

Press Ctrl-C to stop.
`

func (c *demoCommand) Run(ctx context.Context) (err error) {
	listener, err := listen(ctx, cmp.Or(c.Listen, "127.0.0.1:8080"))
	if err != nil && c.Listen == "" {
		listener, err = listen(ctx, "127.0.0.1:0")
	}
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "regrade-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	server := serveCommand{DB: filepath.Join(dir, "regrade.db"), Sandbox: true}
	return server.serve(ctx, listener, func(e *engine.Engine, address string) error {
		secret, err := e.FirstKey(ctx)
		if err := cmp.Or(err, seedDemo(ctx, e)); err != nil {
			return err
		}
		portal, _, err := e.PortalLink(ctx, engine.Owner(), "acme")
		if err == nil {
			fmt.Printf(demoGreeting, address, secret, e.CheckoutURL("pro-monthly"), portal)
		}
		return err
	})
}

// seedDemo stops the clock at fixed dates, so that the demo's figures are the README's.
func seedDemo(ctx context.Context, e *engine.Engine) error {
	owner := engine.Owner()
	var errs []error
	step := func(_ any, err error) { errs = append(errs, err) }
	step(e.SetClock(ctx, owner, time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC)))
	step(e.ApplyCatalog(ctx, owner, demoCatalog, false, false))
	for _, customer := range []struct{ id, name, price string }{{"acme", "Acme", "basic-monthly"}, {"globex", "Globex", ""}, {"initech", "Initech", "pro-yearly"}} {
		step(e.PutAccount(ctx, owner, customer.id, billing.Profile{Name: &customer.name, Email: new("billing@" + customer.id + ".example")}))
		step(e.PutMember(ctx, owner, customer.id, billing.Member{ID: "owner"}))
		if customer.price != "" {
			step(e.SaveTestCard(ctx, owner, customer.id, billing.Paid))
			step(e.Change(ctx, owner, customer.id, engine.ChangeRequest{Ask: billing.Ask{Price: customer.price}}))
		}
	}
	step(e.SetClock(ctx, owner, time.Date(2027, time.April, 16, 0, 0, 0, 0, time.UTC)))
	return errors.Join(errs...)
}
