package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

// warnOfStrays tells of providers that a namespace or their labels keep out of every run, which is easy to miss.
func warnOfStrays(cmd *cobra.Command, set *manifest.Set) {
	selectors := map[string][]labels.Selector{}
	for i, run := range set.Runs {
		selector, err := market.ProviderSelector(&set.Runs[i])
		if err != nil {
			return // The run will say so itself.
		}
		selectors[run.Namespace] = append(selectors[run.Namespace], selector)
	}
	var strays []*resource.Provider
	told := map[string]bool{}
	for _, object := range set.Inputs {
		namespace := object.GetNamespace()
		selects := func(s labels.Selector) bool { return s.Matches(labels.Set(object.GetLabels())) }
		if told[namespace] || slices.ContainsFunc(selectors[namespace], selects) {
			continue
		}
		switch p := resource.AsProvider(object); {
		case p == nil:
		case selectors[namespace] == nil:
			told[namespace] = true
			warn(cmd, "namespace %s has no MarketRun, so %s and any other provider there take no part", namespace, p.ID)
		default:
			strays = append(strays, p)
		}
	}
	if strays != nil {
		first := strays[0].Object
		warn(cmd, "no MarketRun selects %s, which will take no part: %s has %s, and spec.providers.selector asks for %s",
			firstFew(strays), strays[0].ID, cmp.Or(labels.Set(first.GetLabels()).String(), "no labels"),
			selectors[first.GetNamespace()][0])
	}
}

func firstFew(providers []*resource.Provider) string {
	const shown = 5
	names := strings.Join(lists.Map(providers[:min(len(providers), shown)], (*resource.Provider).String), ", ")
	if more := len(providers) - shown; more > 0 {
		names += fmt.Sprintf(" and %d more", more)
	}
	return names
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
