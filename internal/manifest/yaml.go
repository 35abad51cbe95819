package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (d document) parseYAML(text string) (value any, warnings []entry, err error) {
	var node yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	err = decoder.Decode(&node)
	if errors.Is(err, io.EOF) {
		return nil, nil, nil
	}
	if err == nil {
		value, err = new(converter).value(&node)
	}
	if err == nil {
		err = decoder.Decode(new(yaml.Node)) // anything left over is a syntax error
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, d.explainYAML(err)
	}
	return value, d.spellingSlips(&node), nil
}

// parseTree returns an empty node for the rare JSON that is not YAML. In a large text, it finds only a series' start.
func (d document) parseTree() *yaml.Node {
	const largeValues = 200_000
	var node yaml.Node
	text := d.text
	if countValues(text) > largeValues {
		text = lift(text, findRuns(text))
	}
	if countValues(text) > maxValues || yaml.Unmarshal([]byte(text), &node) != nil || len(node.Content) == 0 {
		return &node
	}
	return node.Content[0]
}

var yamlLine = regexp.MustCompile(`line (\d+)(: )?`)

// explainYAML counts the parser's lines from the start of the file, and adds the likely remedy.
func (d document) explainYAML(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if list, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = list.Errors[0]
	}
	place := ""
	message = yamlLine.ReplaceAllStringFunc(message, func(match string) string {
		line, _ := strconv.Atoi(strings.Trim(match, "line :")) // the pattern leaves only digits
		if place == "" {
			place = d.place(line)
			return ""
		}
		return fmt.Sprintf("line %d", d.line+line-1)
	})
	return fmt.Errorf("%s: %s: %s", cmp.Or(place, d.place(1)), message, d.yamlRemedy(message))
}

func (d document) yamlRemedy(message string) string {
	switch {
	case strings.Contains(message, "already defined"):
		return "keep one, or put a line of --- between two objects"
	case strings.Contains(message, "unknown anchor"):
		return "an anchor reaches only to the next ---; to share one, make the objects items of a List"
	case strings.Contains(message, "aliasing"):
		return "write the values out, or use fewer aliases"
	case strings.Contains(d.text, "\t"):
		return "indent YAML with spaces, not tabs"
	case strings.Contains(d.text, "\u00a0"):
		return "replace the no-break spaces with plain ones"
	case strings.Contains(d.text, "{{"):
		return "if this is a template, render it first"
	}
	return "this is not valid YAML or JSON"
}

// lineOf follows a path such as spec.cost.points[2].mw as far as the YAML has it.
func lineOf(node *yaml.Node, path string) int {
	line := max(node.Line, 1)
	for _, step := range pathSteps(path) {
		key, value := child(node, step)
		if value == nil {
			break
		}
		node, line = value, key.Line
	}
	return line
}

func child(node *yaml.Node, step string) (key, value *yaml.Node) {
	if i, err := strconv.Atoi(step); err == nil && node.Kind == yaml.SequenceNode && i >= 0 && i < len(node.Content) {
		return node.Content[i], node.Content[i]
	}
	for i := 0; node.Kind == yaml.MappingNode && i < len(node.Content); i += 2 {
		if node.Content[i].Value == step {
			return node.Content[i], node.Content[i+1]
		}
	}
	return nil, nil
}

func pathSteps(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}
