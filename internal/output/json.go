package output

import (
	"bufio"
	"bytes"
	"encoding/json"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// marshal returns compact JSON: one MarketRun, or a List as kubectl prints it.
func marshal(runs []v1alpha1.MarketRun) ([]byte, error) {
	runs = slices.Clone(runs)
	for i := range runs {
		runs[i].SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(v1alpha1.MarketRunKind))
		runs[i].ManagedFields = nil
	}
	if len(runs) == 1 {
		return json.Marshal(&runs[0])
	}
	return json.Marshal(&v1alpha1.MarketRunList{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "List"}, Items: runs})
}

// writeJSON indents, but keeps each series on one line. json.Indent would give a line to each of 100,000 numbers.
func writeJSON(out *bufio.Writer, runs []v1alpha1.MarketRun) error {
	data, err := marshal(runs)
	if err != nil {
		return err
	}
	newline := []byte("\n")
	for len(data) > 0 {
		token := data[:tokenLength(data)]
		data = data[len(token):]
		var before, after []byte
		switch string(token) {
		case "{", "[":
			newline = append(newline, "  "...)
			after = newline
		case "}", "]":
			newline = newline[:len(newline)-2]
			before = newline
		case ",":
			after = newline
		case ":":
			after = []byte(" ")
		}
		for _, part := range [][]byte{before, token, after} {
			if _, err := out.Write(part); err != nil {
				return err
			}
		}
	}
	return out.WriteByte('\n')
}

// tokenLength measures the start of compact JSON. An empty object, and a list of numbers, count as one token.
func tokenLength(data []byte) int {
	switch {
	case data[0] == '"':
		end := 1
		for ; data[end] != '"'; end++ {
			if data[end] == '\\' {
				end++
			}
		}
		return end + 1
	case data[0] == '{' && data[1] == '}':
		return 2
	case data[0] == '[' && data[1] != '{' && data[1] != '"': // no list of ours mixes types or holds lists
		return bytes.IndexByte(data, ']') + 1
	}
	return 1
}
