// Draws curves across a scale of numbers, and keeps spikes from flattening any chart.

// A sweep's axis is marked at its own values. Places on it are logarithms where it is a log scale.
function scaleAxis({name, min, max, ticks, isLog}) {
  const place = isLog ? Math.log10 : (x) => x;
  const axis = {
    type: "value", name, min, max, nameLocation: "middle", nameGap: 26, nameTextStyle: {color: SOFT},
    axisLabel: {color: SOFT, hideOverlap: true, formatter: exact.format, showMaxLabel: max === 100, showMinLabel: min === 0},
    axisLine: {onZero: false}, splitLine: {show: false},
  };
  if (!ticks) return {axis, place};
  const places = ticks.map(place);
  const margin = 0.06 * (places.at(-1) - places[0]);
  const formatter = (at) => exact.format(isLog ? 10 ** at : at);
  return {place, axis: {
    ...axis, min: places[0] - margin, max: places.at(-1) + margin,
    axisLabel: {color: SOFT, hideOverlap: true, formatter, customValues: places}, axisTick: {customValues: places},
  }};
}

// Each block ends a hair inside its neighbours, so that the point nearest to the mouse is one of the block under it.
function blockPoints({x, values}) {
  return x.flatMap((from, i) => {
    if (i % 2) return [];
    const hair = 1e-6 * (x[i + 1] - from);
    return [[from + hair, values[i]], [x[i + 1] - hair, values[i]], [x[i + 1] - hair, x[i + 2] === x[i + 1] ? values[i] : null]];
  });
}

function curve(series, place, hasBlocks) {
  const {name, look, color, x = [], values} = series;
  const common = {name, color, type: "line", showSymbol: look === "dots", symbol: "circle", symbolSize: 7, emphasis: {disabled: true}};
  if (look === "block") return {...common, data: blockPoints(series), symbol: "none", areaStyle: {opacity: 1}, lineStyle: {width: 3}};
  const line = {...common, z: 5, tooltip: {show: !hasBlocks}, lineStyle: {width: 2, type: look === "dashed" ? [5, 3] : "solid"}};
  if (look !== "upright") return {...line, data: x.map((at, i) => [place(at), values[i]])};
  return {...line, data: [], markLine: {silent: true, symbol: "none", label: {show: false}, lineStyle: {type: "solid", width: 2}, data: [{xAxis: x[0]}]}};
}

// The library skips a block that is narrower than a pixel. The outline of all blocks shows through in its place.
function backdrop(chart) {
  const points = chart.series.filter(({look}) => look === "block").flatMap(blockPoints).filter(([, value]) => value !== null);
  return {
    type: "line", data: points.sort(([a], [b]) => a - b), color: "#9aa5b1", z: 1, symbol: "none", silent: true, tooltip: {show: false},
    areaStyle: {opacity: 1}, lineStyle: {width: 0},
  };
}

function curveOption(chart) {
  const {axis, place} = scaleAxis(chart.across);
  const hasBlocks = chart.series.some(({look}) => look === "block");
  const hovered = ([{seriesIndex, dataIndex}]) => {
    const own = chart.series[seriesIndex];
    if (hasBlocks) {
      const block = Math.floor(dataIndex / 3);
      return tip(chart, own.labels[block], (series) => series === own ? own.values[2 * block] : NaN);
    }
    const at = own.x[dataIndex];
    return tip(chart, chart.across.ticks ? exact.format(at) : rough.format(at) + "% of the time",
      (series) => series.values?.[series.x?.findIndex((x) => x >= at)]);
  };
  return {
    grid: {left: 56, right: 16, top: 30, bottom: 44}, xAxis: axis,
    yAxis: {...uprightAxis(chart), scale: Boolean(chart.across.ticks), type: chart.across.hasLogValues ? "log" : "value"},
    tooltip: {formatter: hovered}, series: [...chart.series.map((series) => curve(series, place, hasBlocks)), backdrop(chart)],
  };
}

// spikes returns the place and value of the furthest point in each stretch of the axis that has any beyond a level.
function spikes(chart, isBeyond) {
  const STRETCHES = 60;
  const [length, place] = chart.time ? [duration(chart), timeline(chart.time).place] : [chart.across.max, (x) => x];
  const furthest = new Map();
  for (const series of chart.series) {
    series.values.forEach((value, i) => {
      if (!isBeyond(value)) return;
      const at = chart.time ? (i + 0.5) * series.stepHours : (series.x[i - i % 2] + series.x[i - i % 2 + 1]) / 2;
      const stretch = Math.floor(STRETCHES * at / length);
      if (Math.abs(value) > Math.abs(furthest.get(stretch)?.[1] ?? 0)) furthest.set(stretch, [place(at), value]);
    });
  }
  return [...furthest.values()].sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
}

// hideSpikes cuts the axis to the chart's range, and marks what lies beyond. It returns the switch that undoes that.
function hideSpikes(chart, plot) {
  const [min, max, interval] = chart.range;
  const sides = [[max, spikes(chart, (value) => value > max), 0], [min, spikes(chart, (value) => value < min), 180]];
  const words = sides.flatMap(([, found, turn]) => found.length ? [(turn ? "down to " : "up to ") + exact.format(found[0][1])] : []);
  const label = element("span", "");
  const button = element("button", "");
  const show = (isCut) => {
    label.textContent = isCut ? `Triangles mark values off the scale, ${words.join(" and ")}. ` : "";
    button.textContent = isCut ? "Show the whole range" : "Leave out the spikes";
    button.onclick = () => show(!isCut);
    plot.setOption({
      yAxis: isCut ? {min, max, interval} : {min: null, max: null, interval: null},
      series: sides.map(([level, found, symbolRotate]) => ({
        id: "spikes" + symbolRotate, type: "scatter", symbol: "triangle", symbolSize: 9, symbolRotate, color: "#d1293d", z: 6,
        silent: true, tooltip: {show: false}, itemStyle: {opacity: 1}, data: isCut ? found.map(([at]) => [at, level]) : [],
      })),
    });
  };
  show(true);
  return element("p", "aside", label, button);
}
