// Users' text only ever becomes a text node.
const data = JSON.parse(document.getElementById("explorer-data").textContent);
const unpacked = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const shown = (value, digits = 4) => (+value.toPrecision(digits)).toLocaleString("en", { maximumFractionDigits: 20 });

function filled(node, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}
const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function roundValues(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((step) => (high - low) / step <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step + 0);
}

function withMargin(values) {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const margin = 0.05 * (high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1);
  return [low - margin, high + margin];
}

function marker(kind, x, y, r) {
  if (kind === 1) return `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`;
  if (kind === 2) return `M${x} ${y - r}l${r} ${2 * r}h${-2 * r}z`;
  return `M${x - r} ${y}a${r} ${r} 0 1 0 0-.01`;
}

function linkButton(text, action) {
  const button = element("button", { class: "link" }, text);
  button.onclick = action;
  return button;
}

const factList = (facts) =>
  element("dl", {}, ...facts.map(([name, value]) => element("div", {}, element("dt", {}, `${name}: `), element("dd", {}, value))));
