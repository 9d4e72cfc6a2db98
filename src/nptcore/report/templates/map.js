// The map: colours, zoom, the click and the search.
const [plot, menu, key, search, panel] = ["plot", "colour", "key", "search", "subject"].map((id) =>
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
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-size": 15, "text-anchor": "middle", role: "img", "aria-label": "Map of the cohort" },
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
    shape("circle", { cx, cy, r: RADIUS + 3, stroke: "#000", "stroke-width": 2.5 }),
  );
}

function choose(index) {
  chosen = index;
  const circle = radii[index] ? "The dashed circle on the map shows how far chance alone would move this subject." : "";
  panel.replaceChildren(...describe(index, choose), element("p", { class: "caption" }, circle));
  if (typeof showNight !== "undefined") showNight(data.ids[index]);
  const isInView = xOf(index) >= LEFT && xOf(index) <= WIDTH && yOf(index) >= 0 && yOf(index) <= BOTTOM;
  isInView ? mark() : zoomBy(1);
}

// Around the chosen subject.
function zoomBy(factor) {
  view = view.map(([low, high], axis) => {
    const middle = chosen === null ? (low + high) / 2 : places[2 * chosen + axis];
    return [middle - (high - low) / 2 / factor, middle + (high - low) / 2 / factor];
  });
  draw();
}

function pointer(event) {
  const box = plot.firstChild.getBoundingClientRect();
  return [((event.clientX - box.left) * WIDTH) / box.width, ((event.clientY - box.top) * HEIGHT) / box.height];
}

let start = null;
plot.onpointerdown = (event) => (start = event.pointerType === "touch" ? null : pointer(event));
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
  if (gap(nearest) < 30) choose(nearest);
};
plot.ondblclick = document.getElementById("zoom-out").onclick = () => ((view = whole), draw());
document.getElementById("zoom-in").onclick = () => zoomBy(2);

// An arrow goes to the nearest subject in its direction, and prefers one that lies straight ahead.
plot.onkeydown = (event) => {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!step) return;
  event.preventDefault();
  if (chosen === null) return choose(0);
  const cost = (index) => {
    const [x, y] = [xOf(index) - xOf(chosen), yOf(index) - yOf(chosen)];
    const ahead = x * step[0] + y * step[1];
    return ahead > 0 ? ahead + 2 * Math.abs(x * step[1] - y * step[0]) : Infinity;
  };
  const next = subjects.reduce((best, index) => (cost(index) < cost(best) ? index : best));
  if (cost(next) < Infinity) choose(next);
};

// Only the very id opens a card. Others that hold the text are offered.
search.oninput = () => {
  const text = search.value.trim();
  if (!text) return;
  const alike = subjects.filter((index) => data.ids[index].toLowerCase().includes(text.toLowerCase()));
  const same = alike.find((index) => data.ids[index] === text) ?? alike.find((index) => data.ids[index].length === text.length);
  const leftOut = Object.keys(data.leftOut).find((id) => id.toLowerCase() === text.toLowerCase());
  if (same !== undefined && leftOut !== text) return choose(same);
  chosen = null;
  document.getElementById("marks").replaceChildren();
  const reason = leftOut ? `${leftOut} was left out (${data.leftOut[leftOut]}).` : `No subject is called “${text}” among ${data.scope}.`;
  const offers = alike.slice(0, 20).map((index) => linkButton(data.ids[index], () => choose(index)));
  panel.replaceChildren(element("p", {}, reason, offers.length ? " These ids hold that text:" : ""), ...offers);
};

data.covariates.forEach((covariate) => menu.add(new Option(covariate.name)));
menu.onchange = draw;
draw();
const offCentre = (index) => Math.hypot(places[2 * index], places[2 * index + 1]);
choose(subjects.reduce((best, index) => (offCentre(index) < offCentre(best) ? index : best)));
panel.firstChild.append(", a typical one");
