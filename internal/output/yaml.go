package output

import (
	"io"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/walras-dev/walras/api/v1alpha1"
)

func writeYAML(out io.Writer, runs []v1alpha1.MarketRun) error {
	data, err := marshal(runs)
	if err != nil {
		return err
	}
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		return err
	}
	if err := restyle(&document); err != nil {
		return err
	}
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	encoder.CompactSeqIndent()
	if err := encoder.Encode(&document); err != nil {
		return err
	}
	return encoder.Close()
}

// restyle turns JSON's style into YAML's, with each series on one line, so that YAML 1.1 and 1.2 read the same values.
func restyle(node *yaml.Node) error {
	switch {
	case node.Tag == "!!str":
		return node.Encode(node.Value) // quotes only what needs it
	case node.Tag == "!!float" && !strings.Contains(node.Value, "."):
		node.Value = strings.Replace(node.Value, "e", ".0e", 1) // to YAML 1.1, 1e-7 is text
	case node.Kind == yaml.MappingNode, len(node.Content) > 0 && node.Content[0].Kind == yaml.MappingNode:
		node.Style = 0
	}
	for _, child := range node.Content {
		if err := restyle(child); err != nil {
			return err
		}
	}
	return nil
}
