package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/output"
)

// An account is a provider's dispatch, summed over the steps.
type account struct {
	v1alpha1.Dispatch
	// label is the name, with the kind where a Generator and a Battery share it.
	label                      string
	energyMWh, riskShare       float64
	energyRevenue, riskRevenue float64
}

func (v view) newAccounts() []account {
	uses := map[string]int{}
	for _, d := range v.Dispatch {
		uses[d.Name]++
	}
	return collect(v.Dispatch, func(d v1alpha1.Dispatch) account {
		a := account{
			Dispatch: d, label: d.Name,
			energyMWh:   v.stepHours * floats.Sum(d.MeanMW),
			riskShare:   floats.Sum(d.StdDevMW) / floats.Sum(v.NetLoad.StdDevMW),
			riskRevenue: v.stepHours * floats.Dot(v.fit(d.StdDevMW), v.fit(v.Prices.StdDev)),
		}
		a.energyRevenue = d.Revenue - a.riskRevenue
		if uses[d.Name] > 1 {
			a.label = d.Kind + " " + d.Name
		}
		return a
	})
}

func sumAccounts(accounts []account) (sum account) {
	for _, a := range accounts {
		sum.Revenue, sum.Cost, sum.Profit = sum.Revenue+a.Revenue, sum.Cost+a.Cost, sum.Profit+a.Profit
		sum.energyMWh, sum.riskShare = sum.energyMWh+a.energyMWh, sum.riskShare+a.riskShare
		sum.energyRevenue, sum.riskRevenue = sum.energyRevenue+a.energyRevenue, sum.riskRevenue+a.riskRevenue
	}
	return sum
}

// largest returns at most n accounts, by descending size.
func largest(accounts []account, n int, size func(account) float64) []account {
	sorted := slices.Clone(accounts)
	slices.SortStableFunc(sorted, func(a, b account) int { return cmp.Compare(size(b), size(a)) })
	return sorted[:min(n, len(sorted))]
}

// costPerMWh is infinite for a generator that stays idle.
func (a account) costPerMWh() float64 {
	if a.energyMWh <= 0 {
		return math.Inf(1)
	}
	return a.Cost / a.energyMWh
}

// A group is one layer of a stacked chart: a provider, or many that are alike.
type group struct {
	name, color string
	members     []account
}

// newGroups puts generators in merit order, and batteries on top. It bands those that are too many to tell apart.
func newGroups(accounts []account, colors colorBook) []group {
	var generators, batteries []account
	for _, a := range largest(accounts, len(accounts), func(a account) float64 { return -a.costPerMWh() }) {
		if a.Kind == v1alpha1.BatteryKind {
			batteries = append(batteries, a)
		} else {
			generators = append(generators, a)
		}
	}
	slices.SortFunc(batteries, func(a, b account) int { return cmp.Compare(a.Name, b.Name) })
	var groups []group
	if len(generators) > len(distinct) {
		groups = bands(generators)
	} else {
		groups = alone(generators, colors.assign(generators, distinct))
	}
	if len(batteries) > len(storage) {
		return append(groups, group{count(len(batteries), "battery", "batteries"), purple, batteries})
	}
	return append(groups, alone(batteries, colors.assign(batteries, storage))...)
}

func alone(accounts []account, colors []string) []group {
	groups := make([]group, len(accounts))
	for i, a := range accounts {
		groups[i] = group{a.label, colors[i], accounts[i : i+1]}
	}
	return groups
}

// bands cuts generators, cheapest first, into bands of about equal energy. The idle ones form a last band.
func bands(generators []account) []group {
	running := slices.DeleteFunc(slices.Clone(generators), func(a account) bool { return a.energyMWh <= 0 })
	idle := slices.DeleteFunc(slices.Clone(generators), func(a account) bool { return a.energyMWh > 0 })
	var groups []group
	for i, color := range cheapToDear {
		if len(running) == 0 {
			break
		}
		size, share := len(running), sumAccounts(running).energyMWh/float64(len(cheapToDear)-i)
		if i < len(cheapToDear)-1 {
			for size = 0; size < len(running) && share > 0; size++ {
				share -= running[size].energyMWh
			}
		}
		groups, running = append(groups, group{bandName(running[:size], i), color, running[:size]}), running[size:]
	}
	if len(idle) > 0 {
		groups = append(groups, group{count(len(idle), "idle generator", "idle generators"), grey, idle})
	}
	return groups
}

// bandName begins with the band's place, since twins can fill two bands alike.
func bandName(members []account, place int) string {
	total := sumAccounts(members)
	who := count(len(members), "generator", "generators")
	if len(members) == 1 {
		who = members[0].label
	}
	return fmt.Sprintf("Band %d: %s at %s", place+1, who, output.Fixed(total.costPerMWh(), 2))
}

// colorOf returns the colour of an account's layer.
func (v view) colorOf(a account) string {
	holds := func(g group) bool {
		return slices.ContainsFunc(g.members, func(member account) bool { return member.label == a.label })
	}
	return v.groups[slices.IndexFunc(v.groups, holds)].color
}

// sum adds up part of a series over the group.
func (g group) sum(steps int, of func(account) []float64, part func(float64) float64) []float64 {
	sum := make([]float64, steps)
	for _, a := range g.members {
		series := of(a)
		for k, value := range series[:min(len(series), steps)] {
			sum[k] += part(value)
		}
	}
	return sum
}

func above(value float64) float64 { return max(value, 0) }

func below(value float64) float64 { return min(value, 0) }
