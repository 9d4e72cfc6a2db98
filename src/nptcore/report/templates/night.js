// A whole night, from its thinned trace. A bin has five bytes, as sleep/traces.py packs them.
const traces = JSON.parse(document.getElementById("trace-data").textContent);
const STAGE_ROWS = [["Wake", 1], ["REM", 4], ["Non-REM", 3], ["Sleep", 2]];

function binsOf(index) {
  const bytes = Uint8Array.from(atob(traces.bins[index]), (c) => c.charCodeAt(0));
  return Array.from({ length: bytes.length / 5 }, (_, k) => {
    const [low, high, marks, kept, rejected] = bytes.subarray(5 * k, 5 * k + 5);
    return { low, high, stage: marks >> 4, artefact: (marks & 15) / 10, kept, rejected };
  });
}

// `start` says how far the shown part lies from the night's beginning, between 0 and 1.
function nightFigure(id, width, zoom = 1, start = 0) {
  const index = traces.ids.indexOf(id);
  const whole = binsOf(index);
  const count = Math.ceil(whole.length / zoom);
  const first = Math.round(start * (whole.length - count));
  const bins = whole.slice(first, first + count);
  const [left, height] = [72, 120];
  const bottom = Math.min(85, ...bins.map((bin) => bin.low || 100)) - 2;
  const x = (k) => left + ((width - left - 8) * k) / bins.length;
  const y = (value) => 4 + ((height - 4) * (101 - value)) / (101 - bottom);
  const label = (text, at, level, anchor = "end") => shape("text", { x: at, y: level + 3, "text-anchor": anchor }, text);
  // `span` gives a bin's top and bottom, or nothing.
  const bars = (span, fill) => {
    const boxes = bins.map(span).map((own, k) => (own ? `M${x(k)} ${own[0]}H${x(k + 1)}V${own[1]}H${x(k)}z` : ""));
    return shape("path", { d: boxes.join(""), fill });
  };
  const most = Math.max(1, ...bins.map((bin) => Math.max(bin.kept, bin.rejected)));
  const strips = [
    ["Kept events", (bin) => bin.kept / most, "#d55e00"],
    ["Rejected", (bin) => bin.rejected / most, "#e69f00"],
    ["Artefact", (bin) => bin.artefact, "#999"],
  ];
  const stages = STAGE_ROWS.filter(([, stage]) => bins.some((bin) => bin.stage === stage));
  if (bins.some((bin) => bin.stage !== 2)) {
    strips.push(...stages.map(([name, stage]) => [name, (bin) => +(bin.stage === stage), "#222"]));
  }
  const floor = (row) => height + 16 + 14 * row;
  const axis = floor(strips.length - 1) + 3;
  const [from, to] = [first, first + count].map((k) => (k * traces.hours[index]) / whole.length);
  return shape(
    "svg",
    { viewBox: `0 0 ${width} ${axis + 28}`, "font-size": 11, role: "img", class: "night", "aria-label": `The night of ${id}` },
    bars((bin) => bin.high && [y(bin.high + 0.4), y(bin.low - 0.4)], "#0072b2"),
    shape("path", { d: `M${left} ${y(90)}H${x(bins.length)}`, stroke: "#000", "stroke-width": 0.4, "stroke-dasharray": 3 }),
    shape("path", { d: `M${left} 4V${axis}H${x(bins.length)}`, fill: "none", stroke: "#000", "stroke-width": 0.6 }),
    ...roundValues(bottom + 1, 100, 4).map((tick) => label(`${tick}%`, left - 4, y(tick))),
    label("SpO2", 0, height / 2, "start"),
    ...strips.flatMap(([name, share, fill], row) => [
      label(name, left - 4, floor(row) - 5),
      bars((bin) => share(bin) && [floor(row) - 11 * share(bin), floor(row)], fill),
    ]),
    ...roundValues(from, to, width / 70).map((tick) => label(shown(tick), x((count * (tick - from)) / (to - from)), axis + 9, "middle")),
    label("Hours from the start", x(bins.length / 2), axis + 21, "middle"),
  );
}

const nightFacts = (index) => factList(traces.figures.map(([name, own]) => [name, own[index] ?? "unknown"]));

const [nightChoice, nightZoom, nightStart, trace] = ["night", "night-zoom", "night-start", "trace"].map((id) => document.getElementById(id));

function drawNight() {
  const index = nightChoice.selectedIndex;
  if (index < 0) return;
  const step = shown((3600 * traces.hours[index]) / binsOf(index).length, 2);
  const reason = traces.exclusions[index] ? ` This night was left out (${traces.exclusions[index]}).` : "";
  nightStart.disabled = nightZoom.value === "1";
  trace.replaceChildren(
    element("h3", {}, `The night of ${traces.ids[index]}`),
    nightFacts(index),
    nightFigure(traces.ids[index], Math.min(800, trace.clientWidth || 800), +nightZoom.value, nightStart.value / 100),
    element("p", { class: "caption" }, `The range of SpO2, and the number of events, in each ${step} s.${reason}`),
  );
}

function showNight(id) {
  nightChoice.selectedIndex = traces.ids.indexOf(id);
  drawNight();
}

nightChoice.append(...traces.ids.map((id) => element("option", {}, id)));
nightChoice.onchange = nightZoom.onchange = nightStart.oninput = drawNight;
drawNight();
