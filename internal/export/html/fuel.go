package html

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// fuelLabels are the labels that tell a provider's fuel, with or without a prefix. The importers write the first three.
var fuelLabels = []string{"fuel", "carrier", "technology", "fuel-type", "fueltype"}

type fuel struct {
	pattern *regexp.Regexp
	color   string
	// layer is its place in a stack, from the base load up.
	layer int
}

func newFuel(words, color string, layer int) fuel {
	return fuel{regexp.MustCompile(`(^|[^a-z])(` + words + `)([^a-z]|$)`), color, layer}
}

// fuels has the customary colours: black coal, brown lignite, orange gas, blue water and wind, and a yellow sun.
// A name takes the first that it matches.
var fuels = []fuel{
	newFuel(`pumped|phs|pumpspeicher`, "#54368a", 14),
	newFuel(`nuclear|uranium|nuc|kernenergie`, "#c2478f", 0),
	newFuel(`geothermal|geo`, "#a85c4a", 1),
	newFuel(`hydro(electric|power)?|water|wat|wasser[a-z]*|ror|river|reservoir`, "#2f74c0", 2),
	newFuel(`bio[a-z]*|wood`, "#4c9a45", 3),
	newFuel(`waste|abfall|msw`, "#8b9556", 4),
	newFuel(`lignite|brown.?coal|braunkohle|peat`, "#8a6a3d", 5),
	newFuel(`coal|hardcoal|steinkohle|anthracite|bit|sub`, "#555555", 6),
	newFuel(`gas|ng|lng|ccgt|ocgt|naturalgas|erdgas`, "#ec8330", 7),
	newFuel(`oil|diesel|petroleum|dfo|rfo`, "#6e2f3a", 8),
	newFuel(`imports?|exports?|interconnectors?|interchange`, "#9aa5b1", 9),
	newFuel(`offshore|offwind`, "#3fa0c4", 11),
	newFuel(`wind|onwind|wnd`, "#86cfea", 12),
	newFuel(`solar|pv|rtpv|csp|sun|photovoltaics?`, "#f7d31e", 13),
	newFuel(`batter(y|ies)|storage|bess`, purple, 15),
}

var otherFuel = fuel{layer: 10}

func fuelOf(name string) fuel {
	if i := slices.IndexFunc(fuels, func(f fuel) bool { return f.pattern.MatchString(strings.ToLower(name)) }); i >= 0 {
		return fuels[i]
	}
	return otherFuel
}

// stackLabel is the label that the stacks go by: the one that was asked for, or else the fuel, if providers have one.
func (v view) stackLabel() (label string, isFuel bool) {
	nameOf := func(key string) string { return strings.ToLower(path.Base(key)) }
	if v.Label != "" {
		return v.Label, slices.Contains(fuelLabels, nameOf(v.Label))
	}
	keys := v.LabelKeys()
	for _, name := range fuelLabels {
		if i := slices.IndexFunc(keys, func(key string) bool { return nameOf(key) == name }); i >= 0 {
			return keys[i], true
		}
	}
	return "", false
}

// mostLayers is as many as a legend can tell apart. The smallest of any more are summed.
const mostLayers = 20

// byLabel has a layer for each value of a label. A battery with no fuel is storage.
func (v view) byLabel(label string, isFuel bool, known providerColors) (groups []group) {
	for _, sum := range v.byProvider.By(label).Accounts {
		if sum.Name != export.NoLabel || !isFuel || v.Label != "" {
			groups = append(groups, group{name: sum.Name, members: sum.Members})
			continue
		}
		groups = append(groups, group{name: "storage, with no " + label, members: lists.Filter(sum.Members, stores)},
			group{name: "no " + label, members: lists.Filter(sum.Members, func(a account) bool { return !stores(a) })})
	}
	groups = lists.Filter(groups, func(g group) bool { return g.members != nil })
	if len(groups) > mostLayers {
		groups = export.Largest(groups, len(groups), func(g group) float64 { return export.Sum("", g.members).OutputMWh })
		rest := slices.Concat(lists.Map(groups[mostLayers-1:], func(g group) []account { return g.members })...)
		groups = append(groups[:mostLayers-1], group{fmt.Sprint(len(groups)-mostLayers+1, " others"), grey, rest})
	}
	kindOf := func(g group) fuel { return fuelOf(export.When(isFuel, g.name)) }
	slices.SortStableFunc(groups, func(a, b group) int {
		return cmp.Or(kindOf(a).layer-kindOf(b).layer,
			cmp.Compare(costPerMWh(export.Sum("", a.members)), costPerMWh(export.Sum("", b.members))))
	})
	for i := range groups {
		groups[i].color = cmp.Or(groups[i].color, known.take(label, groups[i].name, kindOf(groups[i]), isFuel))
	}
	return groups
}

// take gives each value of a label one colour on the page. A second of the same fuel gets a lighter shade.
func (known providerColors) take(label, value string, kind fuel, isFuel bool) string {
	key, taken := [2]string{"=" + label, value}, map[string]bool{}
	for other, color := range known {
		taken[color] = taken[color] || other[0] == key[0]
	}
	palette := distinct
	if kind.color != "" {
		palette = []string{kind.color}
	} else if isFuel {
		palette = []string{"#7fb5a8", "#d9a5b3", "#b8b08d", "#6b7f99"} // unlike any fuel
	}
	const shades = 4
	for i := 0; known[key] == ""; i++ {
		color := lighter(palette[i%len(palette)], float64(i/len(palette)%shades)/(shades+0.5))
		if !taken[color] || i >= shades*len(palette) {
			known[key] = color
		}
	}
	return known[key]
}

// lighter mixes a share of white into a colour.
func lighter(color string, share float64) string {
	rgb, _ := strconv.ParseUint(color[1:], 16, 24) // The palettes hold nothing else.
	mix := func(shift int) int { return int(float64(rgb>>shift&0xff)*(1-share) + 255*share) }
	return fmt.Sprintf("#%02x%02x%02x", mix(16), mix(8), mix(0))
}
