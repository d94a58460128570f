package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/regrade/regrade/internal/engine"
)

type demoCommand struct {
	Listen string `help:"The address to listen on (default: 127.0.0.1:8080, or any free port if that is taken)." placeholder:"HOST:PORT"`
}

const demoGreeting = `Regrade is listening on %[1]s (a sandbox, deleted when you stop it)

  Console    %[5]s
  Pricing    %[1]s/pricing
  Checkout   %[3]s
  Portal     %[4]s
  API        %[1]s/api/v1/openapi.json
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

	receiver, stop, err := receiveWebhooks(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()

	server := serveCommand{DB: filepath.Join(dir, "regrade.db"), Sandbox: true}
	return server.serve(ctx, listener, func(e *engine.Engine, address string) error {
		secret, err := seedDemo(ctx, e, receiver)
		if err != nil {
			return err
		}
		admin, err := e.Authenticate(ctx, secret)
		if err != nil {
			return err
		}
		portal, _, err := e.PortalLink(ctx, admin, "acme")
		if err == nil {
			fmt.Printf(demoGreeting, address, secret, e.CheckoutURL("pro-monthly"), portal, e.ConsoleLink(admin))
		}
		return err
	})
}

// receiveWebhooks plays the product's endpoint on loopback, so that the console has deliveries to show and replay.
func receiveWebhooks(ctx context.Context) (address string, stop func() error, err error) {
	listener, err := listen(ctx, "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	receiver := &http.Server{ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNoContent)
	})}
	go func() { _ = receiver.Serve(listener) }() // if it fails, the deliveries say so
	return localURL(listener) + "/webhooks", receiver.Close, nil
}
