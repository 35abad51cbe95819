// Draws bars, and series over time, from the JSON that chart.go describes. The page's scripts are joined into one.
// Names reach the page only through textContent and ECharts' plain text.
"use strict";

const HOUR_MILLIS = 3600e3;
const MAX_STACKED_POINTS = 800; // beyond this, a stack is drawn as means
const ZOOM_FROM_STEPS = 100;
const INK = "#1d2733";
const SOFT = "#5b6775";

const exact = new Intl.NumberFormat("en", {maximumSignificantDigits: 6});
const rough = new Intl.NumberFormat("en", {maximumSignificantDigits: 3, maximumFractionDigits: 2, roundingPriority: "lessPrecision"});
const compact = new Intl.NumberFormat("en", {notation: "compact", maximumSignificantDigits: 4});

// scaleOf spells all of a chart's values one way: 80,000 and 120,000, or 800K and 1.2M.
const scaleOf = (chart) => (chart.series.some(({values}) => values.some((value) => Math.abs(value) >= 2e5)) ? compact : exact).format;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function swatch(series) {
  const node = element("span", "swatch " + series.look);
  node.style.color = series.color;
  return node;
}

const oneOfEachName = (chart) => [...new Map(chart.series.map((series) => [series.name, series])).values()];

// The legend is HTML, so that it wraps with the page and takes the keyboard.
function legend(chart, plot) {
  return element("div", "legend", ...oneOfEachName(chart).map((series) => {
    const button = element("button", "", swatch(series), series.name);
    button.setAttribute("aria-pressed", true);
    button.onclick = () => {
      button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
      plot.dispatchAction({type: "legendToggleSelect", name: series.name});
    };
    return button;
  }));
}

// tip lists each name's value, adding up its parts above and below zero.
function tip(chart, heading, valueOf) {
  const rows = oneOfEachName(chart).flatMap((series) => {
    const parts = chart.series.filter((part) => part.name === series.name).map(valueOf).filter(Number.isFinite);
    const sum = parts.reduce((a, b) => a + b, 0);
    return parts.length ? [element("div", "", swatch(series), series.name, element("b", "", exact.format(sum)))] : [];
  });
  return element("div", "tip", element("b", "", heading), ...(chart.time ? rows.reverse() : rows)).outerHTML;
}

const valueAxis = (chart) => ({
  type: "value", name: chart.unit, nameTextStyle: {color: SOFT},
  axisLabel: {color: SOFT, formatter: scaleOf(chart), hideOverlap: true}, splitLine: {lineStyle: {color: "#e9ecf0"}},
});

const uprightAxis = (chart) => ({
  ...valueAxis(chart), nameTextStyle: {color: SOFT, align: "left", padding: [0, 0, 0, -56]}, axisLine: {show: false, onZero: false}, axisTick: {show: false},
});

const ruler = document.createElement("canvas").getContext("2d");
const LABEL_LINE = 14;

// barLayout cuts no name. Where one is too long to stand beside its bar, all stand above theirs, and may wrap.
function barLayout(chart, area) {
  ruler.font = "12px " + getComputedStyle(area).fontFamily;
  const widest = (texts) => Math.max(0, ...texts.map((text) => ruler.measureText(text).width));
  const width = area.clientWidth;
  if (widest(chart.categories) + widest(chart.remarks ?? []) <= 0.4 * width) return {rowHeight: 28, names: chart.categories, remarks: chart.remarks};
  const names = chart.categories.map((name, i) => chart.remarks ? `${name} (${chart.remarks[i]})` : name);
  const room = width - 24;
  const lines = Math.ceil(widest(names) / (0.95 * room));
  const label = {inside: true, margin: 0, verticalAlign: "bottom", padding: [0, 0, 11, 2], width: room, overflow: "break", lineHeight: LABEL_LINE};
  return {rowHeight: 26 + LABEL_LINE * lines, names, label, above: LABEL_LINE * lines};
}

