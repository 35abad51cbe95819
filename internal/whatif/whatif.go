// Package whatif changes a market's objects as the flags --set, --without and --sweep ask.
package whatif

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

// These tell, on each run of a sweep, what was swept and to which value.
const (
	FieldAnnotation = "market.walras.dev/sweep"
	ValueAnnotation = "market.walras.dev/sweep-value"
)

// Flags hold the texts of the three flags.
type Flags struct{ Set, Without, Sweep []string }

// IsSet reports whether there is anything to change.
func (f Flags) IsSet() bool { return len(f.Set)+len(f.Without)+len(f.Sweep) > 0 }

// A Market is some runs, and the objects that they choose from.
type Market struct {
	Runs   []v1alpha1.MarketRun
	Inputs []resource.Object
}

// Apply returns the changed market, or one for each value of a sweep. Their runs have no status.
// It changes nothing of the original, with which they share the objects that stay the same.
func (f Flags) Apply(original Market) (markets []Market, warnings []string, err error) {
	var changes []change
	for _, flag := range []struct {
		name  string
		texts []string
	}{{setFlag, f.Set}, {sweepFlag, f.Sweep}, {withoutFlag, f.Without}} {
		for _, text := range flag.texts {
			c, slips, err := parseChange(flag.name, text)
			if err != nil {
				return nil, nil, err
			}
			changes, warnings = append(changes, c), append(warnings, slips...)
		}
	}
	sweeps, values := lists.Filter(changes, func(c change) bool { return c.flag == sweepFlag }), 1
	for _, c := range sweeps {
		if values = len(sweeps[0].values); len(c.values) != values {
			return nil, nil, fmt.Errorf("%s: several sweeps move together, so give each as many values as the first, %d",
				c, values)
		}
	}
	for i := range values {
		m, slips, err := apply(original, changes, i)
		if err != nil {
			return nil, nil, err
		}
		markets, warnings = append(markets, m), append(warnings, slips...)
	}
	if sweeps != nil {
		nameSweep(markets, sweeps[0])
	}
	return markets, lists.Distinct(warnings), nil
}

// pending is what is to happen to one object. Its edits are admitted together, as some are valid only so.
type pending struct {
	edits     []*edit
	flags     []string
	isRemoved bool
}

// apply takes the nth value of each sweep.
func apply(original Market, changes []change, nth int) (m Market, warnings []string, err error) {
	objects := slices.Clone(original.Inputs)
	for _, run := range original.Runs {
		run.Status = v1alpha1.MarketRunStatus{}
		objects = append(objects, run.DeepCopy())
	}
	todo, edits := make([]pending, len(objects)), make([]*edit, len(changes))
	for j, c := range changes {
		found, field, err := c.find(objects)
		if err != nil {
			return m, nil, fmt.Errorf("%s: %w", c, err)
		}
		edits[j] = &edit{path: fieldPath(field), value: c.values[min(nth, len(c.values)-1)]}
		for _, i := range found {
			if p := &todo[i]; field == "" {
				p.isRemoved, edits[j].removed = true, 1
			} else {
				p.edits, p.flags = append(p.edits, edits[j]), append(p.flags, c.String())
			}
		}
		if !slices.ContainsFunc(found, func(i int) bool { return original.Uses(objects[i]) }) &&
			edits[j].path[0] == "spec" {
			warnings = append(warnings, fmt.Sprintf("%s: no run selects %s", c, resource.Title(objects[found[0]])))
		}
	}
	var removed []resource.Object
	for i, object := range objects {
		edited, slips, err := todo[i].carryOut(object)
		if warnings = append(warnings, slips...); err != nil {
			return m, nil, err
		} else if todo[i].isRemoved {
			removed = append(removed, object)
		} else {
			m.add(edited)
		}
	}
	for j, c := range changes {
		if c.flag != sweepFlag && edits[j].value == nil && edits[j].removed == 0 {
			return m, nil, fmt.Errorf("%s: that field is not set: check its spelling, or leave the flag out", c)
		}
	}
	return m, warnings, m.finish(removed)
}

// Uses reports whether an object is a run, or one that a run selects.
func (m Market) Uses(object resource.Object) bool {
	_, isRun := object.(*v1alpha1.MarketRun)
	return isRun || slices.ContainsFunc(m.Runs, func(run v1alpha1.MarketRun) bool { return market.Selects(&run, object) })
}

func (p pending) carryOut(object resource.Object) (resource.Object, []string, error) {
	if p.edits == nil {
		return object, nil, nil
	}
	edited, warnings, err := manifest.Edit(object, func(fields map[string]any) error {
		for _, e := range p.edits {
			if _, err := e.apply(fields, 0); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", strings.Join(p.flags, ", "), err)
	}
	return edited, warnings, nil
}

func (m *Market) add(object resource.Object) {
	if run, ok := object.(*v1alpha1.MarketRun); ok {
		m.Runs = append(m.Runs, *run)
	} else {
		m.Inputs = append(m.Inputs, object)
	}
}

// Objects lists the inputs, and then the runs.
func (m Market) Objects() []resource.Object {
	objects := slices.Clone(m.Inputs)
	for i := range m.Runs {
		objects = append(objects, &m.Runs[i])
	}
	return objects
}

// finish keeps the runs from expecting what was removed, and checks what no single object can tell.
func (m Market) finish(removed []resource.Object) error {
	for i := range m.Runs {
		for _, object := range removed {
			market.Forget(&m.Runs[i], object)
		}
		maps.DeleteFunc(m.Runs[i].Annotations, func(key, _ string) bool { return strings.HasPrefix(key, FieldAnnotation) })
	}
	if m.Runs == nil {
		return errors.New("--without leaves no MarketRun: keep one")
	}
	taken := map[[2]string]bool{}
	for _, object := range m.Objects() {
		key := [2]string{object.GetNamespace(), resource.Title(object)}
		if taken[key] {
			return fmt.Errorf("--set: metadata.name: there would be two of %s: give each its own name", key[1])
		}
		taken[key] = true
	}
	return nil
}

// nameSweep ends each run's name with its value or, unless those make distinct names, with its place.
func nameSweep(markets []Market, sweep change) {
	values := lists.Map(sweep.values, spelt)
	suffixes := lists.Map(values, strings.ToLower)
	isFit := func(suffix string) bool { return len(suffix) <= 16 && validation.IsDNS1123Subdomain(suffix) == nil }
	byValue := lists.All(suffixes, isFit) && len(lists.Distinct(suffixes)) == len(suffixes)
	for i, m := range markets {
		if !byValue {
			suffixes[i] = strconv.Itoa(i + 1)
		}
		for j := range m.Runs {
			run := &m.Runs[j].ObjectMeta
			stem := run.Name[:min(len(run.Name), validation.DNS1123SubdomainMaxLength-1-len(suffixes[i]))]
			run.Name = strings.TrimRight(stem, ".") + "-" + suffixes[i]
			metav1.SetMetaDataAnnotation(run, FieldAnnotation, sweep.target)
			metav1.SetMetaDataAnnotation(run, ValueAnnotation, cmp.Or(values[i], `""`))
		}
	}
}
