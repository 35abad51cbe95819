package load

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// The kinds of place, as --each names them.
const atBus, overArea = "bus", "area"

// place is a bus or an area, and the columns of its load.
type place struct {
	name string
	sum
}

func (o *Options) placeNames() []string { return slices.Concat(o.Buses, o.Areas) }

// placeKind is empty where the load has no place.
func (o *Options) placeKind() string {
	switch {
	case o.Buses != nil:
		return atBus
	case o.Areas != nil:
		return overArea
	}
	return o.Each
}

func (o *Options) validatePlaces() error {
	names := o.placeNames()
	switch {
	case o.Buses != nil && o.Areas != nil, o.Each != "" && names != nil:
		return errors.New("--bus, --area and --each exclude each other: give one, and import the rest with --add-to")
	case slices.Contains(names, ""):
		return fmt.Errorf("--%s is empty: give its name in the Grid", o.placeKind())
	case len(names) > 1 && len(names) != len(o.Columns):
		return fmt.Errorf("--%s is given %d times, and --column %d: give each its own --column, in the same order",
			o.placeKind(), len(names), len(o.Columns))
	case o.placeKind() == "" && (o.AddTo || o.Correlation != nil):
		return errors.New("--add-to and --correlation are about Loads: give --bus, --area or --each too")
	case o.Correlation != nil && !(*o.Correlation >= 0 && *o.Correlation <= 1):
		return fmt.Errorf("--correlation is %g: give 0 for Loads that err apart, up to 1 for Loads that err as one",
			*o.Correlation)
	}
	return importer.OneOf("--each", o.Each, Places)
}

// findPlaces returns none for the load of a whole market.
func findPlaces(src *source, steps timeRange, o *settings) (places []place, err error) {
	names := o.placeNames()
	switch n := len(src.mean); {
	case o.placeKind() == "":
		return nil, nil
	case len(names) == 1:
		return []place{{names[0], src.sum}}, nil
	case len(src.actual) > 0 && len(src.actual) != n:
		return nil, fmt.Errorf("--actual-column names %s for %s: give one for each --column, in the same order",
			importer.Count(len(src.actual), "column"), importer.Count(n, "Load"))
	case n > v1alpha1.MaxLoads || n*steps.count() > importer.MaxSeriesValues:
		return nil, fmt.Errorf("%d columns of %d steps pass the limit of %d Loads, or of %d values: "+
			"choose fewer with --column, or with --from and --to", n, steps.count(), v1alpha1.MaxLoads, importer.MaxSeriesValues)
	case names == nil:
		if names, err = namesInHeadings(src, o); err != nil {
			return nil, err
		}
	}
	for i, name := range names {
		places = append(places, place{name, sum{mean: src.mean[i : i+1]}})
		if len(src.actual) > 0 {
			places[i].actual = src.actual[i : i+1]
		}
	}
	return places, nil
}

// namesInHeadings returns the place of each column. It warns of those that are none, or that are passed over.
func namesInHeadings(src *source, o *settings) (names []string, err error) {
	for _, c := range src.mean {
		heading := src.Columns[c.index]
		if heading.Labels == nil {
			return nil, src.Rows[0].Errorf("column %d has no heading to name its %s: "+
				"add one, or give --column and --%[2]s for each", c.index+1, o.Each)
		}
		if heading.Is("total sum summe gesamt 合計") {
			o.Warn("column %s is read as a Load of its own; if it adds up the others, name those with --column", c)
		}
		names = append(names, table.AsName(heading.WithoutUnit()))
	}
	sorted := slices.Sorted(slices.Values(names))
	if twice := lists.Indexes(len(sorted)-1, func(i int) bool { return sorted[i] == sorted[i+1] }); twice != nil {
		return nil, fmt.Errorf("two columns are for %s %s: choose with --column, or rename one",
			o.Each, importer.Quote(sorted[twice[0]]))
	}
	isUnused := func(c int) bool { return !slices.Contains(src.times.byRole, c) && src.HasNumbers(c) }
	if unused := lists.Filter(src.times.all, isUnused); unused != nil && o.Columns == nil {
		o.Warn("left out %s, which read as times; if they are loads, name all with --column", src.List(unused))
	}
	known := slices.Concat(src.times.all, src.WhereColumns(o.Where))
	isText := func(c int) bool {
		return src.Columns[c].Labels != nil && !slices.Contains(known, c) && !src.HasNumbers(c)
	}
	if text := lists.Indexes(len(src.Columns), isText); text != nil && o.Columns == nil {
		o.Warn("left out %s, with no plain numbers; if they are loads, mend their cells", src.List(text))
	}
	return names, nil
}

