// The map: colours, zoom, the click and the search.
const [plot, menu, key, search, matches, panel] = ["plot", "colour", "key", "search", "matches", "subject"].map((id) =>
  document.getElementById(id),
);
const [places, radii] = [unpacked(data.places), unpacked(data.radii)];
const subjects = data.ids.map((_, index) => index);
const [WIDTH, HEIGHT, LEFT, BOTTOM] = [480, 380, 22, 358];
const RADIUS = subjects.length > 2000 ? 1.5 : subjects.length > 400 ? 2.8 : 4;
const whole = [0, 1].map((axis) => withMargin(subjects.map((index) => places[2 * index + axis])));
let [view, chosen] = [whole, null];

// A unit is as long on both axes, so that distances on the map are true.
const zoom = () => Math.min((WIDTH - LEFT) / (view[0][1] - view[0][0]), BOTTOM / (view[1][1] - view[1][0]));
const centre = (axis) => (view[axis][0] + view[axis][1]) / 2;
const xOf = (index) => (LEFT + WIDTH) / 2 + zoom() * (places[2 * index] - centre(0));
const yOf = (index) => BOTTOM / 2 - zoom() * (places[2 * index + 1] - centre(1));

// Each way of colouring gives the key's entries, and a subject's colour and marker.
function byNumber(values) {
  const known = values.filter((value) => value !== null);
  const [low, high, { scale }] = [Math.min(...known), Math.max(...known), data.palette];
  const bar = element("span", { class: "scale", style: `background: linear-gradient(to right, ${scale})` });
  const look = (value) => [scale[Math.round(((value - low) / (high - low || 1)) * (scale.length - 1))], 0];
  return [known.length ? [element("span", {}, shown(low)), bar, element("span", {}, shown(high))] : [], look];
}

function byGroup(values, groups) {
  const [sizes, colours] = [groups.map(() => 0), data.palette.groups];
  values.forEach((code) => code !== null && sizes[code]++);
  const common = [...groups.keys()].sort((a, b) => sizes[b] - sizes[a]).slice(0, 3 * colours.length - 1).sort((a, b) => a - b);
  const look = (code) => {
    const rank = common.includes(code) ? common.indexOf(code) : common.length;
    return [colours[rank % colours.length], Math.floor(rank / colours.length)];
  };
  const entries = common.map((code) => entry(`${groups[code]} (${sizes[code]})`, look(code)));
  return [groups.length > common.length ? [...entries, entry(`${groups.length - common.length} rarer values`, look(-1))] : entries, look];
}

const entry = (text, [fill, kind]) =>
  element("span", {}, shape("svg", { viewBox: "0 0 12 12" }, shape("path", { d: marker(kind, 6, 6, 5), fill })), text);

function draw() {
  const { groups, values } = data.covariates[menu.selectedIndex];
  const [entries, look] = groups ? byGroup(values, groups) : byNumber(values);
  const [grey, unknown] = [[data.palette.grey, 0], values.filter((value) => value === null).length];
  key.replaceChildren(...entries, ...(unknown ? [entry(`unknown (${unknown})`, grey)] : []));
  const dots = subjects.map((index) => {
    const [fill, kind] = values[index] === null ? grey : look(values[index]);
    const attributes = { d: marker(kind, xOf(index), yOf(index), RADIUS), fill, opacity: 0.8, class: "subject" };
    return shape("path", attributes, shape("title", {}, data.ids[index]));
  });
  const inside = `${LEFT} 0 ${WIDTH - LEFT} ${BOTTOM}`;
  plot.replaceChildren(
    shape(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-size": 13, "text-anchor": "middle", role: "img", "aria-label": "Map of the cohort" },
      shape("svg", { x: LEFT, width: WIDTH - LEFT, height: BOTTOM, viewBox: inside }, ...dots, shape("g", { id: "marks", fill: "none" })),
      shape("path", { d: `M${LEFT} 0V${BOTTOM}H${WIDTH}`, fill: "none", stroke: "#000", "stroke-width": 0.8 }),
      shape("text", { x: (LEFT + WIDTH) / 2, y: HEIGHT - 5 }, data.axes[0]),
      shape("text", { x: -BOTTOM / 2, y: 13, transform: "rotate(-90)" }, data.axes[1]),
      shape("rect", { id: "frame", fill: "#0072b2", opacity: 0.15 }),
    ),
  );
  mark();
}

