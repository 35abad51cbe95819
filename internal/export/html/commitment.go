package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// mostLanes limits the rows of the chart of who is on.
const mostLanes = 40

// A lane has the first and the last hour of each stretch in which a plant is on.
type lane [][2]float64

func (v view) laneOf(a account) (l lane) {
	l = lane{}
	for k, on := range a.Online {
		if on && (k == 0 || !a.Online[k-1]) {
			l = append(l, [2]float64{float64(k) * v.StepHours})
		}
		if on {
			l[len(l)-1][1] = float64(k+1) * v.StepHours
		}
	}
	return l
}

func (v view) commitment() section {
	plants := lists.Filter(v.byProvider.Accounts, func(a account) bool { return a.Online != nil })
	if plants == nil {
		return section{}
	}
	stepsOn := func(a account) int { return lists.Count(a.Online, func(on bool) bool { return on }) }
	always := lists.Count(plants, func(a account) bool { return stepsOn(a) == v.Steps })
	switching := lists.Filter(plants, func(a account) bool { return stepsOn(a) > 0 && stepsOn(a) < v.Steps })
	s := section{
		Title: "Starts and stops",
		Note: fmt.Sprintf("Of %s with commitment, %d ran throughout, %d started or stopped, and %d stayed off. "+
			"Prices are set with the schedules fixed, so they can leave a plant at a loss. A make-whole payment covers that.",
			count(len(plants), "plant"), always, len(switching), len(plants)-always-len(switching)),
	}
	shown, title := plants, "Who is on"
	if len(plants) > mostLanes {
		shown = export.Largest(switching, mostLanes, func(a account) float64 { return floats.Norm(a.MeanMW, math.Inf(1)) })
		if title += ", of those that start or stop"; len(shown) < len(switching) {
			title += fmt.Sprintf(": the largest %d", len(shown))
		}
	}
	shown = slices.Clone(shown)
	slices.SortStableFunc(shown, func(a, b account) int { return cmp.Compare(stepsOn(b), stepsOn(a)) })
	if len(shown) > 0 {
		lanes := v.overTime(title, "", newSeries("On", stacked, blue, make([]float64, v.Steps)))
		lanes.Categories, lanes.Lanes = lists.Map(shown, func(a account) string { return a.Name }), lists.Map(shown, v.laneOf)
		s.Charts = append(s.Charts, lanes)
	}
	s.Charts = append(s.Charts, v.overTime("Plants that are on", "Plants", newSeries("On", line, blue, v.PlantsOn())))

	ran := lists.Filter(plants, func(a account) bool { return stepsOn(a) > 0 || a.MakeWhole() > 0 })
	l := ledger(append(export.Largest(ran, len(ran), account.MakeWhole), export.Sum("All", ran)))
	t := newTable(len(ran), "plant", export.TextColumn("Plant", l, func(a account) string { return a.Name }),
		export.RightColumn("Hours on", l, func(a account) string {
			return export.When(a.Online != nil, fmt.Sprintf("%.6g", v.StepHours*float64(stepsOn(a))))
		}),
		export.RightColumn("Starts", l, func(a account) string { return export.Count(a.StartCount()) }),
		l.money("Profit", func(a account) float64 { return a.Settled.Profit }),
		l.money("Make-whole payment", account.MakeWhole))
	t.Rows, t.HasTotal, t.Summary = len(l), true, t.Summary+" that ran"
	s.Tables = []table{t}
	return s
}
