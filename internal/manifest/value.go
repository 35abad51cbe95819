package manifest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// converter gives YAML the meaning that it has to kubectl, which reads YAML 1.1 and sends JSON. It makes only the types
// that Kubernetes' code expects. The parser's own decoder compares each key of a mapping with every other.
type converter struct {
	// written and aliased count the values that stand in the text, and those that aliases have repeated.
	written, aliased int
	// anchors are those whose aliases are being followed.
	anchors []*yaml.Node
}

const maxAliased = 2_000_000

var errAliasing = errors.New("document contains excessive aliasing")

func (c *converter) value(node *yaml.Node) (any, error) {
	if len(c.anchors) == 0 {
		c.written++
	} else if c.aliased++; c.aliased > min(1000+100*c.written, maxAliased) {
		return nil, errAliasing
	}
	switch node.Kind {
	case yaml.DocumentNode:
		return c.value(node.Content[0])
	case yaml.AliasNode:
		if slices.Contains(c.anchors, node.Alias) {
			return nil, fmt.Errorf("line %d: anchor %q contains itself", node.Line, node.Value)
		}
		c.anchors = append(c.anchors, node.Alias)
		defer func() { c.anchors = c.anchors[:len(c.anchors)-1] }()
		return c.value(node.Alias)
	case yaml.SequenceNode:
		return c.sequence(node)
	case yaml.MappingNode:
		return c.mapping(node)
	}
	return scalar(node)
}

func (c *converter) sequence(node *yaml.Node) (items []any, err error) {
	items = make([]any, len(node.Content))
	for i := 0; i < len(items) && err == nil; i++ {
		items[i], err = c.value(node.Content[i])
	}
	return items, err
}

func (c *converter) mapping(node *yaml.Node) (map[string]any, error) {
	fields := make(map[string]any, len(node.Content)/2)
	var merged []any
	for i := 0; i < len(node.Content); i += 2 {
		key := keyAt(node, i)
		value, err := c.value(node.Content[i+1])
		switch list, isList := value.([]any); {
		case err != nil:
			return nil, err
		case key.Kind != yaml.ScalarNode:
			return nil, fmt.Errorf("line %d: invalid map key", key.Line)
		case key.Tag == "!!merge" && merged == nil && isList:
			merged = list
		case key.Tag == "!!merge" && merged == nil:
			merged = []any{value}
		case key.Tag == "!!merge" || hasKey(fields, key.Value):
			first := 0
			for keyAt(node, first).Value != key.Value && first < i {
				first += 2
			}
			return nil, fmt.Errorf("line %d: mapping key %q already defined at line %d",
				node.Content[i].Line, key.Value, node.Content[first].Line)
		default:
			fields[key.Value] = value
		}
	}
	for _, value := range merged {
		others, ok := value.(map[string]any)
		if !ok {
			return nil, fmt.Errorf("line %d: map merge requires map or sequence of maps as the value", node.Line)
		}
		for key, other := range others {
			if !hasKey(fields, key) {
				fields[key] = other
			}
		}
	}
	return fields, nil
}

func keyAt(mapping *yaml.Node, i int) *yaml.Node {
	if key := mapping.Content[i]; key.Kind == yaml.AliasNode {
		return key.Alias
	}
	return mapping.Content[i]
}

func scalar(node *yaml.Node) (value any, err error) {
	switch node.Tag {
	case "!!str":
		if truth, ok := truthWords[node.Value]; ok && node.Style == 0 {
			return truth, nil
		}
		return node.Value, nil
	case "!!timestamp":
		return node.Value, nil
	case "!!int", "!!float":
		if node.Style == 0 && numberLength(node.Value) == len(node.Value) {
			return number(node.Value), nil
		}
	}
	err = node.Decode(&value)
	switch v := value.(type) {
	case int:
		return int64(v), err
	case uint64:
		return float64(v), err
	}
	return value, err
}

var truthWords = map[string]bool{
	"y": true, "Y": true, "yes": true, "Yes": true, "YES": true, "on": true, "On": true, "ON": true,
	"n": false, "N": false, "no": false, "No": false, "NO": false, "off": false, "Off": false, "OFF": false,
}

// numberLength measures the number that a text starts with, in the form that JSON and YAML read alike, or returns -1.
// It leaves to the parsers a number that could be too large for a float64.
func numberLength(text string) int {
	const mostDigits, mostExponentDigits = 100, 2
	n := 0
	skip := func(a, b byte) bool {
		found := n < len(text) && (text[n] == a || text[n] == b)
		if found {
			n++
		}
		return found
	}
	digits := func(most int) bool {
		from := n
		for n < len(text) && text[n] >= '0' && text[n] <= '9' {
			n++
		}
		return n > from && n-from <= most
	}
	skip('-', '-')
	valid := (skip('0', '0') || digits(mostDigits)) && (!skip('.', '.') || digits(mostDigits))
	if valid && skip('e', 'E') {
		skip('-', '+')
		valid = digits(mostExponentDigits)
	}
	if !valid {
		return -1
	}
	return n
}

// number reads a text that numberLength has measured.
func number(text string) any {
	isWhole := true
	for i := 0; i < len(text) && isWhole; i++ {
		isWhole = text[i] != '.' && text[i]|0x20 != 'e'
	}
	if isWhole {
		if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
			return whole
		}
	}
	x, _ := strconv.ParseFloat(text, 64)
	return x
}
