package main

import (
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
	"github.com/spf13/cobra"
)

// Kong completes nothing, so its grammar is lent to cobra, which has a script for each shell. Cobra runs no command.

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"bash, zsh, fish or powershell."`
}

func (c *completionCommand) Run(parsed *kong.Context) error {
	root := completer(parsed.Model.Node)
	switch c.Shell {
	case "bash":
		return root.GenBashCompletionV2(os.Stdout, true)
	case "zsh":
		return root.GenZshCompletion(os.Stdout)
	case "fish":
		return root.GenFishCompletion(os.Stdout, true)
	default:
		return root.GenPowerShellCompletionWithDesc(os.Stdout)
	}
}

// complete answers a shell's script, which asks with the line typed so far, and returns the exit code.
func complete(grammar *kong.Node, args []string) int {
	root := completer(grammar)
	root.SetArgs(args)
	if root.Execute() != nil {
		return 1 // cobra has said why
	}
	return 0
}

func asksToComplete(args []string) bool {
	return args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd
}

// completer mirrors a command with its flags and subcommands.
func completer(node *kong.Node) *cobra.Command {
	command := &cobra.Command{Use: node.Name, Short: node.Help, Hidden: node.Hidden, Run: func(*cobra.Command, []string) {}}
	command.SetHelpCommand(&cobra.Command{Hidden: true}) // or it would offer a help command, which Regrade lacks
	command.ValidArgsFunction = func(_ *cobra.Command, given []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(given) >= len(node.Positional) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return candidates(node.Positional[len(given)], "", typed)
	}
	flags := command.PersistentFlags()
	for _, flag := range node.Flags {
		short := ""
		if flag.Short != 0 {
			short = string(flag.Short)
		}
		switch {
		case flag.IsBool():
			flags.BoolP(flag.Name, short, false, flag.Help)
		case flag.IsCumulative():
			flags.StringArrayP(flag.Name, short, nil, flag.Help)
		default:
			flags.StringP(flag.Name, short, "", flag.Help)
		}
		flags.Lookup(flag.Name).Hidden = flag.Hidden
		if !flag.IsBool() {
			// This fails only for a flag that is missing or was registered before.
			_ = command.RegisterFlagCompletionFunc(flag.Name, func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
				return candidates(flag.Value, flag.PlaceHolder, typed)
			})
		}
	}
	for _, child := range node.Children {
		command.AddCommand(completer(child))
	}
	return command
}

// listedChoices is a placeholder that spells out the values, as dmy|mdy does.
var listedChoices = regexp.MustCompile(`^[a-z_]+(\|[a-z_]+)+$`)

// candidates offers what --help shows of a value: a file's name, which is left to the shell, or one of its choices.
func candidates(value *kong.Value, placeholder, typed string) ([]string, cobra.ShellCompDirective) {
	if value.Name == "file" || strings.HasPrefix(placeholder, "FILE") {
		return nil, cobra.ShellCompDirectiveDefault
	}
	choices := strings.Split(value.Enum, ",")
	if listedChoices.MatchString(placeholder) {
		choices = strings.Split(placeholder, "|")
	}
	return slices.DeleteFunc(choices, func(c string) bool { return c == "" || !strings.HasPrefix(c, typed) }), cobra.ShellCompDirectiveNoFileComp
}
