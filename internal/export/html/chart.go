package html

import (
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/internal/lists"
)

// A chart is what page.js draws: series over Time, curves Across a scale, bars for Categories, or a Map.
type chart struct {
	Title string `json:"title"`
	// Unit is that of the values.
	Unit       string   `json:"unit"`
	Time       *axis    `json:"time,omitempty"`
	Across     *scale   `json:"across,omitempty"`
	Map        *gridMap `json:"map,omitempty"`
	Categories []string `json:"categories,omitempty"`
	// Lanes, one for each category, go with Time. The one series then only gives their look and the steps.
	Lanes []lane `json:"lanes,omitempty"`
	// Remarks, one for each category, stand at the right in place of the bars' own labels.
	Remarks []string `json:"remarks,omitempty"`
	Series  []series `json:"series,omitempty"`
	// Range, where given, has the two ends and the tick of the axis of values, which then leaves out some spikes.
	Range values `json:"range,omitempty"`
	Note  string `json:"-"`
	// Wide takes the whole width of the page.
	Wide bool `json:"-"`
}

func barChart(title, unit string, categories []string, all ...series) chart {
	return chart{Title: title, Unit: unit, Categories: categories, Series: all, Wide: true}
}

// An axis shows dates and times where it has a Zone, and otherwise hours from the start.
type axis struct {
	Zone string `json:"zone,omitempty"`
	// StartMillis is the first step's clock time, as if that were UTC.
	StartMillis int64 `json:"startMillis"`
}

// A scale is a horizontal axis of numbers. It runs from Min to Max, unless it has Ticks.
type scale struct {
	Name  string  `json:"name"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
	Ticks values  `json:"ticks,omitempty"`
	IsLog bool    `json:"isLog,omitempty"`
	// HasLogValues puts the upright axis on a log scale too.
	HasLogValues bool `json:"hasLogValues,omitempty"`
}

// A style is a way to draw a series.
type style string

const (
	// stacked values pile up from zero, upward or downward by their sign.
	stacked style = "stacked"
	// line and dashed hold each value for its step.
	line   style = "line"
	dashed style = "dashed"
	// level joins values that hold at the end of each step.
	level style = "level"
	// bar stands beside other bars, and marker across them.
	bar    style = "bar"
	marker style = "marker"
	// On a scale, dots joins marked points, block fills the space below each pair of points, and upright marks one X.
	dots    style = "dots"
	block   style = "block"
	upright style = "upright"
)

// A series shares its entry in the legend with any other of its name.
type series struct {
	Name      string  `json:"name"`
	Style     style   `json:"look"`
	Color     string  `json:"color"`
	StepHours float64 `json:"stepHours,omitempty"`
	Values    values  `json:"values"`
	// X has the place of each value on a scale, and Labels names each block.
	X      values   `json:"x,omitempty"`
	Labels []string `json:"labels,omitempty"`
	// BarColors, one for each value, replace Color.
	BarColors []string `json:"barColors,omitempty"`
}

func newSeries(name string, how style, color string, values []float64) series {
	return series{Name: name, Style: how, Color: color, Values: values}
}

// values are written with six digits, and as null where there is none.
type values []float64

func (v values) MarshalJSON() ([]byte, error) {
	numbers := lists.Map(v, func(value float64) string {
		if !isFinite(value) {
			return "null"
		}
		return strconv.FormatFloat(value, 'g', 6, 64)
	})
	return []byte("[" + strings.Join(numbers, ",") + "]"), nil
}

// withoutZeros leaves out the series that would draw nothing.
func withoutZeros(all []series) []series {
	return slices.DeleteFunc(all, func(s series) bool {
		return !slices.ContainsFunc(s.Values, func(value float64) bool { return value != 0 })
	})
}

// Colours with one meaning throughout.
const (
	ink    = "#1d2733"
	grey   = "#a9b2bd"
	red    = "#d1293d"
	blue   = "#3f74ab"
	orange = "#e8913a"
	green  = "#4f9d69"
	purple = "#8a63b8"
)

var (
	// distinct tells things apart, and cheapToDear orders them. Neither has red or purple: trouble and storage.
	distinct = []string{blue, orange, green, "#e3c54a", "#6cc0c8", "#9a7357",
		"#e79bb0", "#27496d", "#a5c86a", "#7d8791", "#b45f1e", "#a9c8ea"}
	cheapToDear = []string{"#27496d", blue, "#6fa8cf", "#8fcabb", "#cfdc8e", "#f2cf66", orange, "#b45f1e"}
	storage     = []string{purple, "#c5a6e3", "#54368a", "#d674c2"}
)
