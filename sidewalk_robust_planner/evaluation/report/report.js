// The report's map. Users' text reaches the page through textContent only.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const [map, picker, zoom, arrivals] = ["map", "pair", "zoom", "arrivals"].map((id) => document.getElementById(id));
const [WIDTH, MARGIN] = [600, 34];
const HEIGHT = heightFor(data.segments);
let chosen = data.chosen;

function fill(node, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}
const html = (parent, tag, attributes = {}, text = "") => fill(document.createElement(tag), parent, attributes, text);
const svg = (parent, tag, attributes = {}, text = "") =>
  fill(document.createElementNS(map.namespaceURI, tag), parent, attributes, text);
const seconds = (value) => `${value.toFixed(value < 100 ? 1 : 0)}\u00a0s`;
const percent = (share) => `${Math.round(100 * share)}%`;

function boundsOf(segments) {
  const points = segments.flatMap((segment) => segment.points);
  const extent = (axis) =>
    points.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]);
  return [...extent(0), ...extent(1)];
}

function heightFor(segments) {
  const [left, right, bottom, top] = boundsOf(segments);
  return Math.round(Math.min(Math.max((WIDTH * (top - bottom)) / (right - left || 1) + MARGIN, 380), 560));
}

// Fits the segments into the picture, north up.
function viewOf(segments) {
  const [left, right, bottom, top] = boundsOf(segments);
  const scale = Math.min((WIDTH - 2 * MARGIN) / (right - left || 1), (HEIGHT - 2 * MARGIN) / (top - bottom || 1));
  const place = ([x, y]) => [WIDTH / 2 + scale * (x - (left + right) / 2), HEIGHT / 2 - scale * (y - (bottom + top) / 2)];
  return { scale, place, path: (segment) => "M" + segment.points.map(place).join("L") };
}

function drawScaleBar(view) {
  const longest = WIDTH / 5 / view.scale;
  const power = 10 ** Math.floor(Math.log10(longest));
  const metres = power * [5, 2, 1].find((step) => step * power <= longest * 1.000001);
  svg(map, "path", { d: `M14 ${HEIGHT - 17}v5h${metres * view.scale}v-5`, stroke: "#1f2933" });
  svg(map, "text", { x: 14 + (metres * view.scale) / 2, y: HEIGHT - 18 }, `${+metres.toPrecision(1)} m`);
}

// Each name once, beside its longest straight piece in view, and clear of the others and of the `taken` places.
function drawNames(view, taken) {
  const pieces = data.segments
    .filter((segment) => segment.name)
    .flatMap(({ name, points }) => points.slice(1).map((end, i) => [name, view.place(points[i]), view.place(end)]))
    .map(([name, [x0, y0], [x1, y1]]) => ({ name, x: (x0 + x1) / 2, y: (y0 + y1) / 2, dx: x1 - x0, dy: y1 - y0 }))
    .filter(({ x, y, dx, dy }) => Math.hypot(dx, dy) > 20 && Math.min(x, y, WIDTH - x, HEIGHT - y) > 45)
    .sort((a, b) => Math.hypot(b.dx, b.dy) - Math.hypot(a.dx, a.dy));
  const named = new Set();
  for (const { name, x, y, dx, dy } of pieces) {
    if (named.has(name) || taken.some(([left, top]) => Math.hypot(x - left, y - top) < 75)) continue;
    named.add(name);
    taken.push([x, y]);
    const transform = `translate(${x} ${y}) rotate(${(180 / Math.PI) * Math.atan(dy / dx)})`;
    svg(map, "text", { class: "name", y: 20, transform }, name);
  }
}

function drawMap(pair) {
  const along = (route) => route.segments.map((index) => data.segments[index]);
  const view = viewOf(zoom.checked ? pair.routes.flatMap(along) : data.segments);
  const line = (route, attributes) => svg(map, "path", { d: along(route).map(view.path).join(""), ...attributes });
  const width = zoom.checked || data.segments.length < 300 ? 3.5 : 2;
  map.replaceChildren();
  // Routes lie under the streets as a band, so that the risk along them stays visible.
  line(pair.routes[chosen], { class: "route", stroke: data.methods[chosen].colour, "stroke-width": width + 9 });
  line(pair.routes[chosen], { class: "casing", stroke: "white", "stroke-width": width + 2 });
  for (const segment of data.segments) {
    const street = svg(map, "path", { class: "street", d: view.path(segment), stroke: segment.colour, "stroke-width": width });
    svg(street, "title", {}, `${segment.label}: ${percent(segment.delay)} late on 1 pass in 20`);
  }
  line(pair.routes[0], { class: "shortest", stroke: "#1f2933", "stroke-width": 2.2, "stroke-dasharray": "0.1 5" });
  drawNames(view, pair.ends.map(view.place));
  pair.ends.map(view.place).forEach(([x, y], end) => {
    svg(map, "circle", { cx: x, cy: y, r: 6.5, fill: end ? "#1f2933" : "white", stroke: "#1f2933", "stroke-width": 2.5 });
    svg(map, "text", { x, y: y - 13 }, end ? "Goal" : "Start");
  });
  if (data.toScale) drawScaleBar(view);
}

