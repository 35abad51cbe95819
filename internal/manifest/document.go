package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
	kjson "sigs.k8s.io/json"
)

// A document is a piece of a file that can be parsed by itself.
type document struct {
	file     string
	inFolder bool
	line     int // of its start, counting from 1
	text     string
	isJSON   bool
	// asJSON is why a document that was meant as JSON is none. YAML, which allows more, is tried first.
	asJSON error
	// tree parses the text again for its line numbers, which only a message needs.
	tree func() *yaml.Node
}

// split cuts a file into documents, at the lines that YAML reserves for this and between JSON values.
func split(f file, text string) []document {
	var documents []document
	start, line := 0, 1
	cut := func(end int) {
		d := document{file: f.name, inFolder: f.inFolder, line: line, text: text[start:end]}
		documents = append(documents, d.splitJSON()...)
		start, line = end, line+strings.Count(d.text, "\n")
	}
	offset := 0
	for row := range strings.Lines(text) {
		if width := separatorWidth(row); width > 0 {
			cut(offset)
			start += width
		}
		offset += len(row)
	}
	cut(len(text))
	return documents
}

// separatorWidth returns how much of a line only separates documents. Content may follow "---" on its line.
func separatorWidth(row string) int {
	switch {
	case strings.HasPrefix(row, "%YAML"):
		return len(strings.TrimSuffix(row, "\n"))
	case !strings.HasPrefix(row, "---") && !strings.HasPrefix(row, "..."):
		return 0
	case len(row) == 3 || strings.ContainsRune(" \t\n#", rune(row[3])):
		return len(row) - len(strings.TrimLeft(row[3:], " \t"))
	}
	return 0
}

// splitJSON returns the JSON values that d consists of, or else d itself, to be read as YAML.
func (d document) splitJSON() []document {
	if text := strings.TrimSpace(d.text); !strings.HasPrefix(text, "{") && !strings.HasPrefix(text, "[") {
		return []document{d}
	}
	var values []document
	decoder := json.NewDecoder(strings.NewReader(d.text))
	next := d
	next.isJSON = true
	for counted := 0; ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return values
		} else if err != nil {
			d.asJSON = d.explainJSON(err)
			return []document{d}
		}
		start := int(decoder.InputOffset()) - len(value)
		next.text = d.text[start : start+len(value)]
		next.line += strings.Count(d.text[counted:start], "\n")
		values, counted = append(values, next), start
	}
}

func (d document) explainJSON(err error) error {
	if !strings.Contains(d.text, `"kind"`) {
		return nil
	}
	before := d.text
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		before = d.text[:min(int(syntax.Offset), len(d.text))]
	}
	return fmt.Errorf("%s: %w: this is not valid JSON", d.place(1+strings.Count(before, "\n")), err)
}

func (d document) entries() []entry {
	d.tree = sync.OnceValue(d.parseTree)
	parse := d.parseYAML
	if d.isJSON {
		parse = d.parseJSON
	}
	value, warnings, err := parse()
	if err != nil {
		return []entry{{problems: []string{cmp.Or(d.asJSON, err).Error()}}}
	}
	return append(warnings, item{document: &d, value: value}.entries()...)
}

func (d document) parseJSON() (value any, warnings []entry, err error) {
	duplicates, err := kjson.UnmarshalStrict([]byte(d.text), &value, kjson.DisallowDuplicateFields)
	if len(duplicates) > 0 {
		err = fmt.Errorf("%w: keep one", duplicates[0])
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", d.place(1), err)
	}
	return value, nil, nil
}

// place names a line of the document, counting from 1, in the form that editors follow.
func (d document) place(line int) string {
	return fmt.Sprintf("%s:%d", d.file, d.line+line-1)
}
