package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/importer/fleet"
	"github.com/walras-dev/walras/internal/lists"
)

// seriesFlags name the tables of one kind of series, and the sheets of those that are workbooks.
type seriesFlags struct {
	flag          string
	paths, sheets []string
}

func newImportFleetCommand() *cobra.Command {
	var o fleet.Options
	available, prices := seriesFlags{flag: "available"}, seriesFlags{flag: "price"}
	cmd := &cobra.Command{
		Use:   "fleet FILE",
		Short: "Import a spreadsheet of plants and stores as generators and batteries",
		Long: `Fleet reads a delimited file or an .xlsx workbook with a row for each plant or
store. It knows the usual headings and units, and says what it made of each column.
Fuel, technology, owner, area and bus become labels. The bus is also where a
run with a grid finds the provider.

The flags about times apply to the tables of --available and --price. A run takes
the first value of a series for its own first step, so give import load the same
--from and --step.

The fields of --map and --unit follow. Those from min-up on need --commitment.
` + fieldList(),
		Example: `  # Plants with their own headings for two fields
  walras import fleet plants.xlsx --sheet 2025 --map capacity="Summer rating" --map cost=SRMC

  # One day of wind and of fuel prices, and the load of that day
  walras import fleet gen.csv --name grid --available wind.csv --price fuel.csv \
    --from 2024-07-01 --to 2024-07-02 > fleet.yaml
  walras import load demand.csv --fleet grid --from 2024-07-01 --to 2024-07-02 > day.yaml`,
		Args: oneFile,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	layout := addLayoutFlags(cmd, "the providers' market label and prefix")
	flags.StringArrayVar(&o.Map, "map", nil, "read `FIELD=COLUMN`, or with no column leave the field out; may be repeated")
	flags.StringArrayVar(&o.Units, "unit", nil,
		"read a field, or available or price, as `FIELD=UNIT`, such as ramp=MW/min; may be repeated")
	flags.StringArrayVar(&o.Where, "where", nil, "keep the plants with `COLUMN=VALUE`; may be repeated")
	flags.Var(&o.SurplusBound, "surplus-bound", surplusBoundUsage+", or 1 for no bound (default 0.01)")
	flags.BoolVar(&o.Commitment, "commitment", false, commitmentUsage)
	flags.Float64Var(&o.StorageHours, "storage-hours", 0, "`HOURS` at full power of each store whose row gives no energy")
	addFormatFlags(cmd, &o.Format)
	available.addTo(cmd, "available output, in MW or per unit")
	prices.addTo(cmd, "prices")
	addRangeFlags(cmd, &o.Times)
	flags.BoolVar(&o.Times.Fill, "fill", false, "interpolate across gaps")
	addTimeFlags(cmd, &o.Times)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		paths := slices.Concat(args, available.paths, prices.paths)
		if lists.Count(paths, func(path string) bool { return path == "-" }) > 1 {
			return errors.New("only one file can be standard input: name the others")
		}
		if o.Available, err = available.read(cmd); err != nil {
			return err
		}
		if o.Prices, err = prices.read(cmd); err != nil {
			return err
		}
		return importFile(cmd, args[0], layout(args[0]), fleet.Read, o)
	}
	return cmd
}

func fieldList() string {
	const perLine = 5
	lines := lists.Map(slices.Collect(slices.Chunk(fleet.FieldNames(), perLine)), func(names []string) string {
		return "  " + strings.Join(names, ", ")
	})
	return strings.Join(lines, ",\n")
}

func (s *seriesFlags) addTo(cmd *cobra.Command, what string) {
	cmd.Flags().StringArrayVar(&s.paths, s.flag, nil,
		"`FILE` of "+what+", with a column for each plant or fuel; may be repeated")
	cmd.Flags().StringArrayVar(&s.sheets, s.flag+"-sheet", nil, "`NAME` of the sheet of each --"+s.flag+" in turn")
}

func (s *seriesFlags) read(cmd *cobra.Command) (files []fleet.File, err error) {
	if len(s.sheets) > len(s.paths) {
		return nil, fmt.Errorf("--%s-sheet has no file: give --%[1]s for each, even if it is the fleet's workbook", s.flag)
	}
	for i, path := range s.paths {
		file := fleet.File{Name: path}
		if i < len(s.sheets) {
			file.Sheet = s.sheets[i]
		}
		if file.Data, err = readImport(path, cmd.InOrStdin()); err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}
