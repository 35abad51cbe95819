package cases

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/markets"
)

// document returns a manifest whose spec has the given fields, in flow style.
func document(kind, name, fields string, args ...any) string {
	return fmt.Sprintf("---\napiVersion: market.walras.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n",
		kind, name, fmt.Sprintf(fields, args...))
}

// manifestsOf writes a seeded market as a user would, with some of its providers in pools.
func manifestsOf(c markets.Case, run v1alpha1.MarketRunSpec) string {
	return providersOf(c, "", "east", "west") + documentOf("MarketRun", "test", run)
}

// providersOf deals a market's providers out among the pools.
func providersOf(c markets.Case, pools ...string) string {
	var text strings.Builder
	busOf := func(provider int) v1alpha1.Name {
		if c.Grid == nil {
			return ""
		}
		return v1alpha1.Name(c.Grid.Buses[c.Buses[provider]])
	}
	for i, g := range c.Generators {
		spec := generatorOf(g)
		spec.Provider.Pool, spec.Bus = pools[i%len(pools)], busOf(i)
		text.WriteString(documentOf(v1alpha1.GeneratorKind, g.Name, spec))
	}
	for i, b := range c.Batteries {
		spec := batteryOf(b)
		spec.Provider.Pool, spec.Bus = pools[i%len(pools)], busOf(len(c.Generators)+i)
		text.WriteString(documentOf(v1alpha1.BatteryKind, b.Name, spec))
	}
	return text.String()
}

// gridManifestsOf writes a seeded market on a grid. Each part of a load that lies at a bus is a Load of its own.
func gridManifestsOf(c markets.Case, run v1alpha1.MarketRunSpec) string {
	var text strings.Builder
	var spec v1alpha1.GridSpec
	bus := func(i int) v1alpha1.Name { return v1alpha1.Name(c.Grid.Buses[i]) }
	for i := range c.Grid.Buses {
		spec.Buses = append(spec.Buses, v1alpha1.Bus{Name: bus(i)})
	}
	for _, b := range c.Grid.Branches {
		ends := v1alpha1.Ends{Name: v1alpha1.Name(b.Name), From: bus(b.From), To: bus(b.To)}
		line := v1alpha1.Line{Ends: ends, Reactance: b.Reactance, PhaseShiftDegrees: math.Mod(b.ShiftDegrees, 360)}
		if !math.IsInf(b.ForwardMW, 0) {
			line.CapacityMW = &b.ForwardMW
		}
		if spec.RiskBounds.Overload = b.RiskBound; b.IsLink {
			spec.Links = append(spec.Links, v1alpha1.Link{Ends: ends, CapacityMW: b.ForwardMW, ReverseCapacityMW: &b.ReverseMW})
		} else {
			spec.Lines = append(spec.Lines, line)
		}
	}
	for i, l := range c.Loads {
		for _, s := range l.Shares {
			text.WriteString(documentOf(v1alpha1.LoadKind, fmt.Sprint("load-", i, "-", s.Bus), v1alpha1.LoadSpec{
				Bus:      bus(s.Bus),
				MeanMW:   lists.Map(l.MeanMW, func(mw float64) float64 { return mw * s.Share }),
				StdDevMW: lists.Map(l.StdDevMW, func(mw float64) float64 { return mw * math.Abs(s.Share) }),
			}))
		}
	}
	run.NetLoad.MeanMW, run.NetLoad.StdDevMW = nil, nil
	run.Grid, run.Loads = &v1alpha1.GridSelection{}, &v1alpha1.LoadSelection{Correlation: &c.Correlation}
	return text.String() + documentOf(v1alpha1.GridKind, "grid", spec) + manifestsOf(c, run)
}

func documentOf(kind, name string, spec any) string {
	object, _ := json.Marshal(spec)
	return document(kind, name, "%s", object[1:len(object)-1])
}

