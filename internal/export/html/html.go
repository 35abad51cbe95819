// Package html writes MarketRuns as one HTML page that needs no network.
//
// All that the page says is worked out here, as sections of figures, charts and tables. page.html lays them out, and
// the scripts draw the charts without knowing what they mean.
package html

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

var (
	//go:embed page.html
	layout string
	//go:embed page.css
	styleSheet string
	//go:embed charts.js
	chartScript string
	//go:embed curves.js
	curveScript string
	//go:embed lanes.js
	laneScript string
	//go:embed map.js
	mapScript string
	//go:embed page.js
	pageScript string
	//go:embed echarts/echarts.common.min.js
	library string
	//go:embed echarts/NOTICE
	libraryNotice string
	//go:embed echarts/LICENSE
	libraryLicence string
	//go:embed echarts/LICENSE-d3
	libraryPartLicence string
)

// An article is one run, or the comparison of all.
type article struct {
	Title, Subtitle string
	Alert           *alert
	Warnings        []v1alpha1.Warning
	Figures         []figure
	Sections        []section
}

// An alert says why a run has no current result.
type alert struct{ Reason, Message, Advice string }

// A figure is a headline number.
type figure struct{ Label, Value, Note string }

type section struct {
	Title, Note string
	Charts      []chart
	Breakdowns  []breakdown
	Tables      []table
}

func (s section) isEmpty() bool { return s.Note == "" && s.Charts == nil }

// A Run is one to report on.
type Run struct {
	*export.Run
	// By is the label to sum the providers by, if any.
	By string
	// Step, from 1, is the one to show in detail. 0 is the one with the highest price.
	Step int
	// Answer explains that step, where the specs are at hand.
	Answer *explain.Answer
}

// Write writes the page for one or more runs, with whatever their statuses hold. version is that of the program.
func Write(w io.Writer, runs []Run, version string) error {
	names := lists.Map(runs, func(r Run) string { return r.Name })
	script := chartScript + curveScript + laneScript + mapScript + pageScript
	return template.Must(template.New("page").Parse(layout)).Execute(w, map[string]any{
		"Title": export.FirstFew(names), "Version": version, "Articles": articles(runs...),
		"Licences": []string{libraryNotice, libraryLicence, libraryPartLicence},
		"Style":    template.CSS(styleSheet),
		"Scripts":  []template.JS{template.JS(library), template.JS(script)},
		// The page may run its own two scripts, and load nothing.
		"Policy": "default-src 'none'; style-src 'unsafe-inline'; script-src " + hash(library) + " " + hash(script),
	})
}

func articles(runs ...Run) (all []article) {
	colors := providerColors{}
	views := lists.Map(runs, func(run Run) view { return newView(run, colors) })
	if len(views) > 1 {
		all = append(all, comparison(views))
	}
	return append(all, lists.Map(views, view.article)...)
}

func hash(script string) string {
	// A browser hashes a script after it has made its line ends LF, which a checkout on Windows may not have.
	sum := sha256.Sum256([]byte(strings.ReplaceAll(script, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// foldRows is the length past which a table starts folded.
const foldRows = 15

type table struct {
	// Summary stands for the table while it is folded.
	Summary string
	Rows    int
	Columns []column
	// HasTotal sets off the last row.
	HasTotal bool
}

type column = export.Column

// newTable returns a table with a row for each of n things.
func newTable(n int, noun string, columns ...column) table {
	return table{Summary: "All " + count(n, noun), Rows: n, Columns: export.Filled(columns)}
}

func (t table) Folded() bool { return t.Rows > foldRows }

func numberColumn[Row any](heading, unit string, rows []Row, value func(Row) float64) column {
	return export.NumberColumn(heading, unit, lists.Map(rows, value), numberLike)
}

func percentColumn[Row any](heading string, rows []Row, share func(Row) float64) column {
	return export.RightColumn(heading, rows, func(row Row) string { return percent(share(row)) })
}

func numberLike(size, n float64) string {
	switch {
	case !isFinite(n):
		return ""
	case size >= 1e4:
		return export.Fixed(n, 0)
	}
	return export.NumberLike(size, n)
}

func number(n float64) string { return numberLike(math.Abs(n), n) }

func percent(share float64) string {
	switch {
	case !isFinite(share):
		return ""
	case share > 0 && share < 1e-4:
		return fmt.Sprintf("%.1g%%", 100*share) // rare, but not never
	}
	return export.Fixed(100*share, 2) + "%"
}

func count[N int | int32 | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return export.Whole(n) + " " + plurals.Replace(noun+"s")
}

var plurals = strings.NewReplacer("ys", "ies", "chs", "ches", "buss", "buses")

func isFinite(n float64) bool { return !math.IsNaN(n) && !math.IsInf(n, 0) }
