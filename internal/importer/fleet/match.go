package fleet

import (
	"regexp"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

// plantIndex finds plants by their name, and failing that by their technology or fuel.
type plantIndex map[*field]map[string][]*plant

var groupFields = []*field{fieldName, fieldTechnology, fieldFuel}

func nameKey(text string) string { return strings.Join(importer.Words(text), " ") }

func indexPlants(plants []*plant) plantIndex {
	index := plantIndex{}
	for _, f := range groupFields {
		index[f] = map[string][]*plant{}
		for _, p := range plants {
			if key := nameKey(p.text(f)); key != "" {
				index[f][key] = append(index[f][key], p)
			}
		}
	}
	return index
}

var seriesWords = regexp.MustCompile(`\b(?:prices?|costs?|available|availability|output|profile|forecast|cf|` +
	`capacity factor|` + currencyWords + `)\b`)

// find tries the whole name first, since a plant may be named after a unit. It also returns the heading's unit.
func (index plantIndex) find(c table.Column, kind *seriesKind) (plants []*plant, by *field, u unit) {
	if len(c.Heading()) > longestHeading {
		return nil, nil, u
	}
	u, _, _ = kind.units.cut(plain(c.Heading()))
	_, bare, _ := kind.units.cut(strings.ToLower(strings.ReplaceAll(c.Name, "_", " ")))
	_, bareOfHumps, _ := kind.units.cut(plain(c.Name))
	for i, name := range []string{c.Name, bare, bareOfHumps, seriesWords.ReplaceAllString(bareOfHumps, "")} {
		for _, f := range groupFields {
			if plants = index[f][nameKey(name)]; plants == nil {
				continue
			}
			if i == 0 {
				u, _, _ = kind.units.cut(plain(strings.Replace(c.Heading(), c.Name, "", 1)))
			}
			// A price under the name of a fuel is that fuel's, even if a plant has the name too.
			if inFuel := index[fieldFuel][nameKey(name)]; f == fieldTechnology && len(inFuel) > len(plants) ||
				f == fieldName && inFuel != nil && kind.ofFuels {
				return inFuel, fieldFuel, u
			}
			return plants, f, u
		}
	}
	return nil, nil, u
}
