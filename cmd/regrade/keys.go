package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"text/tabwriter"
	"time"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
)

type keysCommand struct {
	Create keysCreateCommand `cmd:"" help:"Create a key and print its secret, once."`
	List   keysListCommand   `cmd:"" help:"List the keys."`
	Rotate keysRotateCommand `cmd:"" help:"Replace a key with a new one, and print its secret, once."`
	Revoke keysRevokeCommand `cmd:"" help:"Revoke a key."`
}

type keysCreateCommand struct {
	Role    engine.Role `help:"What it may do: admin, app, partner or read (default: ${default})." enum:"admin,app,partner,read" default:"admin" placeholder:"ROLE"`
	Partner string      `help:"With the role partner, whose key it is." placeholder:"ID"`
	Name    string      `help:"What it is for." placeholder:"TEXT"`
	Secret  string      `help:"A secret that you already have, of 24 characters or more, in place of a new one." placeholder:"SECRET" env:"REGRADE_NEW_KEY_SECRET"`
	DB      string      `help:"Write to this database instead of calling a server, for whoever lost their key." placeholder:"FILE|URL"`
	remote
}

func (c *keysCreateCommand) Run(ctx context.Context) (err error) {
	request := engine.KeyRequest{Role: c.Role, Partner: c.Partner, Name: c.Name, Secret: c.Secret}
	var key engine.NewKey
	if c.DB == "" {
		err = c.call(ctx, http.MethodPost, "/keys", request, &key)
	} else {
		err = withEngine(ctx, c.DB, store.Options{}, engine.Config{Log: slog.Default()}, func(e *engine.Engine) (err error) {
			key, err = e.CreateKey(ctx, engine.Owner(), request)
			return err
		})
	}
	if err != nil {
		return err
	}
	return c.printKey(key)
}

// printKey puts the secret alone on standard output, for a script to take.
func (r remote) printKey(key engine.NewKey) error {
	if r.JSON {
		return printJSON(key)
	}
	fmt.Fprintf(os.Stderr, "Created the %s key %s. Its secret will not be shown again:\n", key.Role, key.ID)
	fmt.Println(key.Secret)
	return nil
}

type keysListCommand struct{ remote }

func (c *keysListCommand) Run(ctx context.Context) error {
	keys, err := all[store.Key](ctx, c.remote, "/keys")
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(api.List[store.Key]{Items: keys})
	}
	text := "ID\tROLE\tPARTNER\tNAME\tCREATED\tSTATUS\n"
	for _, k := range keys {
		status := "active"
		if k.RevokedAt != nil {
			status = "revoked"
		} else if k.ExpiresAt != nil {
			status = "rotated, good until " + k.ExpiresAt.Format(time.RFC3339)
		}
		text += fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s\n", k.ID, k.Role, cmp.Or(printable(k.Partner), "-"), cmp.Or(printable(k.Name), "-"), k.CreatedAt.Format(time.DateOnly), status)
	}
	return printTable(text)
}

// printTable lines up the cells of rows that are separated by tabs.
func printTable(rows string) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	if _, err := table.Write([]byte(rows)); err != nil {
		return err
	}
	return table.Flush()
}

type keysRotateCommand struct {
	ID      string        `arg:"" help:"The key's id, as list shows it."`
	Overlap time.Duration `help:"How long the old key goes on working, such as 24h (default: not at all)." placeholder:"DURATION"`
	remote
}

func (c *keysRotateCommand) Run(ctx context.Context) error {
	var key engine.NewKey
	if err := c.call(ctx, http.MethodPost, "/keys/"+url.PathEscape(c.ID)+"/rotate", api.RotateRequest{OverlapSeconds: int64(c.Overlap / time.Second)}, &key); err != nil {
		return err
	}
	return c.printKey(key)
}

type keysRevokeCommand struct {
	ID string `arg:"" help:"The key's id, as list shows it."`
	remote
}

func (c *keysRevokeCommand) Run(ctx context.Context) error {
	if err := c.call(ctx, http.MethodDelete, "/keys/"+url.PathEscape(c.ID), nil, nil); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(map[string]any{"id": c.ID, "revoked": true})
	}
	fmt.Printf("Revoked %s.\n", c.ID)
	return nil
}
