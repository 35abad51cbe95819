// Package cli is the walras command. Each subcommand has a file of its own.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/export/text"
)

// Exit statuses.
const (
	exitOK     = 0
	exitFailed = 1
	// ExitInterrupted is what a shell reports after Ctrl-C.
	ExitInterrupted = 130
)

// Main runs a command line, which starts with the program's name, and returns the exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	program, args := filepath.Base(args[0]), args[1:]
	if strings.HasPrefix(program, "kubectl") {
		actAsPlugin(root)
	}
	if strings.HasPrefix(program, "kubectl_complete-") { // the name under which kubectl asks a plugin for completions
		args = append([]string{cobra.ShellCompRequestCmd}, args...)
	}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletionCommand(root)
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return exitOK
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "interrupted")
		return ExitInterrupted
	default:
		fmt.Fprintln(stderr, "error:", text.Printable(strings.ReplaceAll(strings.TrimSpace(err.Error()), "\t", "  ")))
		return exitFailed
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "walras",
		Short: "Clear risk-limiting electricity markets",
		Long: `Walras clears electricity markets in which providers sell both energy and a share
of the forecast's error. A market is a set of Generator, Battery and MarketRun
manifests. Clear it here with run, or apply it to a cluster and read it with get.`,
		Example: `  # Clear the manifests in a folder, with no cluster
  walras run -f market/

  # Ask why a price is what it is, and what a battery is worth
  walras explain -f market/ --step 18
  walras compare -f market/ --without Battery/big

  # Clear them in a cluster that runs the operator
  kubectl apply -f market/
  walras get my-run --wait`,
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	root.AddCommand(
		newRunCommand(),
		newGetCommand(),
		newExplainCommand(),
		newCompareCommand(),
		newReportCommand(),
		newExportCommand(),
		newImportCommand(),
		newVersionCommand(),
	)
	return root
}

// addCompletionCommand adds Cobra's, which by itself would answer an unknown shell with its help and status 0.
// It must follow SetOut, as it keeps the writer.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, err := root.Find([]string{"completion"})
	must(err)
	completion.RunE = func(*cobra.Command, []string) error {
		return errors.New("name a shell: bash, zsh, fish or powershell")
	}
	completion.Args = cobra.ArbitraryArgs
}

// actAsPlugin makes the help say "kubectl walras".
func actAsPlugin(cmd *cobra.Command) {
	if !cmd.HasParent() {
		cmd.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl walras"}
	}
	cmd.Example = strings.ReplaceAll(cmd.Example, " walras ", " kubectl walras ")
	for _, sub := range cmd.Commands() {
		actAsPlugin(sub)
	}
}

// warn tells of something that does not stop the command.
func warn(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text.Printable(fmt.Sprintf(format, args...)))
}

// note tells of something that needs no action.
func note(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), "note:", text.Printable(fmt.Sprintf(format, args...)))
}

// must is for setting up flags and commands, which fails only on a misspelt name.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