function drawHistogram(parent, pair, route, colour) {
  const bins = route.counts.length;
  const tallest = Math.max(...pair.routes.flatMap((each) => each.counts));
  const picture = svg(parent, "svg", { viewBox: `0 0 ${bins} 20`, preserveAspectRatio: "none", "aria-hidden": true });
  route.counts.forEach((count, bin) => {
    const height = count && Math.max((19 * count) / tallest, 0.5);
    svg(picture, "rect", { x: bin, y: 20 - height, width: 0.9, height, fill: colour });
  });
  const x = (bins * (route.lateS - pair.rangeS[0])) / (pair.rangeS[1] - pair.rangeS[0]);
  svg(picture, "path", { d: `M${x} 0v20`, stroke: "#c22f2a", "stroke-width": 1.5, "vector-effect": "non-scaling-stroke" });
}

function drawArrivals(pair) {
  arrivals.replaceChildren();
  const head = html(arrivals, "div", { class: "arrival" });
  html(head, "span", {}, "Arrival times");
  const range = html(head, "span", { class: "range" });
  html(range, "span", {}, seconds(pair.rangeS[0]));
  html(range, "span", {}, `${seconds(pair.rangeS[1])}+`);
  for (const text of ["Mean", "95%"]) html(head, "span", {}, text);
  const distinct = [...new Set(pair.routes.map((route) => route.segments.join()))];
  pair.routes.forEach((route, index) => {
    const method = data.methods[index];
    const row = html(arrivals, "button", { type: "button", class: "arrival", title: method.text });
    const letter = String.fromCharCode(65 + distinct.indexOf(route.segments.join()));
    html(html(row, "span", {}, method.title), "small", {}, `route ${letter}, ${route.lengthM.toLocaleString("en")} m`);
    drawHistogram(row, pair, route, method.colour);
    for (const value of [route.meanS, route.lateS]) html(row, "span", {}, seconds(value));
    row.addEventListener("click", () => choose(index));
  });
}

function choose(method) {
  chosen = method;
  const pair = data.pairs[picker.selectedIndex];
  const route = pair.routes[chosen];
  arrivals.querySelectorAll("button").forEach((row, index) => row.setAttribute("aria-pressed", index === chosen));
  document.getElementById("about").textContent =
    `From ${pair.from.street || pair.from.id} to ${pair.to.street || pair.to.id}, ${data.methods[chosen].text} ` +
    `${route.folds < pair.folds ? "most often took" : "took"} the outlined route. ` +
    `Its slowest of ${pair.rows.toLocaleString("en")} test trips took ${seconds(route.worstS)}. ` +
    `The dotted route is the shortest: ${seconds(pair.freeFlowS)} when the way is clear. Red lines mark the 95% time.`;
  drawMap(pair);
}

function showPair(index) {
  picker.selectedIndex = (index + data.pairs.length) % data.pairs.length;
  drawArrivals(data.pairs[picker.selectedIndex]);
  choose(chosen);
}

map.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
data.pairs.forEach(({ from, to, routes }, index) => {
  const metres = routes[0].lengthM.toLocaleString("en");
  html(picker, "option", { title: `From node ${from.id} to ${to.id}.` }, `${index + 1}. ${from.street || from.id} → ${to.street || to.id}, ${metres} m`);
});
document.getElementById("ramp").style.background = `linear-gradient(to right, ${data.riskColours})`;
document.getElementById("highest").textContent = `${percent(data.highestDelay)} or more`;
picker.addEventListener("change", () => showPair(picker.selectedIndex));
zoom.addEventListener("change", () => choose(chosen));
document.getElementById("previous").addEventListener("click", () => showPair(picker.selectedIndex - 1));
document.getElementById("next").addEventListener("click", () => showPair(picker.selectedIndex + 1));
zoom.checked = data.segments.length >= 300;
showPair(0);
