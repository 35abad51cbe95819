package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/load"
	"github.com/walras-dev/walras/internal/importer/table"
)

func newImportLoadCommand() *cobra.Command {
	var o load.Options
	var layout importer.Layout
	var correlation float64
	cmd := &cobra.Command{
		Use:   "load FILE",
		Short: "Import an operator's table of load as a run",
		Long: `Load reads a delimited file or an .xlsx workbook as a MarketRun. It finds the
encoding, the separator, the header, the times and the unit. Where the file can be
read in two ways, it stops and names the flag that settles it.

A run of more than 336 steps, or with --window or --actual-column, has a receding
horizon.

With --calibrate, a replay corrects its forecast from the errors so far. If the
file ends in rows that have a forecast and no measurement, the run is instead one
window of those rows, corrected from all the errors before them.

With --grid, the run spreads the load over the fleet's Grid. With --bus, --area or
--each, the load becomes Loads on that Grid, which the run selects.`,
		Example: `  # One day in hourly steps, uncertain by 3%, for the fleet labelled market: grid
  walras import load demand.csv --column "Current demand" --step 1h --std-dev 3% --fleet grid

  # One area of several, at a tenth of its size
  walras import load metered.csv --column mw --where load_area=RTO --scale 0.1

  # A column for each area of a grid, whose errors are partly alike
  walras import load areas.csv --fleet grid --each area --std-dev 3% --correlation 0.5

  # Replay 2019, with the risk fitted to the years before, and then learnt hour by hour
  walras import load history.csv --column forecast --actual-column demand \
    --from 2019-01-01 --to 2020-01-01 --fill --redispatch --calibrate 1h \
    --fit-from 2016-01-01 --fit-to 2019-01-01 --max-error 30%

  # Tomorrow, from a file whose last rows are not yet measured
  walras import load latest.csv --column forecast --actual-column demand \
    --calibrate 24h --max-error 30%`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			layout.Name = cmp.Or(layout.Name, nameAfter(args[0]), "load")
			if o.AddTo = layout.AddTo != ""; cmd.Flags().Changed("correlation") {
				o.Correlation = &correlation
			}
			if cmd.Flags().Changed("calibrate") && o.Calibrate <= 0 {
				return fmt.Errorf("--calibrate is %v: give the age of the newest error that is known, such as 1h or 24h",
					o.Calibrate)
			}
			return importFile(cmd, args[0], layout, load.Read, o)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&layout.Name, "name", "", "name of the run (default: the file's name)")
	flags.StringVar(&layout.Fleet, "fleet", "", "select the providers and Grids labelled market: `FLEET` (default: all)")
	flags.StringArrayVar(&o.Columns, "column", nil, "`NAME` or number of the column of load; repeat it to add columns up")
	flags.StringArrayVar(&o.Where, "where", nil, "keep the rows with `COLUMN=VALUE`; may be repeated")
	addRangeFlags(cmd, &o)
	flags.Float64Var(&o.Scale, "scale", 1, "multiply the load by this")
	flags.Var(&o.StdDev, "std-dev", "standard deviation of the load, in MW after --scale or as a percentage")
	flags.IntVar(&o.Window, "window", 0, "clear in a receding horizon of this many `STEPS` (24 where the run needs one)")
	flags.BoolVar(&o.Redispatch, "redispatch", false,
		"in a receding horizon, clear a step again when the deliveries miss the load")
	flags.BoolVar(&o.Fill, "fill", false, "interpolate across gaps, and replace actual load beyond --max-error")
	flags.StringArrayVar(&o.ActualColumns, "actual-column", nil,
		"replay column `NAME` against the forecast in --column, and fit the risk to the errors")
	flags.StringVar(&o.FitFrom, "fit-from", "", "fit the errors from this `TIME` on (default: those of the run)")
	flags.StringVar(&o.FitTo, "fit-to", "", "fit the errors before this `TIME`")
	flags.Var(&o.MaxError, "max-error", "take larger errors for faults in the data, and leave them out of the fit")
	flags.DurationVar(&o.Calibrate, "calibrate", 0,
		"learn the bias and spread from errors that are `LAG` old: 1h, or 24h for a day-ahead market")

	flags.BoolVar(&o.Grid, "grid", false, "clear on the fleet's Grid, and spread the load over it by loadWeight")
	flags.StringArrayVar(&o.Buses, "bus", nil, "make the load a Load at bus `NAME`; repeat it to place each --column")
	flags.StringArrayVar(&o.Areas, "area", nil, "make the load a Load over area `NAME`; repeat it to place each --column")
	addChoiceFlag(cmd, &o.Each, "each", "make each column a Load at the `PLACE` that its heading names", load.Places)
	flags.Float64Var(&correlation, "correlation", 0,
		"correlation of any two Loads' errors, from 0 to 1 (a replay fits it)")
	flags.StringVar(&layout.AddTo, "add-to", "", "print the Loads alone, for the `RUN` of another import to select")

	addTimeFlags(cmd, &o)
	flags.StringVar(&o.Unit, "unit", "", "`UNIT` of the values, such as kW or MWh (default: the header's, or MW)")
	addFormatFlags(cmd, &o.Format)
	for _, ofRun := range []string{"fleet", "window", "redispatch", "correlation"} {
		cmd.MarkFlagsMutuallyExclusive("add-to", ofRun)
	}
	return cmd
}

func addRangeFlags(cmd *cobra.Command, o *load.Options) {
	flags := cmd.Flags()
	flags.StringVar(&o.From, "from", "", "first `TIME` of the run, such as 2024-01-31 or 2024-01-31T18:00")
	flags.StringVar(&o.To, "to", "", "`TIME` at which the run ends, exclusive")
	flags.StringVar(&o.TimeZone, "time-zone", "",
		"`ZONE` of --from, --to and times that name none, such as Europe/Zurich or +09:00")
	flags.DurationVar(&o.Step, "step", 0, "average the rows to steps of this length, such as 1h (default: the file's)")
}

// addTimeFlags adds those that settle what a table's times leave open.
func addTimeFlags(cmd *cobra.Command, o *load.Options) {
	flags := cmd.Flags()
	flags.StringArrayVar(&o.TimeColumns, "time-column", nil,
		"`NAME` of the column of times; repeat it for a date and an hour")
	flags.StringVar(&o.Date, "date", "", "`DATE` of a file that has only times of day")
	addChoiceFlag(cmd, &o.DateOrder, "date-order", "`ORDER` of day, month and year", load.DateOrders)
	addChoiceFlag(cmd, &o.TimeMarks, "time-marks", "which `END` of its row a time marks", load.TimeMarks)
	flags.DurationVar(&o.Period, "period", 0, "length of one row, where the times do not show it")
	addChoiceFlag(cmd, &o.Duplicates, "duplicates", "`RULE` for rows with the same time", load.DuplicateRules)
}

func addFormatFlags(cmd *cobra.Command, f *table.Format) {
	cmd.Flags().StringVar(&f.Sheet, "sheet", "",
		"`NAME` or number of a workbook's sheet (default: the only one with numbers)")
	addTextFlags(cmd, f)
}

func addTextFlags(cmd *cobra.Command, f *table.Format) {
	addChoiceFlag(cmd, &f.Decimal, "decimal", "decimal `MARK`", load.DecimalMarks)
	cmd.Flags().StringVar(&f.Encoding, "encoding", "", "`NAME` of the file's code page, such as windows-1250 or gbk")
}

func addChoiceFlag(cmd *cobra.Command, value *string, name, usage string, values []string) {
	cmd.Flags().StringVar(value, name, "", usage+": "+strings.Join(values, ", "))
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
