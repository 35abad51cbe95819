package manifest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

// A slip is something valid that its author is unlikely to have meant.
type slip struct{ path, message string }

// bareFields finds those with no value, which the API server drops.
func bareFields(value any, s *screen, path string) (slips []slip) {
	fields, _ := value.(map[string]any)
	for name, child := range fields {
		property := s.properties[name]
		switch _, isObject := child.(map[string]any); {
		case property == nil:
		case isObject:
			slips = append(slips, bareFields(child, property, path+"."+name)...)
		case child == nil && property.typeName == "object":
			slips = append(slips, slip{path + "." + name, fmt.Sprintf("has no value, and is read as if it were not there: "+
				"write %s: {} to have it with its defaults, or indent its fields under it", name)})
		case child == nil:
			slips = append(slips, slip{path + "." + name, "has no value, and is read as if it were not there: give one"})
		}
	}
	slices.SortFunc(slips, func(a, b slip) int { return strings.Compare(a.path, b.path) })
	return slips
}

// oddCost finds a polynomial that was likely meant as one price, or written from the highest power down.
func oddCost(object resource.Object) []slip {
	g, ok := object.(*v1alpha1.Generator)
	if !ok || g.Spec.CapacityMW == nil || *g.Spec.CapacityMW == 0 {
		return nil
	}
	const path = "spec.cost.polynomial"
	switch c := g.Spec.Cost.Polynomial; {
	case len(c) == 1 && c[0] != 0 && g.Spec.Cost.AdderPerMWh == nil:
		return []slip{{path, fmt.Sprintf("[%g] is a fixed cost of %[1]g an hour, and the energy is free: "+
			"for %[1]g per MWh, write marginalCost: %[1]g", c[0])}}
	case looksReversed(c, *g.Spec.CapacityMW):
		reversed := slices.Clone(c)
		slices.Reverse(reversed)
		return []slip{{path, fmt.Sprintf("starts with the constant, so it is %g an hour when idle, and %.6g per MWh at "+
			"capacity; if you wrote the highest power first, as MATPOWER does, write %s",
			c[0], slopeAt(c, *g.Spec.CapacityMW), strings.ReplaceAll(fmt.Sprint(reversed), " ", ", "))}}
	}
	return nil
}

func slopeAt(c []float64, mw float64) (slope float64) {
	for power := len(c) - 1; power > 0; power-- {
		slope = slope*mw + float64(power)*c[power]
	}
	return slope
}

// looksReversed knows that a plant's constant is large or 0, and its highest coefficient small and above 0.
func looksReversed(c []float64, capacityMW float64) bool {
	if len(c) < 3 {
		return len(c) == 2 && c[0] > 0 && c[1] == 0
	}
	constant, highest, linearIfReversed := c[0], c[len(c)-1], c[len(c)-2]
	steepness := slopeAt(c, capacityMW) / linearIfReversed
	switch {
	case linearIfReversed <= 0:
		return false
	case constant > 0 && constant < 1:
		return highest == 0 && linearIfReversed > 10*constant || highest > constant && highest >= 1 && steepness > 10
	}
	return constant == 0 && highest >= linearIfReversed && steepness > 100 && slopeAt(c, capacityMW) > 5000
}

// octals finds the numbers in our objects that a leading zero has changed, with their paths.
func octals(node *yaml.Node, path []string, ours bool, found func(node *yaml.Node, path string)) {
	if _, version := child(node, "apiVersion"); version != nil && !ours {
		ours, path = version.Value == v1alpha1.GroupVersion.String(), nil
	}
	for i, value := range node.Content {
		name := ""
		if node.Kind == yaml.MappingNode && i%2 == 0 {
			continue
		} else if node.Kind == yaml.MappingNode {
			name = node.Content[i-1].Value
		}
		if value.Kind != yaml.ScalarNode {
			octals(value, append(path, name), ours, found)
		} else if ours && isChangedByOctal(value) {
			found(value, strings.Join(pathSteps(strings.Join(append(path, name), ".")), "."))
		}
	}
}

func isChangedByOctal(node *yaml.Node) bool {
	digits := strings.TrimLeft(node.Value, "+-")
	if node.Tag != "!!int" || len(digits) < 3 || digits[0] != '0' {
		return false
	}
	n, err := strconv.ParseUint(digits, 8, 64)
	return err == nil && n > 7
}

// splitNumber finds the halves of what was likely meant as one number, as in [0, 10, 0,1] or [1,326.5, 980]:
// a comma between digits, in a list that elsewhere has space after its commas.
func splitNumber(node *yaml.Node) (before, after *yaml.Node) {
	spaced := false
	for i, b := range node.Content {
		if before, after := splitNumber(b); before != nil {
			return before, after
		}
		if i == 0 || node.Kind != yaml.SequenceNode {
			continue
		}
		switch a := node.Content[i-1]; {
		case a.Line != b.Line:
		case b.Column > a.Column+len(a.Value)+1:
			spaced = true
		case before == nil && (a.Tag == "!!int" || a.Tag == "!!float") && strings.IndexAny(b.Value, "0123456789") == 0:
			before, after = a, b
		}
	}
	if !spaced {
		return nil, nil
	}
	return before, after
}

// spellingSlips warns of numbers that YAML reads otherwise than people do.
func (d document) spellingSlips(root *yaml.Node) (warnings []entry) {
	if before, after := splitNumber(root); before != nil {
		warnings = []entry{{warning: fmt.Sprintf("%s: %s,%s is read as two numbers: "+
			"if it is one, write it with a decimal point and no thousands mark",
			d.place(before.Line), before.Value, after.Value)}}
	}
	octals(root, nil, d.isValue, func(node *yaml.Node, path string) {
		if value, _ := scalar(node); len(warnings) <= maxProblems {
			warnings = append(warnings, entry{warning: fmt.Sprintf("%s: %s: %s is read as %v, "+
				"since YAML takes a number with a leading 0 for octal: remove the 0", d.place(node.Line), path, node.Value, value)})
		}
	})
	return warnings
}
