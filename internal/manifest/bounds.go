package manifest

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/utils/ptr"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// unfit finds what must not reach the API server's validators: a list that is too long, on which they would spend
// minutes, and YAML's .nan and .inf, which JSON cannot carry to a cluster and which would pass any bound.
// The screen is nil below a field that the schema lacks.
func unfit(value any, s *screen, path func() *field.Path) (errs field.ErrorList) {
	if s == nil {
		s = &noRules
	}
	most := int(ptr.Deref(s.MaxItems, v1alpha1.MaxSamples))
	switch v := value.(type) {
	case map[string]any:
		for key, child := range v {
			if len(errs) <= maxProblems {
				errs = append(errs, unfit(child, s.properties[key], func() *field.Path { return path().Child(key) })...)
			}
		}
	case longList:
		return field.ErrorList{field.TooMany(path(), int(v), most)}
	case []any:
		if s.MaxItems != nil && len(v) > most {
			return field.ErrorList{field.TooMany(path(), len(v), most)}
		}
		i := 0
		itemPath := func() *field.Path { return path().Index(i) }
		for ; i < len(v) && len(errs) <= maxProblems; i++ {
			errs = append(errs, unfit(v[i], s.members, itemPath)...)
		}
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return invalid(path(), fmt.Sprintf("%v is not a finite number: give one or, for no limit, leave the field out", v))
		}
	}
	return errs
}

var noRules screen

// abridged returns a value in which each list ends at its hundredth item that does not pass, and whether it cut any.
// The validators compare each error with all the others.
func (c *screen) abridged(value any) (_ any, cut bool) {
	const mostFailures = 100
	switch v := value.(type) {
	case map[string]any:
		fields := maps.Clone(v)
		for name, child := range v {
			if property := cmp.Or(c.properties[name], c.members); property != nil {
				shorter, wasCut := property.abridged(child)
				fields[name], cut = shorter, cut || wasCut
			}
		}
		return fields, cut
	case []any:
		for i, failures := 0, 0; i < len(v) && c.members != nil; i++ {
			if !c.members.passes(&v[i]) {
				failures++
			}
			if failures > mostFailures {
				return v[:i], true
			}
		}
	}
	return value, false
}
