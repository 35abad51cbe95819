// Draws a grid, which map.go describes: buses in the colour of their price, and the branches that are full.

const PRICE_COLORS = ["#2c5fa8", "#74b2d4", "#ecdf8f", "#f08f3e", "#c1272d"];
const MOST_NAMED_BUSES = 30;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// priceScale leaves out the few highest and lowest of many prices, or one bus would take all the colours.
function priceScale(prices) {
  const sorted = prices.filter(Number.isFinite).sort((a, b) => a - b);
  const left = Math.floor(0.03 * sorted.length);
  const isFlat = (from, to) => !(to - from > 1e-6 * Math.abs(to));
  let [low = 0, high = 0] = [sorted[left], sorted.at(-1 - left)];
  if (isFlat(low, high)) [low = 0, high = 0] = [sorted[0], sorted.at(-1)];
  const share = (price) => isFlat(low, high) ? 0.5 : Math.min(1, Math.max(0, (price - low) / (high - low)));
  const gradient = element("span", "gradient");
  gradient.style.background = isFlat(low, high) ? PRICE_COLORS[2] : `linear-gradient(to right, ${PRICE_COLORS})`;
  return {
    color: (price) => echarts.color.lerp(share(price), PRICE_COLORS), extremity: (price) => Math.abs(share(price) - 0.5),
    key: [(sorted[0] < low ? "≤ " : "") + money(low), gradient, (sorted.at(-1) > high ? "≥ " : "") + money(high)],
  };
}

const money = new Intl.NumberFormat("en", {maximumFractionDigits: 2, maximumSignificantDigits: 2, roundingPriority: "morePrecision"}).format;

// fit scales the places into a width, and keeps their proportions.
function fit({x, y}, width, margin) {
  const span = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
  const [[west, east], [south, north]] = [span(x), span(y)];
  const tallest = Math.min(640, 140 + 40 * x.length);
  const scale = Math.min((width - 2 * margin) / (east - west || 1e-9), (tallest - 2 * margin) / (north - south || 1e-9));
  const left = (width - scale * (east - west)) / 2;
  return {height: scale * (north - south) + 2 * margin, at: (bus) => [left + scale * (x[bus] - west), margin + scale * (north - y[bus])]};
}

function mapPicture(map, step, width, say) {
  const isNamed = map.buses.length <= MOST_NAMED_BUSES;
  const {height, at} = fit(map, width, isNamed ? 34 : 12);
  const radius = Math.min(9, Math.max(1.5, 0.2 * Math.sqrt(Math.min(width, 640) * height / map.buses.length)));
  const scale = priceScale(step.prices);
  const telling = (node, words) => Object.assign(node, {onpointerenter: () => say(words), onclick: () => say(words)});
  const path = (branches) => branches.map(({from, to}) => `M${at(from)}L${at(to)}`).join("");
  const full = step.full.map(([index, price, flowMW]) => {
    const branch = map.branches[index];
    const [from, to] = (flowMW < 0 ? [branch.to, branch.from] : [branch.from, branch.to]).map((bus) => map.buses[bus]);
    const line = shape("path", {class: "full", d: path([branch]), stroke: INK, "stroke-width": Math.max(4, 0.6 * radius), "stroke-linecap": "round"});
    return telling(line, `${branch.name} is full, with ${money(Math.abs(flowMW))} MW from ${from} to ${to}. One more MW of it would save ${money(price)} an hour.`);
  });
  const buses = [...map.buses.keys()].sort((a, b) => scale.extremity(step.prices[a]) - scale.extremity(step.prices[b])).map((bus) => {
    const [cx, cy] = at(bus);
    const dot = shape("circle", {cx, cy, r: radius, fill: scale.color(step.prices[bus]), stroke: "#fff", "stroke-width": radius / 6});
    return telling(dot, `At bus ${map.buses[bus]}, energy costs ${money(step.prices[bus])} per MWh.`);
  });
  const names = !isNamed ? [] : map.buses.map((name, bus) => {
    const [x, y] = at(bus);
    const anchor = x < 0.2 * width ? "start" : x > 0.8 * width ? "end" : "middle";
    return shape("text", {x: x + {start: -radius, end: radius, middle: 0}[anchor], y: y - radius - 5, "text-anchor": anchor}, `${name}: ${money(step.prices[bus])}`);
  });
  const lines = shape("path", {d: path(map.branches), stroke: "#b4bcc6", fill: "none"});
  // Among many buses, a short branch would be hidden by its own ends.
  return {scale, picture: shape("svg", {width, height, viewBox: `0 0 ${width} ${height}`}, lines, ...(isNamed ? [...full, ...buses] : [...buses, ...full]), ...names)};
}

function drawMap({map, unit}, area, key) {
  area.classList.add("map");
  const slider = Object.assign(element("input", ""), {type: "range", min: 0, max: map.steps.length - 1, ariaLabel: "Step"});
  slider.value = map.chosen;
  const [title, colors, told] = [element("b", ""), element("div", "aside"), element("p", "aside")];
  const redraw = () => {
    const step = map.steps[slider.value];
    const {scale, picture} = mapPicture(map, step, area.clientWidth, (words) => told.textContent = words);
    area.replaceChildren(picture);
    title.textContent = step.title;
    colors.replaceChildren(...scale.key, ` ${unit}`, element("div", "", swatch({look: "line", color: INK}), `Full branches: ${step.full.length}`));
    told.textContent = "Point at a bus or a full branch.";
  };
  key.append(element("div", "", ...(map.steps.length > 1 ? [slider] : []), title), colors, told);
  slider.oninput = redraw;
  onResize(area, redraw);
  redraw();
}
