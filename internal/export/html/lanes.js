// Draws a row for each category, with a bar over each stretch of time in its lane.
"use strict";

function drawLanes(chart, plot, area) {
  const layout = barLayout(chart, area);
  const rowHeight = layout.above ? layout.rowHeight : 18;
  const option = timeOption(chart);
  const time = timeline(chart.time);
  const {name, color, stepHours} = chart.series[0];
  area.style.height = 16 + option.grid.bottom + (layout.above ?? 0) / 2 + rowHeight * chart.categories.length + "px";
  plot.resize();
  const isOn = (lane, hours) => lane.some(([from, to]) => from <= hours && hours < to);
  plot.setOption({
    ...option,
    grid: {...option.grid, left: 4, top: 8 + (layout.above ?? 0) / 2},
    yAxis: {
      type: "category", inverse: true, data: layout.names, z: 3, axisTick: {show: false}, axisLine: {show: false},
      axisLabel: {color: INK, interval: 0, ...layout.label}, splitLine: {show: true, interval: 0, lineStyle: {color: "#e9ecf0"}},
    },
    tooltip: {
      axisPointer: {axis: "x"},
      formatter: ([{axisValue}]) => {
        const step = Math.floor(Math.min(time.hours(axisValue), duration(chart) - 1e-6) / stepHours);
        const on = chart.lanes.filter((lane) => isOn(lane, (step + 0.5) * stepHours)).length;
        return tip(chart, `Step ${step + 1}, from ${time.words(step * stepHours)}`, () => on);
      },
    },
    series: chart.lanes.map((lane, row) => ({
      name, color, type: "line", symbol: "none", lineStyle: {width: 11, cap: "butt"}, emphasis: {disabled: true},
      data: lane.flatMap(([from, to]) => [[time.place(from), row], [time.place(to), row], [time.place(to), "-"]]),
    })),
  });
}
