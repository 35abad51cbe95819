package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	kjson "sigs.k8s.io/json"
)

// A document is a piece of a file that can be parsed by itself.
type document struct {
	file     string
	inFolder bool
	line     int // of its start, counting from 1
	text     string
	isJSON   bool
	// isValue marks the value of one of our fields, given by itself.
	isValue bool
	// asJSON is why a document that was meant as JSON is none. YAML, which allows more, is tried first.
	asJSON error
}

// split cuts a file into documents, at the lines that YAML reserves for this and between JSON values.
// It stops when it has passed maxObjects.
func split(f file, text string) []document {
	var documents []document
	start, line := 0, 1
	cut := func(end int) {
		d := document{file: f.name, inFolder: f.inFolder, line: line, text: text[start:end]}
		for _, value := range d.splitJSON() {
			if len(documents) <= maxObjects && strings.TrimSpace(value.text) != "" {
				documents = append(documents, value.splitList()...)
			}
		}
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
	var value json.RawMessage
	for counted := 0; ; {
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) || len(values) > maxObjects {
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
	value, warnings, err := d.parse()
	if err != nil {
		return []entry{{problems: []string{cmp.Or(d.asJSON, err).Error()}}}
	}
	return append(warnings, item{document: &d, tree: sync.OnceValue(d.parseTree), value: value}.entries()...)
}

// parse lifts out the runs of numbers. If some are no lists, but stand in a comment or a text, it leaves those in.
func (d document) parse() (value any, warnings []entry, err error) {
	runs := findRuns(d.text)
	for attempt := 0; attempt < 2 && runs != nil; attempt++ {
		if value, warnings, err = d.parseText(lift(d.text, runs)); err != nil {
			break
		}
		r := restorer{d.text, runs, len(d.text)/2 + maxAliased}
		if value = r.restore(value); r.left < 0 {
			return nil, nil, d.explainYAML(errAliasing)
		}
		var found []numberRun
		for _, run := range runs {
			if run.found {
				found = append(found, numberRun{from: run.from, to: run.to, count: run.count})
			}
		}
		if len(found) == len(runs) {
			return value, warnings, nil
		}
		runs = found
	}
	if err != nil && countValues(d.text) > maxValues {
		return nil, nil, err
	}
	return d.parseText(d.text)
}

// maxValues bounds the tree that a parser makes of one document.
const maxValues = 2_000_000

// countValues is at least half the number of a text's values, without parsing it.
func countValues(text string) (n int) {
	for _, mark := range []string{",", ":", "[", "{", "- ", "-\n", "? "} {
		n += strings.Count(text, mark)
	}
	return n
}

func (d document) parseText(text string) (value any, warnings []entry, err error) {
	switch {
	case len(text) > maxValues && countValues(text) > maxValues:
		return nil, nil, fmt.Errorf("%s: this document has more than the limit of %d values, not counting lists of "+
			"plain numbers: shorten its lists, or give each object a document of its own", d.place(1), maxValues)
	case !d.isJSON:
		return d.parseYAML(text)
	}
	duplicates, err := kjson.UnmarshalStrict([]byte(text), &value, kjson.DisallowDuplicateFields)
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
