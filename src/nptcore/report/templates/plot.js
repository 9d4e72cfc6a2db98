(() => {
  const data = JSON.parse(document.getElementById("plot-data").textContent);
  const [plot, menu] = ["plot", "colour"].map((id) => document.getElementById(id));
  const MOST_WITHOUT_WEBGL = 5000;
  const SYMBOLS = ["circle", "square", "triangle-up"];
  const MOST_GROUPS = SYMBOLS.length * data.colours.length - 1;

  // Plotly reads tags in its labels, so users' text is escaped.
  const text = (value) => String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const short = (value) => text(value.length > 24 ? value.slice(0, 11) + "…" + value.slice(-12) : value);
  const shown = (value) => (value === null ? "unknown" : typeof value === "number" ? +value.toPrecision(6) : text(value));

  let subjects = data.ids.map((_, index) => index);
  let type = "scatter";
  if (subjects.length > MOST_WITHOUT_WEBGL) {
    if (document.createElement("canvas").getContext("webgl")) {
      type = "scattergl";
    } else {
      const step = Math.ceil(subjects.length / MOST_WITHOUT_WEBGL);
      subjects = subjects.filter((index) => index % step === 0);
      document.getElementById("scope").append(`; this browser has no WebGL, so one in ${step} is drawn`);
    }
  }
  const hovers = data.ids.map((id, index) =>
    [`<b>${text(id)}</b>`, ...data.covariates.map((c) => `${text(c.name)}: ${shown(c.values[index])}`)].join("<br>"),
  );

  const trace = (members, name, marker, showlegend = true) => ({
    type,
    name,
    showlegend,
    mode: "markers",
    hoverinfo: "text",
    x: members.map((index) => data.places[0][index]),
    y: members.map((index) => data.places[1][index]),
    text: members.map((index) => hovers[index]),
    customdata: members,
    marker: { size: type === "scatter" ? 8 : 3, opacity: 0.8, ...marker },
  });

  function traces({ name, numeric, values }) {
    const known = subjects.filter((index) => values[index] !== null);
    const unknown = subjects.filter((index) => values[index] === null);
    const grey = unknown.length ? [trace(unknown, `unknown (${unknown.length})`, { color: data.grey })] : [];
    if (numeric) {
      const colorbar = { title: { text: short(name), side: "right" }, thickness: 12, len: 0.9, y: 0.45 };
      return [...grey, trace(known, "", { color: known.map((i) => values[i]), colorscale: "Viridis", colorbar }, false)];
    }
    const members = new Map(known.map((index) => [values[index], []]));
    known.forEach((index) => members.get(values[index]).push(index));
    const bySize = [...members].sort((a, b) => b[1].length - a[1].length);
    const groups = bySize.slice(0, MOST_GROUPS).sort((a, b) => (a[0] < b[0] ? -1 : 1));
    if (bySize.length > MOST_GROUPS) groups.push(["rarer values", bySize.slice(MOST_GROUPS).flatMap((g) => g[1])]);
    const look = (k) => ({ color: data.colours[k % data.colours.length], symbol: SYMBOLS[Math.floor(k / data.colours.length)] });
    return [...grey, ...groups.map(([value, group], k) => trace(group, `${short(value)} (${group.length})`, look(k)))];
  }

  const axis = (k) => ({ title: { text: data.axes[k] }, zeroline: false, automargin: true });
  const draw = () =>
    Plotly.react(
      plot,
      traces(data.covariates[menu.selectedIndex]),
      { xaxis: axis(0), yaxis: { ...axis(1), scaleanchor: "x" }, hovermode: "closest", margin: { t: 30, l: 10, r: 10, b: 10 }, uirevision: 1 },
      { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] },
    );
  data.covariates.forEach((covariate) => menu.add(new Option(covariate.name)));
  menu.addEventListener("change", draw);
  draw();

  // A circle drawn by Plotly would redraw every point, so this one floats above the plot.
  const circle = plot.appendChild(Object.assign(document.createElement("div"), { id: "radius", hidden: true }));
  plot.on("plotly_unhover", () => (circle.hidden = true));
  plot.on("plotly_hover", ({ points: [{ customdata, x, y, xaxis, yaxis }] }) => {
    const radius = xaxis.l2p(x + data.radii[customdata]) - xaxis.l2p(x);
    const [left, top] = [xaxis._offset + xaxis.l2p(x) - radius, yaxis._offset + yaxis.l2p(y) - radius];
    circle.style.cssText = `left: ${left}px; top: ${top}px; width: ${2 * radius}px; height: ${2 * radius}px`;
    circle.hidden = !radius;
  });
})();
