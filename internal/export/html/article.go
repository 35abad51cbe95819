package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// A view is a run, with what several parts of its article need.
type view struct {
	*export.Run
	// byProvider differs from Run where that is summed by a label.
	byProvider *export.Run
	// step, from 0, is the one that is shown in detail. answer may be nil.
	step     int
	answer   *explain.Answer
	axis     axis
	nameUses map[string]int
	groups   []group
}

func newView(run Run, colors providerColors) view {
	v := view{Run: run.Run.By(run.By), byProvider: run.Run, answer: run.Answer, nameUses: map[string]int{}}
	if v.step = run.Step - 1; run.Step == 0 && v.Steps > 0 {
		v.step = explain.DearestStep(run.Run, -1)
	}
	if v.Start != nil {
		_, offset := v.Start.Zone()
		v.axis.Zone = "UTC" + strings.TrimPrefix(v.Start.Format("Z07:00"), "Z")
		v.axis.StartMillis = v.Start.UnixMilli() + 1000*int64(offset)
	}
	for _, a := range v.Accounts {
		v.nameUses[a.Name]++
	}
	v.groups = v.newGroups(colors)
	return v
}

func (v view) hasResult() bool { return v.TotalCost != nil && v.Steps > 0 }

// isRealised reports whether the result has met a drawn or actual load.
func (v view) isRealised() bool { return len(v.NetLoad.ActualMW) > 0 }

// forecastName is that of the result's meanMW.
func (v view) forecastName() string {
	return cmp.Or(export.When(v.NetLoad.ForecastMW != nil, "Calibrated forecast"), "Forecast")
}

// isRedispatched reports whether steps that missed the load were cleared again.
func (v view) isRedispatched() bool { return len(v.Prices.ActualEnergy) > 0 }

// actualPrices are those at which providers settle what they deliver beyond what they sold.
func (v view) actualPrices() []float64 {
	if v.isRedispatched() {
		return v.Prices.ActualEnergy
	}
	return v.Prices.Energy
}

func (v view) article() article {
	a := article{Title: v.Name, Subtitle: v.describe()}
	if v.Reason != v1alpha1.ReasonCleared {
		stale := export.When(v.hasResult(), " "+export.StaleNote)
		a.Alert = &alert{v.Reason, v.Message, v.advice() + stale}
	}
	if !v.hasResult() {
		if v.Spec.Loads == nil { // the run does not hold its Loads
			a.Sections = []section{v.netLoad()}
		}
		return a
	}
	a.Warnings, a.Figures = v.Warnings, v.figures()
	a.Sections = []section{
		v.dispatch(), v.commitment(), v.prices(), v.whyThisPrice(), v.gridMap(), v.rents(), v.bottlenecks(), v.risk(),
	}
	if v.MonteCarlo == nil {
		a.Sections = append(a.Sections, v.boundChecks(), v.limits())
	} else { // the limits are what a study is for
		a.Sections = slices.Insert(a.Sections, 0, v.limits(), v.trialProfit())
	}
	a.Sections = append(a.Sections, v.calibration(), v.stored(), v.settlement())
	a.Sections = slices.DeleteFunc(a.Sections, section.isEmpty)
	return a
}

func (v view) describe() string {
	spec, load := v.Spec, &v.Spec.NetLoad
	length := count(cmp.Or(v.Steps, len(load.MeanMW)), "step")
	uncertain := len(load.StdDevMW) > 0 || load.StdDevGrowthMW != nil
	if spec.Loads != nil { // only a result tells of them
		uncertain = uncertain || !v.IsCertain()
		if v.Steps+len(load.MeanMW) == 0 {
			length = "Steps"
		}
	}
	length += " of " + duration(spec.StepDuration.Duration)
	if v.Start != nil {
		length += " from " + v.Start.Format("2 January 2006, 15:04 ") + v.axis.Zone
	}
	providers := cmp.Or(len(v.Dispatch), int(v.Providers))
	distribution := string(cmp.Or(load.Distribution.Type, v1alpha1.DistributionGaussian))
	horizon := ptr.Deref(spec.RecedingHorizon, v1alpha1.RecedingHorizon{})
	return export.Join(" · ", length,
		export.When(providers > 0, count(providers, "provider")),
		export.When(len(v.Buses) > 0, count(len(v.Buses), "bus")),
		export.When(len(v.Branches) > 0, count(len(v.Branches), "branch")),
		export.When(uncertain, distribution+" forecast errors"),
		export.When(load.Calibration != nil,
			"calibrated with a lag of "+count(ptr.Deref(load.Calibration, v1alpha1.Calibration{}).LagSteps, "step")),
		export.When(!ptr.Deref(spec.RiskLimiting, true), "risk not limited"),
		export.When(spec.RecedingHorizon != nil, "receding windows of "+count(horizon.WindowSteps, "step")),
		export.When(horizon.Redispatch, "redispatch"),
		export.When(spec.MonteCarlo != nil, count(ptr.Deref(spec.MonteCarlo, v1alpha1.MonteCarlo{}).Trials, "trial")))
}

