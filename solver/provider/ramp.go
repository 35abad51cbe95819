package provider

import (
	"math"
	"slices"
)

// addRamps limits the change of the mean from step to step, beginning at previousMW unless that is NaN.
// It follows the outputs within reach, to find where the ramps and the range contradict each other.
func (g *plantProgram) addRamps(previousMW float64) error {
	h, l := g.shape.steps, &g.shape.limits
	up, down := perStep(g.RampUpMWPerHour, g.window.StepHours), perStep(g.RampDownMWPerHour, g.window.StepHours)
	if math.IsInf(up, 1) && math.IsInf(down, 1) {
		return nil
	}
	var rises, falls []float64
	carve(h, &rises, &falls)
	least, most := previousMW, previousMW
	if math.IsNaN(previousMW) {
		least, most = g.lowMW[0], g.highMW[0]
	}
	for k := range h {
		low, high := g.lowMW[k], g.highMW[k]
		rises[k], falls[k] = max(up, low-most), max(down, least-high)
		if residue := 1e-9 * max(high, least); !g.window.Receding {
			if rises[k] > up+residue {
				return contradiction(g.id(), "spec.ramp.upMWPerHour reaches at most %.6g MW in step %d, below its minimum output of %.6g MW: "+
					"raise the ramp or spec.initialOutputMW, or lower spec.minOutputMW", most+up, g.window.Start+k+1, low)
			}
			if falls[k] > down+residue {
				return contradiction(g.id(), "spec.ramp.downMWPerHour leaves at least %.6g MW in step %d, above the %.6g MW available: "+
					"raise the ramp or spec.availableMW, or lower spec.initialOutputMW", least-down, g.window.Start+k+1, high)
			}
		}
		least, most = clamp(least-down, low, high), clamp(most+up, low, high)
	}

	span := slices.Max(g.highMW) - slices.Min(g.lowMW)
	add := func(sign float64, changes []float64, room float64) {
		if h > 1 && slices.Min(changes[1:]) < span {
			f := l.add(h-1, 0, term{1, sign}, term{0, -sign})
			copy(f.of(l.bounds), changes[1:])
			g.ramps = append(g.ramps, f)
		}
		if changes[0] < room { // false without a previous output, as room is then NaN
			g.firstRamps = append(g.firstRamps, l.add(1, changes[0]+sign*previousMW, term{0, sign}))
		}
	}
	add(1, rises, g.highMW[0]-previousMW)
	add(-1, falls, previousMW-g.lowMW[0])
	return nil
}

func perStep(mwPerHour *float64, stepHours float64) float64 {
	if mwPerHour == nil {
		return math.Inf(1)
	}
	return *mwPerHour * stepHours
}
