package status

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/backtest"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/risk"
)

// boundBroken names the gravest, and gives the cause of the first.
func (c checker) boundBroken(checks []v1alpha1.BoundCheck) string {
	broken := lists.Filter(checks, backtest.IsBroken)
	if broken == nil {
		return ""
	}
	slices.SortStableFunc(broken, func(a, b v1alpha1.BoundCheck) int {
		return cmp.Compare(b.Interval[0]/b.Bound, a.Interval[0]/a.Bound)
	})
	sentences := lists.Map(broken[:min(len(broken), mostNamed)], describeCheck)
	if rest := len(broken) - mostNamed; rest > 0 {
		sentences = append(sentences, fmt.Sprintf("%s broke too.", Count(rest, "more bound")))
	}
	return strings.Join(append(sentences, c.causeAndRemedy(broken[0])), " ")
}

func describeCheck(c v1alpha1.BoundCheck) string {
	what := fmt.Sprintf("%s %s passed its %s bound on %s", c.Kind, c.Name, percent(c.Bound), c.Limit)
	if c.Kind == v1alpha1.NetLoadKind {
		what = fmt.Sprintf("The net load was %s its %s margin", backtest.TailOf(c).Direction(), percent(c.Bound))
	}
	return fmt.Sprintf("%s in %s of steps (95%% interval %s to %s).",
		what, percent(c.Rate), percent(c.Interval[0]), percent(c.Interval[1]))
}

func percent(share float64) string { return figure(Significant(100*share, 2)) + "%" }

func (c checker) causeAndRemedy(gravest v1alpha1.BoundCheck) string {
	law := c.plan.Distribution
	d := c.Diagnose(gravest, law)
	switch isBranch := gravest.Kind == v1alpha1.LineKind || gravest.Kind == v1alpha1.LinkKind; {
	case c.plan.Deterministic:
		return "The cause is that the run keeps no margins. Unless it is a baseline, set spec.riskLimiting to true."
	case d.Causes == nil && isBranch:
		return "The whole load seldom passed that margin, so the likely cause is errors that cancel between places. " +
			"Check each Load's forecast and stdDevMW, lower spec.loads.correlation, or tighten the Grid's riskBounds."
	case d.Causes == nil:
		return "The net load seldom passed that margin, so the provider kept too little room. " +
			"Check its limits and, in a bidder of your own, its margins."
	}
	causes := lists.Map(d.Causes, func(cause backtest.Cause) string { return describeCause(cause, d, law) })
	return "The likely cause is " + strings.Join(causes, ". Another is ") + ". " + c.remedy(d.Causes[0])
}

func describeCause(cause backtest.Cause, d backtest.Diagnosis, law risk.Distribution) string {
	switch cause {
	case backtest.Bias:
		p := d.MostBiased
		return fmt.Sprintf("bias: in steps %d to %d, the load was on average %s standard deviations %s the forecast",
			p.First, p.Last, figure(Significant(math.Abs(p.Mean), 2)), d.Tail.Direction())
	case backtest.Spread:
		p := d.Widest
		return fmt.Sprintf("spread: in steps %d to %d, the errors' standard deviation was %s times the one that was cleared",
			p.First, p.Last, figure(Significant(p.StdDev, 3)))
	}
	return fmt.Sprintf("heavy tails: large errors came more often than the distribution %s allows", law.Kind())
}

func (c checker) remedy(cause backtest.Cause) string {
	const law = "spec.netLoad.distribution to StudentT with 5 degrees of freedom"
	isStudentT := c.plan.Distribution.Kind() == risk.StudentT
	switch how := c.plan.Receding.Calibration; {
	case how == nil:
		text := "To follow the errors as they come, set spec.netLoad.calibration"
		if c.plan.StdDevGrowthMW > 0 {
			text += ", with stdDevMW in place of stdDevGrowthMW"
		}
		if !isStudentT {
			text += ", and " + law
		}
		return text + ", as walras import load --calibrate does."
	case !isStudentT:
		return "Calibration is made for one distribution: set " + law + "."
	case cause == backtest.Tails:
		return "List any faulty measurements in spec.recedingHorizon.estimatedSteps. " +
			"Otherwise tighten the riskBounds, or set spec.netLoad.distribution to Unknown."
	}
	return "Calibration has not kept up: check the first guess in stdDevMW and any spec.loads.correlation, " +
		"list faulty measurements in spec.recedingHorizon.estimatedSteps, or lower calibration.memoryDays."
}

// miscalibrated tells of a correction that made the forecast worse. The margins then grow, so no bound shows it.
func (c checker) miscalibrated(raw horizon.Result) string {
	const fewestSteps, worse = 48, 1.25
	if c.plan.Receding.Calibration == nil || c.Steps() < fewestSteps {
		return ""
	}
	var given, corrected float64
	for k, x := range c.X {
		if !math.IsNaN(x) {
			given = math.Hypot(given, raw.ActualMW[k]-c.plan.MeanMW[k])
			corrected = math.Hypot(corrected, raw.ActualMW[k]-raw.MeanMW[k])
		}
	}
	if corrected <= worse*given+residueShare*peak(raw.MeanMW) {
		return ""
	}
	rootMean := func(norm float64) string { return figure(norm / math.Sqrt(float64(c.Steps()))) }
	return fmt.Sprintf("Calibration made the forecast worse: its root-mean-square error rose from %s to %s MW. "+
		"List faulty measurements in spec.recedingHorizon.estimatedSteps, keep stdDevMW from nearing 0 where the "+
		"errors do not, or raise calibration.memoryDays.", rootMean(given), rootMean(corrected))
}