function barOption(chart, layout) {
  const rows = {type: "category", inverse: true, axisTick: {show: false}};
  const scale = scaleOf(chart);
  const label = (value) => chart.unit === "%" ? rough.format(value) + "%" : scale(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(4));
  return {
    grid: {left: 4, right: 64, top: 8 + (layout.above ?? 0) / 2, bottom: 44},
    xAxis: {...valueAxis(chart), nameLocation: "middle", nameGap: 26},
    yAxis: [
      {...rows, data: layout.names, z: 3, axisLine: {show: !layout.above}, axisLabel: {color: INK, interval: 0, ...layout.label}},
      ...(layout.remarks ? [{...rows, data: layout.remarks, axisLine: {show: false}, axisLabel: {color: INK, interval: 0}, axisPointer: {show: false}}] : []),
    ],
    tooltip: {
      axisPointer: {type: "shadow"},
      formatter: ([{dataIndex}]) => tip(chart, chart.categories[dataIndex], (series) => series.values[dataIndex]),
    },
    series: chart.series.map(({name, look, color, values, barColors}) => look === "marker"
      ? {name, color, data: values, type: "scatter", symbol: "rect", symbolSize: [3, 22], itemStyle: {opacity: 1}, z: 5}
      : {
        name, color: barColors ?? color, colorBy: barColors ? "data" : "series", data: values,
        type: "bar", barMaxWidth: 18, barGap: "-100%", stack: look === "stacked" ? "all" : undefined,
        label: {
          show: look === "bar" && !chart.remarks, position: "right", color: SOFT,
          formatter: ({value}) => value === null ? "" : label(value),
        },
      }),
  };
}

// A timeline turns hours from the start into places on a chart's axis, and into words.
function timeline({zone, startMillis}) {
  if (!zone) {
    return {
      axis: {type: "value", name: "Hours from the start"}, labels: {formatter: exact.format},
      place: (hours) => hours, hours: (place) => place, words: (hours) => "hour " + exact.format(hours),
    };
  }
  const place = (hours) => startMillis + hours * HOUR_MILLIS;
  return {
    axis: {type: "time", name: `Time (${zone})`}, labels: {formatter: {year: "{yyyy}", month: "{MMM}", day: "{d} {MMM}"}},
    place, hours: (at) => (at - startMillis) / HOUR_MILLIS,
    words: (hours) => new Date(Math.round(place(hours))).toISOString().slice(0, 16).replace("T", " "),
  };
}

// stride returns how many steps each point stands for. Prices are never averaged, since their peaks matter.
function stride(chart, visibleShare) {
  const {values, stepHours} = chart.series[0];
  if (!chart.series.some(({look}) => look === "stacked")) return 1;
  const least = Math.ceil(values.length * visibleShare / MAX_STACKED_POINTS);
  return [1, Math.round(1 / stepHours), Math.round(24 / stepHours)].find((steps) => steps >= least) ?? least;
}

function meanAround(values, step, steps) {
  const first = step - step % steps;
  const part = values.slice(first, first + steps);
  return part.length ? part.reduce((a, b) => a + b, 0) / part.length : NaN;
}

function points({look, values, stepHours}, steps, place) {
  if (look === "level") return values.map((value, k) => [place((k + 1) * stepHours), value]);
  const middles = [];
  for (let k = 0; k < values.length; k += steps) {
    middles.push([place((k + Math.min(k + steps, values.length)) / 2 * stepHours), meanAround(values, k, steps)]);
  }
  return middles.length ? [[place(0), middles[0][1]], ...middles, [place(values.length * stepHours), middles.at(-1)[1]]] : [];
}

