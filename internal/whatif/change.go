package whatif

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
)

// A change is one flag: KIND/NAME, which a field and values may follow.
type change struct {
	flag, target string
	kind         resource.Kind
	// rest is what follows the kind. Where the name ends in it depends on the objects, as a name may hold dots.
	rest string
	// values has one for each run of a sweep. nil removes the field.
	values []any
}

func (c change) String() string { return c.flag + " " + c.target }

const (
	setFlag, withoutFlag, sweepFlag = "--set", "--without", "--sweep"
	// MaxValues limits the runs of a sweep, which are all in memory at once.
	MaxValues = 100
)

var thousands = regexp.MustCompile(`\d,0\d+(,|$)`)

var forms = map[string]string{
	setFlag:     "KIND/NAME.FIELD=VALUE, such as Generator/gas.capacityMW=200",
	withoutFlag: "KIND/NAME, such as Generator/gas",
	sweepFlag:   "KIND/NAME.FIELD=A,B,C, such as Generator/gas.capacityMW=100,200,300",
}

func parseChange(flag, text string) (c change, warnings []string, err error) {
	c = change{flag: flag, target: strings.TrimSpace(text), values: []any{nil}}
	var value string
	if at := indexesOutside(text, '='); at != nil {
		c.target, value = strings.TrimSpace(text[:at[0]]), strings.TrimSpace(text[at[0]+1:])
	}
	end := strings.IndexAny(c.target, "/[")
	if end < 0 || c.target[end:] == "/" || (value == "" || value[0] == '#') != (flag == withoutFlag) {
		return c, nil, fmt.Errorf("%s %s: write %s", flag, text, forms[flag])
	}
	c.rest = strings.TrimPrefix(c.target[end:], "/")
	if c.kind, err = kindNamed(c.target[:end]); err != nil {
		return c, nil, fmt.Errorf("%s: %w", c, err)
	}
	if flag == withoutFlag {
		return c, nil, nil
	}
	if flag == sweepFlag {
		if thousands.MatchString(value) {
			return c, nil, fmt.Errorf("%s: commas part the values: write each with no thousands mark or leading 0", c)
		}
		value = "[" + value + "]"
	}
	parsed, warnings, err := manifest.ParseValue(c.String(), value)
	if c.values[0] = parsed; flag == sweepFlag && err == nil {
		if c.values, _ = parsed.([]any); len(c.values) == 0 || len(c.values) > MaxValues {
			err = fmt.Errorf("%s: give from 1 to %d values, with commas between them", c, MaxValues)
		}
	}
	return c, warnings, err
}

// kindNamed takes any case, and the plural.
func kindNamed(name string) (resource.Kind, error) {
	for _, kind := range resource.Kinds {
		plural, _ := meta.UnsafeGuessKindToResource(v1alpha1.GroupVersion.WithKind(kind.Name))
		if strings.EqualFold(name, kind.Name) || strings.EqualFold(name, plural.Resource) {
			return kind, nil
		}
	}
	return resource.Kind{}, fmt.Errorf("there is no kind %q: use one of %s", name, strings.Join(resource.Names(), ", "))
}

// indexesOutside finds a mark wherever it is not between brackets.
func indexesOutside(text string, mark byte) []int {
	depth := 0
	return lists.Indexes(len(text), func(i int) bool {
		depth += strings.Count(text[i:i+1], "[") - strings.Count(text[i:i+1], "]")
		return text[i] == mark && depth == 0
	})
}

// find returns the indices of the objects that the change is for, and its field. It takes the longest name that fits.
func (c change) find(objects []resource.Object) (found []int, field string, err error) {
	ofKind := lists.Indexes(len(objects), func(i int) bool { return resource.KindOf(objects[i]).Name == c.kind.Name })
	if ofKind == nil {
		return nil, "", fmt.Errorf("there is no %s: add its manifest with -f", c.kind.Name)
	}
	name, ends := "", append(indexesOutside(c.rest, '.'), len(c.rest))
	for i := len(ends) - 1; i >= 0 && found == nil; i-- {
		name, field = c.rest[:ends[i]], strings.TrimPrefix(c.rest[ends[i]:], ".")
		matches, errName := matcher(name)
		if err = errName; err == nil {
			found = lists.Filter(ofKind, func(i int) bool { return matches(objects[i]) })
		}
	}
	switch first := objects[ofKind[0]]; {
	case err != nil:
	case found == nil && strings.HasPrefix(name, "["):
		err = fmt.Errorf("no %s has the labels %s: %s has {%s}",
			c.kind.Name, name, first.GetName(), labels.Set(first.GetLabels()))
	case found == nil && field == "" && c.flag != withoutFlag:
		err = fmt.Errorf("there is no %s %q: to choose by a label, write it in brackets, as in %[1]s/[%[2]s=VALUE].FIELD",
			c.kind.Name, name)
	case found == nil:
		names := lists.Map(ofKind, func(i int) string { return objects[i].GetName() })
		err = fmt.Errorf("there is no %s %q: %s", c.kind.Name, name, status.Suggest(name, names))
	case field == "" && c.flag != withoutFlag:
		err = errors.New("name a field: write " + forms[c.flag])
	}
	return found, field, err
}

// matcher takes a name, a pattern with * or ?, or a selector of labels in brackets.
func matcher(name string) (func(resource.Object) bool, error) {
	if strings.HasPrefix(name, "[") && strings.HasSuffix(name, "]") {
		selector, err := labels.Parse(name[1 : len(name)-1])
		if err != nil {
			return nil, fmt.Errorf("%w: write a selector as kubectl takes it, such as [fuel=gas]", err)
		}
		return func(o resource.Object) bool { return selector.Matches(labels.Set(o.GetLabels())) }, nil
	}
	return func(o resource.Object) bool {
		matches, _ := path.Match(name, o.GetName()) // A broken pattern matches nothing.
		return matches
	}, nil
}

// spelt writes a value of a sweep for people to read.
func spelt(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	data, _ := json.Marshal(value) // What is not finite is refused when it is set.
	return string(data)
}
