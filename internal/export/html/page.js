// Draws each figure from the JSON beside it, and lets tables be sorted.

function draw(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const area = figure.querySelector(".chart");
  const key = figure.querySelector(".key");
  if (chart.map) return drawMap(chart, area, key);
  const plot = echarts.init(area, null, {renderer: "svg"});
  plot.setOption({
    animation: false, useUTC: true, legend: {show: false}, tooltip: {trigger: "axis", confine: true, transitionDuration: 0},
    textStyle: {fontFamily: getComputedStyle(area).fontFamily},
  });
  const drawRows = chart.lanes ? drawLanes : drawBars;
  if (chart.categories) drawRows(chart, plot, area);
  else if (chart.time) drawOverTime(chart, plot, figure.closest("article"));
  else plot.setOption(curveOption(chart));
  if (chart.lanes) zoomTogether(plot, figure.closest("article"), () => {});
  else if (chart.series.some(({name}) => name !== chart.title)) key.append(legend(chart, plot));
  if (chart.range) key.append(hideSpikes(chart, plot));
  onResize(area, () => chart.categories ? drawRows(chart, plot, area) : plot.resize());
}

// onResize passes over a change of height alone, which a phone makes as it scrolls.
function onResize(area, redraw) {
  let width = area.clientWidth;
  window.addEventListener("resize", () => {
    if (width !== (width = area.clientWidth)) redraw();
  });
}

// sortBy orders a table by a column: numbers from the largest, text from A, and the other way on a second click.
function sortBy(heading) {
  const table = heading.closest("table");
  const isText = heading.classList.contains("text");
  const ascending = heading.ariaSort ? heading.ariaSort === "descending" : isText;
  const compare = isText ? new Intl.Collator("en", {numeric: true}).compare : (a, b) => a - b;
  const key = (text) => isText ? text : parseFloat(text.replaceAll(",", "")) || 0;
  const rows = [...table.tBodies[0].rows];
  const total = table.classList.contains("with-total") ? [rows.pop()] : [];
  const keyed = rows.map((row) => [key(row.cells[heading.cellIndex].textContent), row]);
  keyed.sort(([a], [b]) => ascending ? compare(a, b) : compare(b, a));
  table.tBodies[0].replaceChildren(...keyed.map(([, row]) => row), ...total);
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = ascending ? "ascending" : "descending";
}

document.querySelectorAll("th").forEach((heading) => heading.onclick = () => sortBy(heading));

// One at a time, so that the top of a long page shows at once.
document.querySelectorAll("figure").forEach((figure) => setTimeout(draw, 0, figure));
