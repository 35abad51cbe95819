package manifest

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/types"
	"github.com/google/cel-go/ext"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/utils/ptr"
)

// A screen tells quickly that a value keeps every rule of a schema. It refuses nothing: what it does not pass goes
// to the API server's validators, which take longer to compile and to run on a fleet than the fleet takes to clear.
type screen struct {
	schema.ValueValidation

	checksAll  bool
	typeName   string
	properties map[string]*screen
	members    *screen // of a list or a map
	pattern    *regexp.Regexp
	rules      []func() (cel.Program, error) // compiled once a manifest has the field
}

// intOrString stands for the type of a name, which may be written as a number.
const intOrString = "integer,string"

var ruleEnv = sync.OnceValues(func() (*cel.Env, error) { return cel.NewEnv(ext.TwoVarComprehensions()) })

// newScreen passes no value under a keyword that it does not check, so that a new one in a CRD cannot go unheeded.
func newScreen(s *schema.Structural) *screen {
	c := &screen{typeName: s.Type, properties: map[string]*screen{}}
	c.ValueValidation = ptr.Deref(s.ValueValidation, schema.ValueValidation{})
	checked := schema.ValueValidation{
		Minimum: c.Minimum, ExclusiveMinimum: c.ExclusiveMinimum, Maximum: c.Maximum, MinItems: c.MinItems,
		MaxItems: c.MaxItems, MaxLength: c.MaxLength, Pattern: c.Pattern, Enum: c.Enum, Required: c.Required,
	}
	if s.Type == "integer" && c.Minimum != nil && c.Maximum != nil { // these are tighter than int32 or int64
		checked.Format = c.Format
	}
	c.checksAll = reflect.DeepEqual(checked, c.ValueValidation) && ptr.Deref(s.XListType, "atomic") == "atomic"
	if s.XIntOrString {
		c.typeName = intOrString
	}
	for name, property := range s.Properties {
		c.properties[name] = newScreen(&property)
	}
	if s.Items != nil {
		c.members = newScreen(s.Items)
	} else if s.AdditionalProperties != nil {
		c.members = newScreen(s.AdditionalProperties.Structural)
	}
	for _, validation := range s.XValidations {
		c.rules = append(c.rules, sync.OnceValues(func() (cel.Program, error) { return compileRule(validation.Rule) }))
	}
	if c.Pattern != "" {
		c.pattern = regexp.MustCompile(c.Pattern) // The API server takes no CRD whose pattern is broken.
	}
	return c
}

// compileRule leaves out the type check and the cost accounting, which the API server does when it takes the CRD.
func compileRule(rule string) (cel.Program, error) {
	env, err := ruleEnv()
	if err != nil {
		return nil, err
	}
	parsed, issues := env.Parse(rule)
	if err := issues.Err(); err != nil {
		return nil, err
	}
	return env.Program(parsed)
}

// passes makes each whole number a float64 where the schema asks for a number, as the API server does for its rules.
func (c *screen) passes(value *any) bool {
	if whole, ok := (*value).(int64); ok && c.typeName == "number" && int64(float64(whole)) == whole {
		*value = float64(whole)
	}
	if !c.checksAll || !c.keepsKeywords(*value) {
		return false
	}
	for _, compiled := range c.rules {
		rule, err := compiled()
		if err != nil {
			return false
		}
		if verdict, _, _ := rule.Eval(map[string]any{"self": *value}); verdict != types.True {
			return false
		}
	}
	return true
}

func (c *screen) keepsKeywords(value any) bool {
	if text, _ := value.(string); c.Enum != nil && !slices.Contains(c.Enum, schema.JSON{Object: text}) {
		return false
	}
	switch v := value.(type) {
	case bool:
		return c.typeName == "boolean"
	case int64:
		return (c.typeName == "integer" || c.typeName == intOrString) && c.keepsBounds(float64(v))
	case float64:
		return c.typeName == "number" && c.keepsBounds(v)
	case string:
		return (c.typeName == "string" || c.typeName == intOrString) &&
			within(int64(utf8.RuneCountInString(v)), nil, c.MaxLength) && (c.pattern == nil || c.pattern.MatchString(v))
	case []any:
		return c.typeName == "array" && c.passesItems(v)
	case map[string]any:
		return c.typeName == "object" && c.passesFields(v)
	}
	return false
}

func (c *screen) keepsBounds(v float64) bool {
	return within(v, c.Minimum, c.Maximum) && (!c.ExclusiveMinimum || v != *c.Minimum)
}

func within[N int64 | float64](v N, least, most *N) bool {
	return (least == nil || v >= *least) && (most == nil || v <= *most)
}

func (c *screen) passesItems(items []any) bool {
	passes := within(int64(len(items)), c.MinItems, c.MaxItems)
	for i := 0; passes && i < len(items); i++ {
		passes = c.members.passes(&items[i])
	}
	return passes
}

func (c *screen) passesFields(fields map[string]any) bool {
	for name, value := range fields {
		// Pruning leaves a field without a schema only in the metadata, which is checked apart.
		if property := cmp.Or(c.properties[name], c.members); property != nil && !property.passes(&value) {
			return false
		}
		fields[name] = value
	}
	return !slices.ContainsFunc(c.Required, func(name string) bool { return !hasKey(fields, name) })
}

// spellNames turns each name that was written as a number into text, which the converter to typed objects does not.
func (c *screen) spellNames(value *any) {
	switch v := (*value).(type) {
	case int64:
		if c.typeName == intOrString {
			*value = strconv.FormatInt(v, 10)
		}
	case float64: // kubectl sends 7.0 as 7.
		if c.typeName == intOrString {
			*value = strconv.FormatFloat(v, 'f', -1, 64)
		}
	case []any:
		for i := 0; i < len(v) && c.members != nil && c.members.typeName != "number"; i++ {
			c.members.spellNames(&v[i])
		}
	case map[string]any:
		for name, child := range v {
			if property := c.properties[name]; property != nil {
				property.spellNames(&child)
				v[name] = child
			}
		}
	}
}
