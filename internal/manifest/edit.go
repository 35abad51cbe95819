package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	kjson "sigs.k8s.io/json"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/resource"
)

// ParseValue reads one value as it would be read in a manifest. Messages call it by name.
func ParseValue(name, text string) (value any, warnings []string, err error) {
	value, slips, err := document{file: name, line: 1, text: text, isValue: true}.parse()
	unplace := strings.NewReplacer(name+":1: : ", name+": ", name+":1", name).Replace
	if err != nil {
		return nil, nil, errors.New(unplace(err.Error()))
	}
	return value, lists.Map(slips, func(e entry) string { return unplace(e.warning) }), nil
}

// Edit returns a copy of an object with no status, whose fields change has edited. It is admitted like any manifest.
func Edit(object resource.Object, change func(fields map[string]any) error) (
	edited resource.Object, warnings []string, err error,
) {
	k := kinds[resource.KindOf(object).Name]()
	data, err := json.Marshal(map[string]any{
		"apiVersion": v1alpha1.GroupVersion.String(), "kind": k.Name, "spec": resource.Spec(object),
		"metadata": map[string]any{
			"name": object.GetName(), "namespace": object.GetNamespace(),
			"labels": object.GetLabels(), "annotations": object.GetAnnotations(),
		},
	})
	var fields map[string]any
	if err == nil {
		err = kjson.UnmarshalCaseSensitivePreserveInts(data, &fields)
	}
	if err == nil {
		err = change(fields)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", resource.Title(object), err)
	}
	edited, errs := k.admit(fields)
	var problems []string
	for _, err := range errs[:min(len(errs), maxProblems)] {
		problems = append(problems, resource.Title(object)+": "+reword(err, fields))
	}
	if problems != nil {
		slices.Sort(problems)
		return nil, nil, errors.New(strings.Join(slices.Compact(problems), "\n"))
	}
	for _, s := range oddCost(edited) {
		if !slices.Contains(oddCost(object), s) {
			warnings = append(warnings, fmt.Sprintf("%s: %s: %s", resource.Title(edited), s.path, s.message))
		}
	}
	return edited, warnings, nil
}
