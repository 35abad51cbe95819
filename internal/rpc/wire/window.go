package wire

import (
	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// EncodeWindow leaves out the distribution, which pods and users' bidders are sent in different ways.
func EncodeWindow(w auction.Window) *pb.Window {
	window := &pb.Window{
		Start: uint32(w.Start), StepHours: w.StepHours, StdDevMw: w.StdDevMW,
		Deterministic: w.Deterministic, Receding: w.Receding, Redispatch: w.Redispatch,
	}
	if len(w.Buses) > 0 { // Even an empty list would show in the JSON that a user's bidder gets.
		window.Buses = &pb.Buses{ByProvider: lists.Map(w.Buses, func(bus int) uint32 { return uint32(bus) })}
	}
	window.Schedules = encodeSchedules(w.Schedules)
	return window
}

// Window also sets Steps and Buses.
func (d *Decoder) Window(w *pb.Window, distribution risk.Distribution) auction.Window {
	if d.Steps = len(w.GetStdDevMw()); d.Steps < 1 || d.Steps > v1alpha1.MaxWindowSteps {
		d.failf("window.stdDevMW has %d steps, and a window has 1 to %d", d.Steps, v1alpha1.MaxWindowSteps)
	}
	if !(w.GetStepHours() > 0) {
		d.failf("window.stepHours is %g, and must be above 0", w.GetStepHours())
	}
	buses := lists.Map(w.GetBuses().GetByProvider(), func(bus uint32) int {
		return int(min(bus, v1alpha1.MaxProviders))
	})
	d.Buses = auction.Window{Buses: buses}.BusCount()
	if len(buses) > 0 && (len(buses) != len(d.Members) || d.Buses > len(buses)) {
		d.failf("window.buses needs one for each of %d providers, numbered from 0 with no gap", len(d.Members))
	}
	return auction.Window{
		Start:        int(w.GetStart()),
		StepHours:    d.number("window.stepHours", w.GetStepHours()),
		StdDevMW:     d.series("window.stdDevMW", w.GetStdDevMw()),
		Distribution: distribution, Deterministic: w.GetDeterministic(),
		Receding: w.GetReceding(), Redispatch: w.GetRedispatch(), Buses: buses,
		Schedules: d.schedules(w.GetSchedules()),
	}
}

func EncodeDistribution(d risk.Distribution) *pb.Distribution {
	return &pb.Distribution{Type: string(d.Kind()), DegreesOfFreedom: d.DegreesOfFreedom(), Samples: d.Samples()}
}

func DecodeDistribution(d *pb.Distribution) (risk.Distribution, error) {
	return risk.New(risk.Kind(d.GetType()), d.GetDegreesOfFreedom(), d.GetSamples())
}
