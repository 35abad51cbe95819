package explain

import (
	"fmt"
	"math"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// choice returns that of a plant with commitment whose spec is known.
func (m moment) choice(i int) (c provider.Choice, ok bool) {
	view, ok := m.views[i].(provider.Scheduled)
	if ok {
		c = view.Choice(m.k)
	}
	return c, ok
}

// whyOff returns what keeps a plant off, and the sentences for it.
func (m moment) whyOff(i int, c provider.Choice) (Reason, string) {
	spec := m.specs[i].Object.(*v1alpha1.Generator).Spec
	switch c.Hold {
	case provider.Outage:
		return c.Hold, fmt.Sprintf("It is off: %s MW are available, and its minimum output is %s.",
			number(math.Min(spec.AvailableMW[m.inRun()], *spec.CapacityMW)), number(spec.MinOutputMW))
	case provider.MinDownTime:
		return c.Hold, "It is off, and must be for " + hours(spec.Commitment.MinDownHours) + " after its last stop."
	}
	text := "It is off."
	if c.Locked {
		text = fmt.Sprintf("It is off: it stopped in step %d, and must then stay off for %s.",
			m.start+c.First+1, hours(spec.Commitment.MinDownHours))
	}
	text += " Its best way to be on now is to run in " + m.changedSteps(i, c.Other)
	if extra := c.OtherSwitchCost - c.SwitchCost; extra > 0 {
		text += ", for " + number(extra) + " more in starts and stops"
	} else if extra < 0 {
		text += ", which saves " + number(-extra) + " in starts and stops"
	}
	switch noise := m.moneyNoise(i); {
	case c.Gain < -noise:
		return Unprofitable, text + ". At these prices, that would lose it " + number(-c.Gain) + "."
	case c.Gain <= noise:
		return NotNeeded, text + ". That would just break even, and the market does not need it."
	}
	return NotNeeded, text + ". At these prices, that would earn it " + number(c.Gain) + " more. " +
		"But its output would change the prices, and the market found no cheaper schedules with it on."
}

// whyAtALoss is empty unless a plant that is on earns less in the step than it spends.
func (m moment) whyAtALoss(i int, c provider.Choice) string {
	sold, bus, spec := m.sold[i], m.busOf[i], m.specs[i].Object.(*v1alpha1.Generator).Spec
	revenue := m.priceAt(Energy, bus)*sold.MeanMW[m.k] + m.priceAt(StdDev, bus)*sold.StdDevMW[m.k]
	loss := c.StepCost - m.StepHours*revenue
	if loss <= m.moneyNoise(i)/float64(m.steps) {
		return ""
	}
	text := " It loses " + number(loss) + " in this step" + export.When(c.Starts, ", with the cost of its start") + "."
	switch {
	case c.Hold == provider.MustRun:
		return text + " It has commitment.mustRun."
	case c.Hold == provider.MinUpTime:
		return text + " It must be on for " + hours(spec.Commitment.MinUpHours) + " after its last start."
	case c.Hold == provider.ShutdownLimit:
		return text + " It cannot come down from its last output in time to be off."
	case c.Locked:
		text += fmt.Sprintf(" It started in step %d, and must then stay on for %s.",
			m.start+c.First+1, hours(spec.Commitment.MinUpHours))
	}
	if c.Gain <= m.moneyNoise(i) {
		return text + " Being on still pays: to be off in " + m.changedSteps(i, c.Other) + " would earn it " +
			number(max(0, -c.Gain)) + " less."
	}
	return text + " At these prices, it would do better to be off in " + m.changedSteps(i, c.Other) +
		". But the market found no cheaper way to meet the load."
}

// moneyNoise is what the prices' last digits are worth to a provider over the window.
func (m moment) moneyNoise(i int) float64 {
	return m.noise(m.busOf[i], 0) * m.specs[i].SizeMW * m.StepHours * float64(m.steps)
}

// changedSteps names the stretch around this step in which another schedule differs from a plant's own.
func (m moment) changedSteps(i int, other auction.Schedule) string {
	own, first, last := m.sold[i].Schedule, m.k, m.k
	changes := func(k int) bool { return k >= 0 && k < m.steps && own[k] == own[m.k] && other[k] == other[m.k] }
	for changes(first - 1) {
		first--
	}
	for changes(last + 1) {
		last++
	}
	if first == last {
		return fmt.Sprintf("step %d", m.start+first+1)
	}
	return fmt.Sprintf("steps %d to %d", m.start+first+1, m.start+last+1)
}

func hours(h float64) string { return fmt.Sprintf("%g hour%s", h, export.When(h != 1, "s")) }

// noteMakeWhole tells of a plant's loss over the whole run.
func (e *explainer) noteMakeWhole(i int) {
	if payment := e.Accounts[i].MakeWholePayment; payment != nil && *payment > 0 {
		e.note("Over the run, %s loses %s, which its make-whole payment covers. "+
			"Prices are set with the schedules fixed, so they need not pay for a start or for running at the minimum.",
			e.party(i), number(*payment))
	}
}
