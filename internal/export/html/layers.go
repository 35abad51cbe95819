package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

type account = export.Account

// label is a provider's name, with its kind where providers of two kinds share it.
func (v view) label(a account) string {
	return export.When(v.nameUses[a.Name] > 1, a.Kind+" ") + a.Name
}

// draws reports whether a provider takes power in some step.
func draws(a account) bool {
	isNegative := func(mw float64) bool { return mw < 0 }
	return slices.ContainsFunc(a.MeanMW, isNegative) || slices.ContainsFunc(a.ActualMW, isNegative)
}

// stores is all that the report knows of kinds: it shows any other as it does a generator.
func stores(a account) bool { return a.Kind == v1alpha1.BatteryKind }

func buys(a account) bool { return !stores(a) && draws(a) }

// costPerMWh is infinite for a generator that is idle or buys, whose net output says nothing of its merit.
func costPerMWh(a account) float64 {
	if a.OutputMWh <= 0 || buys(a) {
		return math.Inf(1)
	}
	return a.Settled.Cost / a.OutputMWh
}

// A group is one layer of a stacked chart: a provider, or many that are alike.
type group struct {
	name, color string
	members     []account
}

// newGroups goes by a label, or else puts generators in merit order and batteries on top. It bands those that are too
// many to tell apart.
func (v view) newGroups(colors providerColors) (groups []group) {
	if label, isFuel := v.stackLabel(); label != "" {
		return v.byLabel(label, isFuel, colors)
	}
	meritOrder := export.Largest(v.Accounts, len(v.Accounts), func(a account) float64 { return -costPerMWh(a) })
	generators := lists.Filter(meritOrder, func(a account) bool { return !stores(a) })
	batteries := lists.Filter(meritOrder, stores)
	slices.SortFunc(batteries, func(a, b account) int { return cmp.Compare(a.Name, b.Name) })
	if len(generators) > len(distinct) {
		groups = v.bands(generators)
	} else {
		groups = v.alone(generators, distinct, colors)
	}
	if len(batteries) > len(storage) {
		return append(groups, group{count(len(batteries), "battery"), purple, batteries})
	}
	return append(groups, v.alone(batteries, storage, colors)...)
}

// providerColors keeps a provider's colour from one run of a page to the next, by its kind and name.
type providerColors map[[2]string]string

// alone gives each account a layer, in a different colour of the palette, which must have enough.
func (v view) alone(accounts []account, palette []string, known providerColors) (groups []group) {
	isFree := func(color string) bool { return lists.All(groups, func(g group) bool { return g.color != color }) }
	for i, a := range accounts {
		color := known[[2]string{a.Kind, a.Name}]
		groups = append(groups, group{v.label(a), export.When(isFree(color), color), accounts[i : i+1]})
	}
	for i, a := range accounts {
		if groups[i].color == "" {
			groups[i].color = palette[slices.IndexFunc(palette, isFree)]
			known[[2]string{a.Kind, a.Name}] = groups[i].color
		}
	}
	return groups
}

// bands cuts generators, cheapest first, into bands of about equal energy. Buyers and idle ones form a band each.
func (v view) bands(generators []account) (groups []group) {
	running := lists.Filter(generators, func(a account) bool { return !buys(a) && a.OutputMWh > 0 })
	idle := lists.Filter(generators, func(a account) bool { return !buys(a) && a.OutputMWh <= 0 })
	for i := 0; len(running) > 0; i++ {
		size, share := len(running), export.Sum("", running).OutputMWh/float64(len(cheapToDear)-i)
		if i < len(cheapToDear)-1 {
			for size = 0; size < len(running) && share > 0; size++ {
				share -= running[size].OutputMWh
			}
		}
		groups = append(groups, group{v.bandName(running[:size], i), cheapToDear[i], running[:size]})
		running = running[size:]
	}
	if buyers := lists.Filter(generators, buys); buyers != nil {
		groups = append(groups, group{count(len(buyers), "buyer"), green, buyers})
	}
	if idle != nil {
		groups = append(groups, group{count(len(idle), "idle generator"), grey, idle})
	}
	return groups
}

// bandName begins with the band's place, since twins can fill two bands alike.
func (v view) bandName(members []account, place int) string {
	who := count(len(members), "generator")
	if len(members) == 1 {
		who = v.label(members[0])
	}
	return fmt.Sprintf("Band %d: %s at %s", place+1, who, export.Fixed(costPerMWh(export.Sum("", members)), 2))
}

// colorOf returns the colour of an account's layer.
func (v view) colorOf(a account) string {
	if a.Members != nil {
		a = a.Members[0]
	}
	same := func(member account) bool { return member.Kind == a.Kind && member.Name == a.Name }
	return v.groups[slices.IndexFunc(v.groups, func(g group) bool { return slices.ContainsFunc(g.members, same) })].color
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
