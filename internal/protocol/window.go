package protocol

import (
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// encodeWindow leaves out the distribution, which a Client and a Service send in different ways.
func encodeWindow(w auction.Window) *pb.Window {
	return &pb.Window{
		Start: uint32(w.Start), StepHours: w.StepHours, StdDevMw: w.StdDevMW,
		Deterministic: w.Deterministic, Receding: w.Receding, Redispatch: w.Redispatch,
	}
}

func (c *checker) window(w *pb.Window, distribution risk.Distribution) auction.Window {
	steps := len(w.GetStdDevMw())
	if steps < 1 || steps > maxWindowSteps {
		c.failf("window.stdDevMW has %d steps, and a window has 1 to %d", steps, maxWindowSteps)
	}
	if !(w.GetStepHours() > 0) {
		c.failf("window.stepHours is %g, and must be above 0", w.GetStepHours())
	}
	return auction.Window{
		Start:        int(w.GetStart()),
		StepHours:    c.number("window.stepHours", w.GetStepHours()),
		StdDevMW:     c.series("window.stdDevMW", w.GetStdDevMw(), steps),
		Distribution: distribution, Deterministic: w.GetDeterministic(), Receding: w.GetReceding(), Redispatch: w.GetRedispatch(),
	}
}

func encodeDistribution(d risk.Distribution) *pb.Distribution {
	return &pb.Distribution{Type: string(d.Kind()), DegreesOfFreedom: d.DegreesOfFreedom(), Samples: d.Samples()}
}

func decodeDistribution(d *pb.Distribution) (risk.Distribution, error) {
	return risk.New(risk.Kind(d.GetType()), d.GetDegreesOfFreedom(), d.GetSamples())
}

func sameDistribution(a, b risk.Distribution) bool {
	x, y := a.Samples(), b.Samples()
	shared := len(x) > 0 && len(x) == len(y) && &x[0] == &y[0]
	return a.Kind() == b.Kind() && a.DegreesOfFreedom() == b.DegreesOfFreedom() && (shared || slices.Equal(x, y))
}

func encodeMembers(members []Member) []*pb.Provider {
	return convert(members, func(m Member) *pb.Provider { return &pb.Provider{Kind: m.Kind, Name: m.Name, Digest: m.Digest} })
}

func decodeID(p *pb.Provider) auction.ID { return auction.ID{Kind: p.GetKind(), Name: p.GetName()} }

func convert[From, To any](from []From, f func(From) To) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for i, element := range from {
		to[i] = f(element)
	}
	return to
}
