package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/text"
	"github.com/walras-dev/walras/internal/lists"
)

// outputFlags are -o, --table and --by.
type outputFlags struct {
	format    text.Format
	table, by string
}

func (f *outputFlags) addTo(cmd *cobra.Command) {
	addFormatFlag(cmd, &f.format, text.Formats(), "wide is table with every row")
	addByFlag(cmd, &f.by)
	tables := text.TableNames()
	cmd.Flags().StringVar(&f.table, "table", "", "print one tidy table: "+strings.Join(tables, ", "))
	must(cmd.RegisterFlagCompletionFunc("table", cobra.FixedCompletions(tables, cobra.ShellCompDirectiveNoFileComp)))
}

func addFormatFlag(cmd *cobra.Command, format *text.Format, formats []string, wide string) {
	*format = text.Table
	cmd.Flags().VarP(format, "output", "o", "one of "+strings.Join(formats, ", ")+"; "+wide)
	must(cmd.RegisterFlagCompletionFunc("output", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)))
}

func addByFlag(cmd *cobra.Command, label *string) {
	cmd.Flags().StringVar(label, "by", "", "sum the providers by a `label`, such as fuel or owner")
}

// check comes before a clearing that may be long. The default CSV keeps its columns, so sums go in another.
func (f *outputFlags) check() error {
	if f.by != "" && f.table == "" && f.format == text.CSV {
		f.table = "dispatch"
	}
	return text.CheckTable(f.table, f.format, f.by)
}

// print keeps the results' warnings out of data, and in a reader's view. The default table holds its own.
func (f *outputFlags) print(cmd *cobra.Command, runs []*export.Run) (err error) {
	if runs = lists.Map(runs, func(r *export.Run) *export.Run { return r.By(f.by) }); f.table == "" {
		err = text.Write(cmd.OutOrStdout(), f.format, runs)
	} else {
		err = text.WriteTable(cmd.OutOrStdout(), f.format, f.table, runs)
	}
	for _, r := range runs {
		if f.format.IsData() || f.table != "" {
			warnOfResult(cmd, r)
		}
		if why := text.WhyEmpty(f.table, r); why != "" {
			note(cmd, "MarketRun %s: %s", r.Name, why)
		}
	}
	return err
}

func warnOfResult(cmd *cobra.Command, r *export.Run) {
	for _, w := range r.Warnings {
		warn(cmd, "MarketRun %s: %s: %s", r.Name, w.Reason, w.Message)
	}
}