func duration(d time.Duration) string {
	switch {
	case d%time.Hour == 0:
		return fmt.Sprintf("%d h", d/time.Hour)
	case d%time.Minute == 0:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return d.String()
}

// advice says in plain words why a run has no current result.
func (v view) advice() string {
	hasMore := v.Spec.Grid != nil || v.Spec.Loads != nil
	switch inputs := cmp.Or(export.When(hasMore, "providers, Grids or Loads"), "providers"); v.Reason {
	case v1alpha1.ReasonInfeasible:
		return "No dispatch meets the load within every provider's " + export.When(v.Spec.Grid != nil, "and branch's ") +
			"limits and risk bounds."
	case v1alpha1.ReasonNotConverged:
		return "The auction stopped before supply met the load."
	case v1alpha1.ReasonInvalidSpec:
		return "The run or one of its " + inputs + " cannot be cleared as it is written."
	case v1alpha1.ReasonProvidersMissing:
		return "The " + inputs + " that the run selects are not all there."
	case v1alpha1.ReasonProviderFailed:
		return "A provider gave no usable bid."
	}
	return "The run has not finished."
}

func (v view) figures() []figure {
	uncovered := v.energyIfAny(v.UncoveredStdDevMW) / v.energyIfAny(v.NetLoad.StdDevMW)
	loadMW := make([]float64, v.Steps) // whatever the length of the series
	copy(loadMW, v.NetLoad.MeanMW)
	rent := figure{"Congestion rent", number(export.OrNaN(v.CongestionRent)), "earned by the grid"}
	rent.Note += export.When(v.isRealised(), ", as sold")
	figures := []figure{
		{"Actual cost", number(export.OrNaN(v.ActualCost)), v.actualCostNote()},
		{"Actual payment", number(v.Actual.Revenue), "for a profit of " + number(v.Actual.Profit)},
		{"Total cost", number(*v.TotalCost), "expected" + export.When(v.OverloadMWh() > 0, ", with overloads at the cap")},
		{"Paid to providers", number(export.OrNaN(v.TotalPayment)), v.paymentNote()},
		{"Make-whole payments", number(export.OrNaN(v.TotalMakeWholePayment)), "beside that, to plants at a loss"},
		{"Starts", export.Count(export.Sum("", v.Accounts).StartCount()), "of plants with commitment"},
		rent,
		v.priceFigure("Mean energy price", export.EnergyPrices),
		v.priceFigure("Mean actual price", export.ActualPrices),
		{"Peak net load", number(slices.Max(loadMW)), "MW"},
		{"Unserved", number(v.energyIfAny(v.UnservedMW)), "MWh"},
		{"Surplus", number(v.energyIfAny(v.SurplusMW)), "MWh"},
		{"Overload", number(v.OverloadMWh()), "MWh, as planned"},
		{"Risk left uncovered", percent(uncovered), "of the standard deviation"},
	}
	if study := v.MonteCarlo; study != nil {
		figures = []figure{
			{"Trials that fail", percent(study.FailureProbability), "95% interval " + v.interval()},
			{"Mean cost", number(study.MeanCost), "standard error " + number(study.MeanCostStdErr)},
			{"Mean unserved", number(study.MeanUnservedMWh), "MWh a trial"},
			{"Trials not cleared", export.Whole(study.UnclearedTrials), "left out of the means"},
			{rent.Label, rent.Value, cmp.Or(export.When(v.isRealised(), "in the first trial"), rent.Note)},
		}
	}
	if v.DualityGap != nil {
		share := export.When(isFinite(v.GapShare()), percent(v.GapShare())+" of the cost, ")
		figures = append(figures, figure{"Duality gap", number(*v.DualityGap), share + "after " + count(v.Rounds, "round")})
	}
	return slices.DeleteFunc(figures, func(f figure) bool { return f.Value == "" })
}

// actualCostNote tells whether unserved load is in the cost. Without a cap, a run that serves less looks cheaper.
func (v view) actualCostNote() string {
	switch {
	case len(v.UnservedMW) == 0:
		return "of the realised output"
	case v.Spec.PriceLimits.EnergyCap == nil:
		return "without the unserved load"
	}
	return "with unserved load at the cap"
}

func (v view) paymentNote() string {
	total := export.Sum("", v.Accounts)
	forRisk := percent(total.RiskRevenue/total.Revenue) + " of it for risk"
	return export.Join(", ", export.When(v.isRealised(), "as sold"),
		export.When(total.RiskRevenue > 0 && total.RiskRevenue <= total.Revenue, forRisk),
		export.When(slices.ContainsFunc(v.byProvider.Accounts, buys), "net of buyers"))
}

func (v view) priceFigure(label string, of export.Product) figure {
	prices := of(v.Prices)
	if len(prices) == 0 {
		return figure{}
	}
	note := export.When(v.OnGrid(), "weighted by load, ") + "peak " + number(floats.Max(prices))
	if lowest, highest := v.PriceRange(of); lowest != nil {
		note = "buses " + number(floats.Min(lowest)) + " to " + number(floats.Max(highest))
	}
	return figure{label, number(v.Mean(prices)), "per MWh, " + note}
}

func (v view) interval() string {
	return strings.Join(lists.Map(v.MonteCarlo.FailureInterval, percent), " to ")
}

// overTime returns a chart of series that have one value for each step of the run.
func (v view) overTime(title, unit string, all ...series) chart {
	for i := range all {
		all[i].StepHours = v.StepHours
	}
	return chart{Title: title, Unit: unit, Time: &v.axis, Series: all, Wide: true}
}

// energyIfAny is NaN for a series that is absent.
func (v view) energyIfAny(seriesMW []float64) float64 {
	if len(seriesMW) == 0 {
		return math.NaN()
	}
	return v.MWh(seriesMW)
}