func runOf(c markets.Case) v1alpha1.MarketRunSpec {
	distribution := v1alpha1.Distribution{
		Type:             v1alpha1.DistributionType(c.Distribution.Kind()),
		DegreesOfFreedom: c.Distribution.DegreesOfFreedom(), Samples: c.Distribution.Samples(),
	}
	return v1alpha1.MarketRunSpec{
		StepDuration: metav1.Duration{Duration: time.Duration(c.StepHours * float64(time.Hour)).Round(time.Second)},
		NetLoad:      v1alpha1.NetLoad{MeanMW: c.MeanMW, StdDevMW: c.StdDevMW, Distribution: distribution},
		PriceLimits:  v1alpha1.PriceLimits(c.Limits), RiskLimiting: new(!c.Deterministic),
	}
}

func generatorOf(g provider.Generator) v1alpha1.GeneratorSpec {
	spec := v1alpha1.GeneratorSpec{
		CapacityMW: &g.CapacityMW, MinOutputMW: g.MinOutputMW, InitialOutputMW: g.InitialOutputMW,
		AvailableMW: g.AvailableMW, RequiredMW: g.RequiredMW,
		Ramp: v1alpha1.Ramp{UpMWPerHour: g.RampUpMWPerHour, DownMWPerHour: g.RampDownMWPerHour},
		Cost: v1alpha1.GeneratorCost{
			Polynomial: g.Polynomial, AdderPerMWh: g.AdderPerMWh, Deviation: (*v1alpha1.DeviationCost)(g.Deviation),
		},
		RiskBounds: v1alpha1.RiskBounds{
			Shortage: g.RiskBounds.Shortage, Surplus: g.RiskBounds.Surplus, Ramp: g.RiskBounds.Ramp,
		},
	}
	if c := g.Commitment; c != nil {
		spec.Commitment = &v1alpha1.Commitment{
			ShutdownCost: c.ShutdownCost, MinUpHours: c.MinUpHours, MinDownHours: c.MinDownHours, MustRun: c.MustRun,
			StartupMW: c.StartupMW, ShutdownMW: c.ShutdownMW, InitiallyOn: &c.InitiallyOn, InitialHours: c.InitialHours,
		}
		for _, tier := range c.StartupCosts {
			spec.Commitment.StartupCosts = append(spec.Commitment.StartupCosts, v1alpha1.StartupCost(tier))
		}
	}
	if g.NoStdDev {
		spec.SellsStdDev = new(false)
	}
	if len(g.Polynomial) == 2 && g.Polynomial[0] == 0 && g.AdderPerMWh != nil {
		spec.Cost.Polynomial, spec.Cost.MarginalCost = nil, &g.Polynomial[1]
	}
	for _, point := range g.Points {
		spec.Cost.Points = append(spec.Cost.Points, v1alpha1.CostPoint(point))
	}
	return spec
}

func batteryOf(b provider.Battery) v1alpha1.BatterySpec {
	return v1alpha1.BatterySpec{
		CapacityMWh: &b.CapacityMWh, MinEnergyMWh: b.MinEnergyMWh,
		InitialEnergyMWh: &b.InitialEnergyMWh, FinalEnergyMWh: &b.FinalEnergyMWh,
		MaxChargeMW: &b.MaxChargeMW, MaxDischargeMW: &b.MaxDischargeMW, InflowMW: b.InflowMW, LossPerHour: b.LossPerHour,
		ChargeEfficiency: b.ChargeEfficiency, DischargeEfficiency: b.DischargeEfficiency,
		Cost: v1alpha1.BatteryCost{
			Quadratic: b.Quadratic, PerMWhDischarged: b.PerMWhDischarged, Deviation: (*v1alpha1.DeviationCost)(b.Deviation),
		},
		RiskBounds: v1alpha1.BatteryRiskBounds{
			RiskBounds: v1alpha1.RiskBounds{Shortage: b.RiskBounds.Shortage, Surplus: b.RiskBounds.Surplus},
			Energy:     b.RiskBounds.Energy,
		},
	}
}