// detail is the part of a time chart that depends on the zoom.
function detail(chart, steps) {
  const time = timeline(chart.time);
  const {stepHours} = chart.series[0];
  const hours = duration(chart);
  const hovered = ([{axisValue}]) => {
    const at = Math.min(time.hours(axisValue) - (chart.series[0].look === "level" ? stepHours / 2 : 0), hours - 1e-6);
    const stepOf = (series) => Math.max(0, Math.floor(at / series.stepHours));
    const first = stepOf(chart.series[0]) - stepOf(chart.series[0]) % steps;
    const which = steps > 1 ? `Mean of ${steps} steps` : `Step ${first + 1}`;
    return tip(chart, `${which}, from ${time.words(first * stepHours)}`, (series) => meanAround(series.values, stepOf(series), steps));
  };
  return {
    yAxis: {name: chart.unit + (steps > 1 ? `, means of ${steps} steps: zoom in for each` : ""), minInterval: chart.unit === "Plants" ? 1 : 0},
    tooltip: {formatter: hovered},
    series: chart.series.map((series) => ({data: points(series, steps, time.place)})),
  };
}

const duration = (chart) => Math.max(...chart.series.map(({values, stepHours}) => values.length * stepHours));

const ZOOM_BAR = {
  type: "slider", height: 14, bottom: 12, showDetail: false, showDataShadow: false, brushSelect: false, filterMode: "none",
  handleSize: "150%", handleStyle: {color: SOFT, borderColor: SOFT},
};

function timeOption(chart) {
  const time = timeline(chart.time);
  const steps = Math.max(...chart.series.map(({values}) => values.length));
  const zooms = steps > ZOOM_FROM_STEPS;
  const hours = duration(chart);
  // Hours read best in parts of a day. Under a zoom, the library chooses.
  const interval = chart.time.zone || zooms ? undefined : [0.25, 0.5, 1, 2, 3, 6, 12, 24].find((h) => h >= chart.series[0].stepHours && hours <= 8 * h);
  return {
    grid: {left: 56, right: 16, top: 30, bottom: zooms ? 76 : 44},
    xAxis: {
      ...time.axis, interval, min: time.place(0), max: time.place(hours), nameLocation: "middle", nameGap: 26,
      nameTextStyle: {color: SOFT}, axisLabel: {color: SOFT, hideOverlap: true, ...time.labels, showMaxLabel: chart.time.zone ? undefined : hours % interval === 0},
      axisLine: {onZero: false}, splitLine: {show: false},
    },
    yAxis: uprightAxis(chart),
    dataZoom: zooms ? [ZOOM_BAR] : [],
    series: chart.series.map(({name, look, color, values}) => ({
      name, color, type: "line", symbol: "circle", showSymbol: values.length === 1 && look === "level", emphasis: {disabled: true},
      step: look === "level" ? false : "middle",
      ...(look === "stacked"
        ? {stack: values.some((value) => value < 0) ? "below" : "above", stackStrategy: "all", symbol: "none", areaStyle: {opacity: 1}, lineStyle: {width: 0}}
        : {z: 5, lineStyle: {width: steps > 400 ? 1 : 2, type: look === "dashed" ? [5, 3] : "solid"}}),
    })),
  };
}

// zoomTogether makes the charts of one article show the same time. zoomed hears of the share that is in view.
function zoomTogether(plot, article, zoomed) {
  plot.on("datazoom", ({start, end}) => article.dispatchEvent(new CustomEvent("zoom", {detail: {start, end, source: plot}})));
  article.addEventListener("zoom", ({detail: {start, end, source}}) => {
    if (source !== plot) plot.dispatchAction({type: "dataZoom", start, end}, {silent: true});
    zoomed((end - start) / 100);
  });
}

function drawOverTime(chart, plot, article) {
  let steps = stride(chart, 1);
  plot.setOption(timeOption(chart));
  plot.setOption(detail(chart, steps));
  zoomTogether(plot, article, (visibleShare) => {
    const wanted = stride(chart, visibleShare);
    if (wanted !== steps) plot.setOption(detail(chart, steps = wanted));
  });
}

function drawBars(chart, plot, area) {
  const layout = barLayout(chart, area);
  area.style.height = 56 + (layout.above ?? 0) / 2 + layout.rowHeight * chart.categories.length + "px";
  plot.resize();
  plot.setOption(barOption(chart, layout), {replaceMerge: ["yAxis"]});
}
