package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/regrade/regrade/internal/api"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
)

type movesCommand struct {
	Start  movesStartCommand  `cmd:"" help:"Move a price's subscribers to another price, each at its next renewal."`
	List   movesListCommand   `cmd:"" help:"List the moves."`
	Show   movesShowCommand   `cmd:"" help:"Show how far a move has come, and who is blocked."`
	Cancel movesCancelCommand `cmd:"" help:"Cancel a move for the accounts on which it has not landed."`
}

type movesStartCommand struct {
	From       string `arg:"" help:"The price whose subscribers move."`
	To         string `arg:"" help:"The price to move them to. Name the same one to give today's terms to those on older ones."`
	OlderTerms bool   `help:"Only those who have other terms than the price is sold at today."`
	DryRun     bool   `help:"Only print who would move, who is blocked, and the change in monthly revenue."`
	remote
}

func (c *movesStartCommand) Run(ctx context.Context) error {
	request := engine.MoveRequest{From: c.From, To: c.To, OlderTerms: c.OlderTerms}
	if c.DryRun {
		return c.preview(ctx, request)
	}
	var move engine.MoveProgress
	if err := c.call(ctx, http.MethodPost, "/moves", request, &move); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Started %s. It goes on even if you stop waiting.\n", move.ID)
	return c.follow(ctx, move.ID)
}

func (c *movesStartCommand) preview(ctx context.Context, request engine.MoveRequest) error {
	var p engine.MovePreview
	if err := c.call(ctx, http.MethodPost, "/moves/preview", request, &p); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(p)
	}
	change := p.Currency.Format(p.MRRChange)
	if p.MRRChange >= 0 {
		change = "+" + change
	}
	fmt.Printf("Dry run: %s would move, and %d would be blocked.\n", plural(p.Moving, "account"), p.Blocked)
	fmt.Printf("Their monthly revenue: %s → %s (%s)\n", p.Currency.Format(p.MRRBefore), p.Currency.Format(p.MRRAfter), change)
	return printBlocked(p.BlockedAccounts, p.Blocked)
}

func printBlocked(accounts []store.MoveAccount, blocked int) error {
	if blocked == 0 {
		return nil
	}
	rows := "\nBLOCKED\tCAUSE\tWHAT TO DO\n"
	for _, a := range accounts {
		rows += fmt.Sprintf("%s\t%s\t%s\n", printable(a.Account), a.Blocker.Code, printable(a.Blocker.Message))
	}
	if more := blocked - len(accounts); more > 0 {
		rows += fmt.Sprintf("and %d more\n", more)
	}
	return printTable(rows)
}

// follow waits while the server visits a move's accounts, with a progress bar on a terminal, then prints how it stands.
func (r remote) follow(ctx context.Context, id string) error {
	bar := progressbar.NewOptions(1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(),
		progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))))
	for {
		var move engine.MoveProgress
		if err := r.call(ctx, http.MethodGet, "/moves/"+url.PathEscape(id), nil, &move); err != nil {
			return err
		}
		switch store.MoveStatus(move.Status) {
		case store.Scheduling:
			bar.ChangeMax(move.Selected + 1)
			_ = bar.Set(move.Visited) // a bar that cannot be drawn is no reason to stop
		case store.Canceling:
			bar.ChangeMax(move.Pending + move.Dropped + 1)
			_ = bar.Set(move.Dropped)
		default:
			_ = bar.Finish()
			return r.printMove(ctx, move)
		}
		time.Sleep(200 * time.Millisecond)
	}
}

func (r remote) printMove(ctx context.Context, move engine.MoveProgress) error {
	if r.JSON {
		return printJSON(move)
	}
	if err := printMoves(move); err != nil {
		return err
	}
	var blocked api.List[store.MoveAccount]
	if err := r.call(ctx, http.MethodGet, "/moves/"+url.PathEscape(move.ID)+"/accounts?status=blocked&limit=100", nil, &blocked); err != nil {
		return err
	}
	return printBlocked(blocked.Items, move.Blocked)
}

func printMoves(moves ...engine.MoveProgress) error {
	rows := "ID\tFROM\tTO\tSTATUS\tVISITED\tPENDING\tMOVED\tBLOCKED\tDROPPED\n"
	for _, m := range moves {
		rows += fmt.Sprintf("%s\t%s\t%s\t%s\t%d/%d\t%d\t%d\t%d\t%d\n", m.ID, printable(m.From), printable(m.To), m.Status, m.Visited, m.Selected, m.Pending, m.Moved, m.Blocked, m.Dropped)
	}
	return printTable(rows)
}

type movesListCommand struct{ remote }

func (c *movesListCommand) Run(ctx context.Context) error {
	moves, err := all[engine.MoveProgress](ctx, c.remote, "/moves")
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(api.List[engine.MoveProgress]{Items: moves})
	}
	return printMoves(moves...)
}

type movesShowCommand struct {
	ID string `arg:"" help:"The move's id, as list shows it."`
	remote
}

func (c *movesShowCommand) Run(ctx context.Context) error {
	var move engine.MoveProgress
	if err := c.call(ctx, http.MethodGet, "/moves/"+url.PathEscape(c.ID), nil, &move); err != nil {
		return err
	}
	return c.printMove(ctx, move)
}

type movesCancelCommand struct {
	ID string `arg:"" help:"The move's id, as list shows it."`
	remote
}

func (c *movesCancelCommand) Run(ctx context.Context) error {
	if err := c.call(ctx, http.MethodDelete, "/moves/"+url.PathEscape(c.ID), nil, nil); err != nil {
		return err
	}
	return c.follow(ctx, c.ID)
}
