package html

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/run/status"
)

var (
	screenshots = flag.String("screenshots", "", "save a picture of each page in this `folder`")
	timedPage   = flag.String("page", "", "the absolute `path` of a report for BenchmarkOpening")
)

const (
	windowWidth, windowHeight = 1220, 1000
	// patience is spent only by a test that fails.
	patience = 2 * time.Minute
)

// A browser is one tab of headless Chromium, in which no host name resolves.
type browser struct {
	ctx context.Context
	mu  sync.Mutex
	// complaints holds what the page wrote to the console, and each request other than for the page itself.
	complaints []string
}

func newBrowser(t testing.TB) *browser {
	t.Helper()
	if testing.Short() {
		t.Skip("a browser is too slow for a short test")
	}
	// Chrome comes first. Ubuntu 24.04 lets it make its sandbox, but not an unpacked Chromium, as on GitHub's runners.
	programs := []string{"google-chrome", "chromium", "chromium-browser"}
	found := slices.IndexFunc(programs, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if found < 0 && os.Getenv("CI") == "" {
		t.Skip("Chromium is not installed")
	}
	b := &browser{}
	ctx, cancel := chromedp.NewContext(t.Context(), chromedp.WithListener(b.hear), chromedp.WithAllocatorOptions(
		chromedp.ExecPath(programs[max(found, 0)]), chromedp.DisableGPU, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND")))
	t.Cleanup(cancel)
	b.ctx = ctx
	run(t, b, chromedp.EmulateViewport(windowWidth, windowHeight))
	return b
}

func (b *browser) hear(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventConsoleAPICalled:
		b.complaints = append(b.complaints, fmt.Sprintf("console.%s: %s", e.Type, e.Args[0].Value))
	case *runtime.EventExceptionThrown:
		b.complaints = append(b.complaints, e.ExceptionDetails.Text+" "+e.ExceptionDetails.Exception.Description)
	case *log.EventEntryAdded:
		if e.Entry.Source != "violation" { // a slow handler on a loaded machine
			b.complaints = append(b.complaints, e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if !strings.HasSuffix(e.Request.URL, "/report.html") {
			b.complaints = append(b.complaints, "requested "+e.Request.URL)
		}
	}
}

func (b *browser) takeComplaints() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	taken := b.complaints
	b.complaints = nil
	return taken
}

func run[T any](t testing.TB, b *browser, action chromedp.Action[T]) T {
	t.Helper()
	value, err := chromedp.Run(b.ctx, action)
	if err != nil {
		t.Fatal(err, b.takeComplaints())
	}
	return value
}

// eval returns the value of an expression, once the timers that the page has already set have fired.
func eval[T any](t testing.TB, b *browser, format string, args ...any) T {
	t.Helper()
	script := "new Promise((done) => setTimeout(done)).then(() => " + fmt.Sprintf(format, args...) + ")"
	return run(t, b, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// open shows the runs' page, and checks that every chart is drawn. The test fails on any complaint.
func (b *browser) open(t *testing.T, runs ...v1alpha1.MarketRun) {
	t.Helper()
	b.show(t, saved(runs...)...)
}

func (b *browser) show(t *testing.T, runs ...Run) {
	t.Helper()
	var html bytes.Buffer
	if err := Write(&html, runs, "v0.0.0"); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, html.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, b, chromedp.Navigate("file://"+filepath.ToSlash(path)))
	t.Cleanup(func() {
		if complaints := b.takeComplaints(); complaints != nil {
			t.Errorf("the page complained: %q", complaints)
		}
	})
	faults := eval[[]string](t, b, `[...document.querySelectorAll("figure")].filter((figure) => {
		const chart = JSON.parse(figure.querySelector("script").textContent), svg = figure.querySelector("svg");
		if (chart.map) return svg?.querySelectorAll("circle").length !== chart.map.buses.length || /NaN|undefined/.test(svg.outerHTML);
		const colors = chart.series.flatMap((series) => series.values.some(Boolean) ? series.barColors?.[0] ?? series.color : []);
		return !svg?.textContent.includes(chart.unit) || /NaN|undefined/.test(svg.outerHTML) ||
			colors.some((color) => !svg.querySelector('path[fill="' + color + '"], path[stroke="' + color + '"]'));
	}).map((figure) => figure.querySelector("figcaption").textContent)`)
	if len(faults) > 0 {
		t.Errorf("these charts lack their unit or a series, or show NaN: %q", faults)
	}
	if eval[bool](t, b, `document.documentElement.scrollWidth > innerWidth`) {
		t.Error("the page is wider than its window")
	}
	cut := eval[[]string](t, b, `[...document.querySelectorAll("svg text, dd")].filter((text) => {
		const box = text.getBoundingClientRect(), frame = text.closest("svg, dl > div").getBoundingClientRect();
		return /(\.\.\.|…)$/.test(text.textContent) || text.scrollWidth > text.clientWidth + 1 && text.matches("dd") ||
			box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
	}).map((text) => text.textContent)`)
	if len(cut) > 0 {
		t.Errorf("these labels are cut: %q", cut)
	}
	if *screenshots != "" {
		if err := os.WriteFile(filepath.Join(*screenshots, filepath.Base(t.Name())+".png"), run(t, b, chromedp.FullScreenshot(100)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// shows checks the visible text of the first element that a selector finds. Any run of white space counts as one space.
func (b *browser) shows(t *testing.T, selector string, texts ...string) {
	t.Helper()
	got := strings.Join(strings.Fields(eval[string](t, b, `document.querySelector(%q)?.innerText ?? ""`, selector)), " ")
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%s lacks %q: %.1500s", selector, text, got)
		}
	}
}

// hover puts the mouse on the nth chart, a share of the way along its horizontal axis, and waits for a tip with this text.
func (b *browser) hover(t *testing.T, n int, share float64, texts ...string) {
	t.Helper()
	at := eval[[2]float64](t, b, `{
		const area = document.querySelectorAll(".chart")[%d];
		area.scrollIntoView({block: "center"});
		const box = area.getBoundingClientRect(), grid = echarts.getInstanceByDom(area).getModel().getComponent("grid").coordinateSystem.getRect();
		return [box.x + grid.x + %g * grid.width, box.y + grid.y + 5];
	}`, n, share)
	run(t, b, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, at[0], at[1]))
	tip := fmt.Sprintf(`document.querySelectorAll(".chart")[%d].querySelector(".tip")`, n)
	run(t, b, chromedp.Poll[bool](fmt.Sprintf(`%s?.textContent.includes(%q)`, tip, texts[0]), chromedp.WithPollingTimeout(patience)))
	got := eval[string](t, b, "%s.textContent", tip)
	for _, text := range texts[1:] {
		if !strings.Contains(got, text) {
			t.Errorf("the tip lacks %q: %s", text, got)
		}
	}
}

// BenchmarkOpening times a page until every chart is drawn and painted.
func BenchmarkOpening(t *testing.B) {
	if *timedPage == "" {
		t.Skip("give a report with -page")
	}
	b := newBrowser(t)
	for t.Loop() {
		run(t, b, chromedp.Navigate("file://"+filepath.ToSlash(*timedPage)))
		const isDrawn = `[...document.querySelectorAll("figure")].map((figure) => figure.querySelector("svg"))`
		if !eval[bool](t, b, `new Promise((done) => requestAnimationFrame(() => setTimeout(done))).then(() => %s.length > 0 && %[1]s.every(Boolean))`, isDrawn) {
			t.Fatal("a chart is not drawn")
		}
	}
}

func TestInABrowser(t *testing.T) {
	b, paper := newBrowser(t), sample(t, "paper", nil)

	t.Run("paper", func(t *testing.T) {
		b.open(t, paper)
		b.shows(t, "main", "4,876,884", "Energy price", "Standard deviation price", "Who carries the risk", "Stored energy", "Settlement")
		b.shows(t, "figure", "Time (UTC-07:00)", "23 Aug", "16:00")
		b.hover(t, 0, 3.5/24, "Step 4, from 2012-08-23 03:00", "Net load1,222.75", "battery-1-")

		layers := `document.querySelector("figure").querySelectorAll('svg path[fill="` + blue + `"]').length`
		before := eval[int](t, b, "%s", layers)
		if after := eval[int](t, b, `(document.querySelector(".legend button").click(), new Promise(requestAnimationFrame).then(() => %s))`, layers); after >= before {
			t.Errorf("the legend left %d of plant-1's %d shapes", after, before)
		}

		names := eval[string](t, b, `(document.querySelectorAll("th button")[3].click(), [...document.querySelectorAll("td:first-child")].map((c) => c.textContent).join())`)
		if names != "plant-3,battery-1,battery-2,plant-2,plant-1,All" {
			t.Errorf("sorted by their share of the risk, the providers are %s", names)
		}
	})

	t.Run("thousand", func(t *testing.T) {
		b.open(t, invented(1000, 48))
		b.shows(t, "main", "Band 8:", "200 batteries", "the largest 12 of 1,000 providers", "All 1,000 providers")
	})

	t.Run("year", func(t *testing.T) {
		b.open(t, invented(5, 8760))
		b.hover(t, 0, 0.5, "Mean of 24 steps, from 2019-07-02 00:00")
		// To zoom the prices is to zoom the dispatch, which then shows each step.
		eval[bool](t, b, `(echarts.getInstanceByDom(document.querySelectorAll(".chart")[1]).dispatchAction({type: "dataZoom", start: 0, end: 100 / 365}), true)`)
		b.hover(t, 0, 6.5/24, "Step 7, from 2019-01-01 06:00")
	})

	t.Run("study", func(t *testing.T) {
		risky := study(t)
		risky.Status.Violations = append(risky.Status.Violations, v1alpha1.Violation{
			Kind: v1alpha1.BatteryKind, Name: "study-battery-1", Limit: "Discharge", Bound: 0.01, WorstStep: 16, WorstStepRate: 0.4, TrialRate: 0.9,
		})
		b.open(t, risky)
		b.shows(t, "section", "Limits broken", "Above its bound", "40.00% against 1.00%", "No bound")
		b.shows(t, "section:nth-of-type(2)", "Profit over the trials", "5th percentile")
	})

	t.Run("replays", func(t *testing.T) {
		b.open(t, replay(t, false), replay(t, true))
		b.shows(t, "#part-0 .warnings", "RampEased", "See redispatch-true")
		b.shows(t, "#part-2 .warnings", "Warning: RampEased.", "Generator coal in step 2")
		b.shows(t, "#part-2", "Actual price", "Paid for imbalance", "Ramp: coal")
	})

	t.Run("bounds", func(t *testing.T) {
		b.open(t, drifting(t, nil), drifting(t, &v1alpha1.Calibration{LagSteps: 1, MemoryDays: 14}))
		b.shows(t, "#part-1", "Warning: BoundBroken.", "Do the bounds hold?", "Passes so far", "Allowed by 1.00%",
			"Nominal and realised rates", "As promised", "net load UpperTail Above its bound 1.00%")
		b.shows(t, "#part-2", "calibrated with a lag of 1 step", "Calibrated forecast", "Correction", "net load UpperTail Within its bound")
	})

	t.Run("commitment", func(t *testing.T) {
		b.open(t, sample(t, "commitment", nil))
		b.shows(t, "main", "Starts and stops", "1 ran throughout, 2 started or stopped, and 1 stayed off", "Who is on",
			"Make-whole payment", "combined-cycle 12 2")
	})

	t.Run("buyer", func(t *testing.T) {
		b.open(t, withBuyer(t))
		b.hover(t, 0, 0.5/3, "Step 1", "smelter-40")
	})

	t.Run("grid", func(t *testing.T) {
		const name = `</script><i>{a|b}&lt;`
		odd := congested(t, "loads: {}, recedingHorizon: {windowSteps: 1, redispatch: true}")
		odd.Status.Branches[0].Name, odd.Status.Buses[0].Name, odd.Status.Dispatch[0].Bus = name, name, name
		odd.Status.Branches[0].To = name
		b.open(t, odd)
		b.hover(t, 2, 0.75, "Step 2", "Highest bus50", "Lowest bus20")
		b.shows(t, "section:nth-of-type(2) table", name)
		b.shows(t, "section:nth-of-type(4) figure", name+": 20", "south: 50", "Step 2", "Full branches: 1")
		eval[bool](t, b, `(document.querySelector(".full").onclick(), true)`)
		b.shows(t, "section:nth-of-type(4) figure", name+" is full, with 76.74 MW from "+name+" to south")
		eval[bool](t, b, `(Object.assign(document.querySelector("input"), {value: 0}).oninput(), true)`)
		b.shows(t, "section:nth-of-type(4) figure", "south: 20", "Step 1", "Full branches: 0")
		b.shows(t, "section:nth-of-type(5) figure", name)
		b.shows(t, "section:last-of-type table", "coal Generator "+name+" 20.00")
	})

	t.Run("spike", func(t *testing.T) {
		b.show(t, scarce(t)...)
		prices := "section:nth-of-type(2) figure"
		b.shows(t, prices, "70", "values off the scale, up to 9,000")
		b.hover(t, 1, 18.5/24, "Step 19", "Energy price9,000")
		eval[bool](t, b, `(document.querySelector(".aside button").click(), new Promise(requestAnimationFrame).then(() => true))`)
		b.shows(t, prices, "10,000", "Leave out the spikes")
		b.hover(t, 3, 0.5, "% of the time", "Energy price45")
		b.hover(t, 4, 0.5, "coal: 330.00 MW", "coal45")
		b.shows(t, ".breakdown", "9,000.00 the value of lost load")
	})

	t.Run("sweep", func(t *testing.T) {
		b.show(t, bounds(t)...)
		b.shows(t, "section", "Sweep", "shortage, on a log scale", "0.001", "Mean cost of the trials")
		b.hover(t, 0, 0.9, "0.05", "Cost of the plan287,030")
	})

	t.Run("stalled", func(t *testing.T) {
		b.open(t, stalled(t))
		b.shows(t, "div.alert", "Infeasible: step 4")
	})

	t.Run("comparison", func(t *testing.T) {
		single := invented(1, 1)
		single.Spec.StartTime = ""
		b.open(t, paper, sample(t, "island", nil), single)
		b.shows(t, "article", "Comparison", "island Cleared", "Hours from the start")
	})

	// The API allows no such name, but a saved result can hold any text.
	t.Run("names", func(t *testing.T) {
		const name = `</script><i onmouseover="console.log(1)">{a|b}{c}&lt;'<!--`
		odd := study(t)
		odd.Name = name
		for i := range odd.Status.Dispatch {
			odd.Status.Dispatch[i].Name = fmt.Sprint(name, i)
		}
		odd.Status.Violations[0].Name = name
		odd.Status.Warnings = []v1alpha1.Warning{{Reason: name, Message: name}}
		pending := *odd.DeepCopy()
		status.Pend(&pending, name, name)
		b.open(t, odd, pending, paper)
		for _, selector := range []string{"nav", "table", "#part-1 h1", "#part-1 table", "#part-1 section:nth-of-type(3) .legend", "#part-1 .warnings", "div.alert"} {
			b.shows(t, selector, name)
		}
		b.hover(t, 0, 0.5, name) // a bar of the comparison
		b.hover(t, 2, 0.5, name) // its prices
		if n := eval[int](t, b, `document.querySelectorAll("i, [onmouseover]").length`); n > 0 {
			t.Errorf("names made %d elements", n)
		}
	})

	// This also shows that the other tests would hear a complaint.
	t.Run("policy", func(t *testing.T) {
		b.open(t, invented(1, 1))
		eval[bool](t, b, `new Promise((done) => Object.assign(new Image(), {onerror: () => done(true), src: "other.png"}))`)
		eval[bool](t, b, `(console.error("heard"), true)`)
		if got := strings.Join(b.takeComplaints(), "\n"); !strings.Contains(got, "Content Security Policy") || !strings.Contains(got, "heard") {
			t.Errorf("the page may load a file, or the console is not heard: %q", got)
		}
	})

	t.Run("phone", func(t *testing.T) {
		run(t, b, chromedp.EmulateViewport(400, windowHeight))
		b.open(t, paper)
		b.open(t, congested(t, "loads: {}"))
		b.show(t, scarce(t)...)
		b.show(t, bounds(t)...)
		long := study(t)
		long.Status.MonteCarlo.MeanCost = 12_345_678_901
		for i := range long.Status.Dispatch {
			long.Status.Dispatch[i].Name = fmt.Sprint(strings.Repeat("a-long-name-", 3*i), strings.Repeat("w", 40), i)
		}
		b.open(t, long)
		if columns := eval[int](t, b, `new Set([...document.querySelectorAll("dl div")].map((tile) => tile.offsetLeft)).size`); columns != 2 {
			t.Errorf("the tiles stand in %d columns", columns)
		}
	})
}
