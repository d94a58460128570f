package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/server"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/webhook"
)

type serveCommand struct {
	DB        string `help:"A SQLite file, or a postgres:// URL, created and migrated as needed (default: ${default})." default:"regrade.db" placeholder:"FILE|URL"`
	Listen    string `help:"The address to listen on (default: ${default})." default:"127.0.0.1:8080" placeholder:"HOST:PORT"`
	PublicURL string `help:"Where customers reach the server, for payment links (default: the listening address)." placeholder:"URL"`
	Sandbox   bool   `help:"Use test payments and a clock that can be set. A database is a sandbox or live for life."`
	AdminKey  string `help:"An admin key of 24 characters or more. Without it, the first start prints a new one, once." placeholder:"SECRET"`

	WebhooksAllowPrivate bool `help:"Let webhooks go to private, loopback and link-local addresses. A sandbox allows loopback anyway."`

	KeyRate uint32 `help:"The most requests a second that each API key may make, on each node (default: any number)." placeholder:"N"`

	LogFormat   string `help:"How the log is written: text or json (default: ${default})." enum:"text,json" default:"text" placeholder:"FORMAT"`
	LogRequests bool   `help:"Log a line for every request, with its route, status and time."`

	Payments paymentFlags `embed:""`
	Mail     mailFlags    `embed:"" group:"Mail"`
	Pages    pageFlags    `embed:""`
}

func (c *serveCommand) Run(ctx context.Context) error {
	listener, err := listen(ctx, c.Listen)
	if err != nil {
		return err
	}
	return c.serve(ctx, listener, func(e *engine.Engine, address string) error {
		secret, err := e.FirstKey(ctx)
		if secret != "" {
			fmt.Printf("Admin key: %s\nKeep it now: it is stored hashed and will not be shown again.\n", secret)
		}
		if err != nil {
			return err
		}
		mode := "live"
		if c.Sandbox {
			mode = "sandbox"
		}
		if gateways := e.Gateways(); len(gateways) > 0 {
			mode += ", with " + strings.Join(gateways, ", ")
		} else if !c.Sandbox {
			mode += ", with no payment provider"
		}
		fmt.Printf("Regrade is listening on %s (%s)\n", address, mode)
		return nil
	})
}

// checkListen refuses an address with no port. An empty one, as a variable that
// was left blank gives, would otherwise mean any port on every interface.
func checkListen(address string) error {
	if _, port, err := net.SplitHostPort(address); err != nil || port == "" {
		return fmt.Errorf("--listen must be an address such as 127.0.0.1:8080, not %q", address)
	}
	return nil
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	if err := checkListen(address); err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	return listener, nil
}

// serve runs until ctx ends. ready is called once requests can be taken, before the first is answered.
func (c *serveCommand) serve(ctx context.Context, listener net.Listener, ready func(e *engine.Engine, address string) error) (err error) {
	address := localURL(listener)
	config := engine.Config{AdminKey: strings.TrimSpace(c.AdminKey), Log: server.NewLog(os.Stderr, c.LogFormat == "json")}
	if c.AdminKey != "" && utf8.RuneCountInString(config.AdminKey) < engine.MinSecret {
		return fmt.Errorf("REGRADE_ADMIN_KEY must have at least %d characters", engine.MinSecret)
	}
	if config.PublicURL, err = c.publicURL(address); err != nil {
		return err
	}
	if config.Providers, err = c.Payments.providers(c.Sandbox); err != nil {
		return err
	}
	if config.Mail, err = c.Mail.open(); err != nil {
		return err
	}
	config.ReturnHosts = c.Payments.ReturnHosts
	options := store.Options{Serve: true, Mode: store.Live}
	if c.Sandbox {
		options.Mode, config.Reach = store.Sandbox, webhook.PublicAndLoopback
	}
	if c.WebhooksAllowPrivate {
		config.Reach = webhook.Anywhere
	}
	return withEngine(ctx, c.DB, options, config, func(e *engine.Engine) error {
		if err := ready(e, address); err != nil {
			return err
		}
		return server.Serve(ctx, listener, e, server.Options{Log: config.Log, LogRequests: c.LogRequests, Proxies: c.Pages.TrustedProxies, KeyRate: int(c.KeyRate)})
	})
}

func withEngine(ctx context.Context, location string, options store.Options, config engine.Config, use func(*engine.Engine) error) (err error) {
	db, err := store.Open(ctx, location, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	e, err := engine.New(ctx, db, config)
	if err != nil {
		return err
	}
	defer e.Close()
	return use(e)
}

func localURL(listener net.Listener) string {
	address := listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		return "http://localhost:" + strconv.Itoa(address.Port)
	}
	return "http://" + address.String()
}

func (c *serveCommand) publicURL(fallback string) (string, error) {
	if c.PublicURL == "" {
		return fallback, nil
	}
	u, err := url.Parse(c.PublicURL)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return "", fmt.Errorf("--public-url must be an address such as https://billing.example.com, not %q", c.PublicURL)
	}
	return strings.TrimRight(c.PublicURL, "/"), nil
}