function mark() {
  if (chosen === null) return;
  const [cx, cy] = [xOf(chosen), yOf(chosen)];
  document.getElementById("marks").replaceChildren(
    ...data.neighbours[chosen].map((other) => shape("path", { d: `M${cx} ${cy}L${xOf(other)} ${yOf(other)}`, stroke: "#555" })),
    shape("circle", { id: "radius", cx, cy, r: zoom() * radii[chosen], stroke: "#333", "stroke-dasharray": "3 3" }),
    shape("circle", { cx, cy, r: RADIUS + 3, stroke: "#d55e00", "stroke-width": 2.5 }),
  );
}

function choose(index) {
  chosen = index;
  const circle = radii[index] ? "The dashed circle on the map shows how far chance alone would move this subject." : "";
  panel.replaceChildren(...describe(index, choose), element("p", { class: "caption" }, circle));
  mark();
}

function pointer(event) {
  const box = plot.firstChild.getBoundingClientRect();
  return [((event.clientX - box.left) * WIDTH) / box.width, ((event.clientY - box.top) * HEIGHT) / box.height];
}

let start = null;
plot.onpointerdown = (event) => (start = pointer(event));
plot.onpointerleave = () => ((start = null), filled(document.getElementById("frame"), { width: 0 }, []));
plot.onpointermove = (event) => {
  if (!start) return;
  const [x, y] = pointer(event);
  const box = { x: Math.min(x, start[0]), y: Math.min(y, start[1]), width: Math.abs(x - start[0]), height: Math.abs(y - start[1]) };
  filled(document.getElementById("frame"), box, []);
};
plot.onpointerup = (event) => {
  const [[x, y], from] = [pointer(event), start];
  plot.onpointerleave();
  if (from && Math.abs(x - from[0]) > 10 && Math.abs(y - from[1]) > 10) {
    const across = [x, from[0]].map((at) => centre(0) + (at - (LEFT + WIDTH) / 2) / zoom());
    const up = [y, from[1]].map((at) => centre(1) - (at - BOTTOM / 2) / zoom());
    view = [withMargin(across), withMargin(up)];
    return draw();
  }
  const gap = (index) => Math.hypot(xOf(index) - x, yOf(index) - y);
  const nearest = subjects.reduce((best, index) => (gap(index) < gap(best) ? index : best));
  if (gap(nearest) < 20) choose(nearest);
};
plot.ondblclick = () => ((view = whole), draw());

search.oninput = () => {
  const wanted = search.value.trim().toLowerCase();
  const alike = wanted ? subjects.filter((index) => data.ids[index].toLowerCase().includes(wanted)) : [];
  matches.replaceChildren(...alike.slice(0, 20).map((index) => element("option", { value: data.ids[index] })));
  const same = alike.find((index) => data.ids[index] === search.value.trim());
  const found = same ?? alike.find((index) => data.ids[index].toLowerCase() === wanted) ?? alike[0];
  if (found !== undefined) return choose(found);
  chosen = null;
  document.getElementById("marks").replaceChildren();
  panel.replaceChildren(element("p", {}, wanted ? `No id holds “${search.value}” among ${data.scope}.` : ""));
};

data.covariates.forEach((covariate) => menu.add(new Option(covariate.name)));
menu.onchange = draw;
draw();
const offCentre = (index) => Math.hypot(places[2 * index], places[2 * index + 1]);
choose(subjects.reduce((best, index) => (offCentre(index) < offCentre(best) ? index : best)));
panel.firstChild.append(", a typical one");
