package cli

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

// warnOfStrays tells of objects that a namespace or their labels keep out of every run, which is easy to miss.
func warnOfStrays(cmd *cobra.Command, set *manifest.Set) {
	warnOfStraysAmong(cmd, set.Runs, lists.Filter(set.Inputs, func(o resource.Object) bool {
		return resource.AsProvider(o) != nil
	}))
	warnOfStraysAmong(cmd, set.Runs, lists.Filter(set.Inputs, isA[*v1alpha1.Grid]))
	warnOfStraysAmong(cmd, set.Runs, lists.Filter(set.Inputs, isA[*v1alpha1.Load]))
}

func isA[T resource.Object](object resource.Object) bool {
	_, ok := object.(T)
	return ok
}

// warnOfStraysAmong takes objects that one field of a run chooses from.
func warnOfStraysAmong(cmd *cobra.Command, runs []v1alpha1.MarketRun, objects []resource.Object) {
	selections := map[string][]market.Selection{}
	for i := 0; i < len(runs) && objects != nil; i++ {
		selection := market.SelectionOf(&runs[i], objects[0])
		if selection.Err != nil {
			return // The run will say so itself.
		}
		selections[runs[i].Namespace] = append(selections[runs[i].Namespace], selection)
	}
	var strays []resource.Object
	told := map[string]bool{}
	for _, object := range objects {
		switch namespace := object.GetNamespace(); {
		case told[namespace]:
		case selections[namespace] == nil:
			told[namespace] = true
			warn(cmd, "namespace %s has no MarketRun, so %s and any other %s there take no part",
				namespace, resource.Title(object), market.SelectionOf(&runs[0], object).Noun)
		case !slices.ContainsFunc(selections[namespace], func(s market.Selection) bool { return s.Matches(object) }):
			strays = append(strays, object)
		}
	}
	if strays == nil {
		return
	}
	var why string
	first := strays[0]
	here := selections[first.GetNamespace()]
	if i := slices.IndexFunc(here, func(s market.Selection) bool { return s.Selector != nil }); i < 0 {
		why = fmt.Sprintf("give the run spec.%s: {}", here[0].Field)
	} else {
		why = fmt.Sprintf("%s has %s, and spec.%s.selector asks for %s",
			resource.Title(first), cmp.Or(labels.Set(first.GetLabels()).String(), "no labels"), here[i].Field, here[i].Selector)
	}
	warn(cmd, "no MarketRun selects %s, which will take no part: %s",
		export.FirstFew(lists.Map(strays, resource.Title)), why)
}

// warnOfShiftedSeries tells of an imported series that is for other times than the run that uses it.
func warnOfShiftedSeries(cmd *cobra.Command, run *v1alpha1.MarketRun, dated []resource.Object) {
	runStart, errRun := time.Parse(time.RFC3339, run.Spec.StartTime)
	for _, object := range dated {
		startText := object.GetAnnotations()[importer.SeriesStartAnnotation]
		start, errStart := time.Parse(time.RFC3339, startText)
		step, errStep := time.ParseDuration(object.GetAnnotations()[importer.SeriesStepAnnotation])
		isShifted := errRun == nil && errStart == nil && !start.Equal(runStart)
		if (isShifted || errStep == nil && step != run.Spec.StepDuration.Duration) && market.Selects(run, object) {
			warn(cmd, "the series of %s has steps of %s from %s, and MarketRun %s steps of %s from %s, but they are paired "+
				"step by step: import both with the same --from, --step and --time-zone",
				object.GetName(), importer.Duration(step), cmp.Or(startText, "any time"),
				run.Name, importer.Duration(run.Spec.StepDuration.Duration), cmp.Or(run.Spec.StartTime, "any time"))
			return
		}
	}
}

func hasImportedSeries(object resource.Object) bool {
	return object.GetAnnotations()[importer.SeriesStepAnnotation] != ""
}
