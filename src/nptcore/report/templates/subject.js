// One subject: its covariates, its percentiles against the cohort's, and its nearest neighbours.
const distances = unpacked(data.distances);
data.variables.forEach((variable) => (variable.values = unpacked(variable.values)));

function percentileFigure({ name, cohort: [low, middle, high], origin, values }, index) {
  const own = data.levels.map((_, k) => origin + values[index * data.levels.length + k]);
  const [bottom, top] = withMargin([...low, ...high, ...own]);
  const ticks = roundValues(bottom, top, 4);
  const left = 10 + 6 * Math.max(...ticks.map((tick) => shown(tick, 9).length));
  const x = (level) => left + ((172 - left) * level) / 100;
  const y = (value) => 4 + (96 * (top - value)) / (top - bottom);
  const points = (curve) => curve.map((value, k) => `${x(data.levels[k])},${y(value)}`);
  const figure = shape(
    "svg",
    { viewBox: "0 0 180 128", "font-size": 10, role: "img", "aria-label": `${name}: median ${shown(own[6])}` },
    shape("polygon", { points: [...points(low), ...points(high).reverse()].join(" "), fill: "#e3e3e3" }),
    shape("polyline", { points: points(middle).join(" "), fill: "none", stroke: "#777" }),
    shape("polyline", { points: points(own).join(" "), fill: "none", stroke: "#d55e00", "stroke-width": 2 }),
    shape("path", { d: `M${left} 4V100H172`, fill: "none", stroke: "#000", "stroke-width": 0.6 }),
    ...ticks.map((tick) => shape("text", { x: left - 4, y: y(tick) + 3, "text-anchor": "end" }, shown(tick, 9))),
    ...[5, 50, 95].map((level) => shape("text", { x: x(level), y: 112, "text-anchor": "middle" }, level)),
    shape("text", { x: x(50), y: 124, "text-anchor": "middle" }, "Percentile"),
  );
  return element("div", {}, element("h4", {}, name), figure);
}

function describe(index, choose) {
  const valueOf = ({ groups, values }) => {
    const value = values[index];
    return value === null ? "unknown" : groups ? groups[value] : shown(value, Number.isInteger(value) ? 15 : 3);
  };
  const neighbours = data.neighbours[index].map((other, k, all) =>
    linkButton(`${data.ids[other]} (${shown(distances[index * all.length + k], 2)})`, () => choose(other)),
  );
  const flags = Object.keys(data.flags).filter((reason) => data.flags[reason].includes(index));
  const curves = data.variables.map((variable) => percentileFigure(variable, index));
  const hidden = data.hidden ? ` ${data.hidden} variables that differ less between subjects are not shown.` : "";
  return [
    element("h3", {}, `Subject ${data.ids[index]}`),
    ...(flags.length ? [element("p", { class: "alert" }, `Flagged for ${flags.join(", and for ")}.`)] : []),
    factList(data.covariates.map((covariate) => [covariate.name, valueOf(covariate)])),
    ...(typeof nightFigure === "undefined" ? [] : [element("h4", {}, "The whole night"), nightFigure(data.ids[index], 400)]),
    element("h4", {}, "Nearest neighbours, with their distances"),
    element("div", { id: "neighbours" }, ...neighbours),
    element("div", { class: "curves" }, ...curves.slice(0, 4)),
    ...(curves[4] ? [element("details", {}, element("summary", {}, "More variables"), element("div", { class: "curves" }, ...curves.slice(4)))] : []),
    element("p", { class: "caption" }, `Orange: this subject. Grey: the cohort's median, and its middle 80%.${hidden}`),
  ];
}
