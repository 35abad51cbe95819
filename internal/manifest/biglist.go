package manifest

import (
	"encoding/json"
	"regexp"
	"strings"
)

// bigListBytes is the size from which a list of objects is parsed an item at a time, and not held whole as a tree.
const bigListBytes = 1 << 20

// splitList returns the items of a big list as documents. Any other document stays whole.
func (d document) splitList() []document {
	if len(d.text) < bigListBytes {
		return []document{d}
	}
	findItems := yamlItems
	if d.isJSON {
		findItems = jsonItems
	}
	bounds := findItems(d.text)
	if bounds == nil {
		return []document{d}
	}
	from, to := bounds[0][0], bounds[len(bounds)-1][1]
	around := d
	around.text = d.text[:from] + strings.Repeat("\n", strings.Count(d.text[from:to], "\n")) + d.text[to:]
	if !isEmptyList(around) {
		return []document{d}
	}
	items, line, counted := make([]document, len(bounds)), d.line, 0
	for i, b := range bounds {
		line, counted = line+strings.Count(d.text[counted:b[0]], "\n"), b[0]
		items[i] = d
		items[i].text, items[i].line = d.text[b[0]:b[1]], line
	}
	return items
}

func isEmptyList(d document) bool {
	value, _, err := d.parse()
	fields, isObject := value.(map[string]any)
	if isObject {
		value = fields["items"]
	}
	items, isList := value.([]any)
	kind, _ := fields["kind"].(string)
	return err == nil && (value == nil || isList && len(items) == 0) && (!isObject || strings.HasSuffix(kind, "List"))
}

var anchor = regexp.MustCompile(`[:-] +&\w`)

// yamlItems returns where the items of a block sequence start and end: that of "items:", or the document itself.
// An anchor could be shared between them, so it finds none in a text that has one.
func yamlItems(text string) (bounds [][2]int) {
	if strings.Contains(text, " &") && anchor.MatchString(text) {
		return nil
	}
	at, mayStart, dash := 0, true, ""
	for line := range strings.Lines(text) {
		content := strings.TrimLeft(line, " ")
		indent := len(line) - len(content)
		switch {
		case content == "" || content[0] == '\n' || content[0] == '#':
		case dash == "" && mayStart && strings.HasPrefix(content, "- "):
			if numberLength(content[2:]) > 0 {
				return nil
			}
			dash, bounds = line[:indent+2], [][2]int{{at, at}}
		case dash == "":
			mayStart = strings.TrimRight(line, " \n") == "items:"
		case strings.HasPrefix(line, dash) && len(bounds) <= maxObjects:
			bounds = append(bounds, [2]int{at, at})
		case indent < len(dash)-1 && !strings.HasPrefix(line, dash):
			return bounds
		}
		if at += len(line); bounds != nil {
			bounds[len(bounds)-1][1] = at
		}
	}
	return bounds
}

// jsonItems is yamlItems for valid JSON. It finds none in a list of other things than objects.
func jsonItems(text string) (bounds [][2]int) {
	decoder := json.NewDecoder(strings.NewReader(text))
	var value json.RawMessage
	token, _ := decoder.Token()
	for token == json.Delim('{') && decoder.More() {
		if key, _ := decoder.Token(); key == "items" {
			token, _ = decoder.Token()
			break
		} else if key == "spec" || decoder.Decode(&value) != nil {
			return nil
		}
	}
	for token == json.Delim('[') && decoder.More() {
		if err := decoder.Decode(&value); err != nil || value[0] != '{' {
			return nil
		}
		end := int(decoder.InputOffset())
		if len(bounds) > maxObjects {
			bounds[maxObjects][1] = end // One too many is enough to be refused.
		} else {
			bounds = append(bounds, [2]int{end - len(value), end})
		}
	}
	return bounds
}
