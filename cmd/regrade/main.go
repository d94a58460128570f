// Regrade is a self-hosted plan server for SaaS products. This is its command
// line: one file per command, with everything wired by hand.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"
)

// version is set by a release build; any other takes it from the module.
var version string

type commands struct {
	Demo    demoCommand    `cmd:"" help:"Run a throwaway sandbox with a sample catalog and accounts."`
	Serve   serveCommand   `cmd:"" help:"Run the server."`
	Catalog catalogCommand `cmd:"" help:"Apply or export the catalog as a file."`
	Import  importCommand  `cmd:"" help:"Bring in accounts and their subscriptions from a CSV, TSV, xlsx or JSON Lines file, billing nothing."`
	Collect collectCommand `cmd:"" help:"Have Regrade collect the renewals of imported subscriptions."`
	Export  exportCommand  `cmd:"" help:"Write the accounts, the invoices or the credit ledger as CSV or JSON Lines."`
	Moves   movesCommand   `cmd:"" help:"Move a price's subscribers to another price, each at its next renewal."`
	Keys    keysCommand    `cmd:"" help:"Create, list, rotate and revoke API keys."`
	Backup  backupCommand  `cmd:"" help:"Copy a SQLite database while it serves."`
	Verify  verifyCommand  `cmd:"" help:"Recompute every balance, invoice and count from the stored records, and name what does not add up."`

	Completion completionCommand `cmd:"" help:"Print the script that makes a shell complete commands, flags and files."`

	Version kong.VersionFlag `help:"Print the version." env:"-"`
}

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser := kong.Must(&commands{},
		kong.Name("regrade"),
		kong.Description("Regrade holds the plans that a SaaS product sells and moves customers between them.\n\nNew here? Run \"regrade demo\"."),
		kong.DefaultEnvars("REGRADE"),
		kong.Vars{"version": "regrade " + buildVersion()},
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
	)
	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	if asksToComplete(args) {
		return complete(parser.Model.Node, args)
	}
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "regrade: %v\nRun \"regrade --help\" for usage.\n", err)
		return 2
	}
	if err := command.Run(); err != nil {
		fmt.Fprintln(os.Stderr, "regrade:", err)
		return 1
	}
	return 0
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	if version == "" {
		return "devel"
	}
	return version
}