// putOnGrid lowers the floor, since full lines give prices below 0, and at 0 the market would dump power to ease them.
// It prices overload where the load is uncertain, since errors alone may then fill a line.
func putOnGrid(run *v1alpha1.MarketRunSpec) {
	run.Grid, run.PriceLimits.EnergyFloor = &v1alpha1.GridSelection{}, new(-500.0)
	if run.NetLoad.StdDevMW != nil {
		run.PriceLimits.OverloadCap = new(2 * *run.PriceLimits.EnergyCap)
	}
}

// addLoads puts Loads in place of the run's net load, which is their sum. Its distribution stays, and holds for all.
func addLoads(m *importer.Market, places []place, whole forecast, t *timeline, steps timeRange, o *settings) (
	[]forecast, error,
) {
	parts, kind := make([]forecast, len(places)), o.placeKind()
	for i, p := range places {
		var err error
		if parts[i] = whole; len(places) > 1 {
			if parts[i], err = readPart(p, t, steps, o); err != nil {
				return nil, fmt.Errorf("%s %s: %w", kind, importer.Quote(p.name), err)
			}
		}
		spec := v1alpha1.LoadSpec{MeanMW: parts[i].MeanMW, StdDevMW: parts[i].StdDevMW, ActualMW: parts[i].actualMW}
		if kind == atBus {
			spec.Bus = v1alpha1.Name(p.name)
		} else {
			spec.Area = v1alpha1.Name(p.name)
		}
		m.AddLoad(kind+"-"+cmp.Or(importer.Name(p.name), fmt.Sprint(i+1)), spec)
	}
	names := lists.Map(places, func(p place) string { return p.name })
	o.Note("%s, for %s %s", importer.Count(len(places), "Load"), kind, importer.List(names))
	m.UseLoads()
	run := m.Run
	if len(places) == 1 { // Others are likely to join it, by --add-to.
		run.Loads.Expected = 0
	}
	if run.RecedingHorizon != nil {
		run.RecedingHorizon.ActualMW = nil
	}
	var err error
	run.Loads.Correlation, err = chooseCorrelation(parts, whole, o)
	return parts, err
}

// readPart reads one of several Loads. The notes on their sum stand for its own, but its warnings name it.
func readPart(p place, t *timeline, steps timeRange, o *settings) (forecast, error) {
	own := *o
	own.Log = &importer.Log{}
	meanMW, err := sumColumns(p.mean, t, steps, closeGaps, &own)
	if err != nil {
		return forecast{}, err
	}
	f, err := withErrors(meanMW, p.sum, t, steps, &own)
	f.Distribution.Samples = nil
	for _, warning := range own.Warnings {
		if !slices.Contains(o.Warnings, warning) {
			o.Warn("%s %s: %s", o.placeKind(), importer.Quote(p.name), warning)
		}
	}
	return f, err
}

// chooseCorrelation takes the flag's, or else the one at which the Loads' errors add up to the measured ones.
func chooseCorrelation(parts []forecast, whole forecast, o *settings) (*float64, error) {
	uncertain := lists.Count(parts, func(f forecast) bool { return f.StdDevMW != nil })
	if o.Correlation != nil || o.AddTo || uncertain < 2 {
		return o.Correlation, nil
	}
	var totalMW, apart, together float64 // the last two are variances, at a correlation of 0 and of 1
	for _, f := range parts {
		totalMW, apart = totalMW+f.fittedMW, apart+f.fittedMW*f.fittedMW
	}
	if together = totalMW * totalMW; !(together > apart) {
		return nil, fmt.Errorf("%d Loads are uncertain, so the run needs the correlation of their errors: "+
			"give --correlation, from 0 if they err apart to 1 if they err as one", uncertain)
	}
	fitted := importer.Round((whole.fittedMW*whole.fittedMW-apart)/(together-apart), 4)
	o.Note("the Loads' errors have a correlation of %g on average (--correlation gives another)", fitted)
	if fitted < 0 {
		o.Warn("a run takes no correlation below 0, so it has 0, which overstates the error of the total load")
	}
	return new(min(max(fitted, 0), 1)), nil
}
