// The page itself: saving and copying, figures on a phone, and ids in tables.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

all("a[data-picture]").forEach((link) => (link.href = link.closest("figure").querySelector("img").src));

all("button.copy").forEach((button) => {
  button.onclick = async () => {
    const paragraphs = all("p", button.parentNode);
    try {
      await navigator.clipboard.writeText(paragraphs.map((own) => own.textContent).join("\n\n"));
      button.textContent = "Copied";
    } catch {
      getSelection().setBaseAndExtent(paragraphs[0], 0, paragraphs.at(-1), 1);
      button.textContent = "Selected";
    }
  };
});

// A narrow screen shows these slices, one below the other, in place of the whole.
all("figure[data-cuts]").forEach((figure) => {
  const [picture, widths] = [figure.querySelector(".picture"), figure.dataset.cuts.split(" ").map(Number)];
  const slices = widths.map((width, k) => {
    const before = widths.slice(0, k).reduce((sum, own) => sum + own, 0);
    const copy = picture.firstChild.cloneNode();
    copy.style.cssText = `width: ${100 / width}%; margin-left: ${(-100 * before) / width}%`;
    return element("div", { style: `width: ${(100 * width) / Math.max(...widths)}%` }, copy);
  });
  picture.after(element("div", { class: "slices" }, ...slices));
});

all("table[data-ids] td:first-child").forEach((cell) => {
  const id = cell.textContent;
  const [index, isNight] = [data ? data.ids.indexOf(id) : -1, typeof traces !== "undefined" && traces.ids.includes(id)];
  if (index < 0 && !isNight) return;
  const target = document.getElementById(index < 0 ? "nights" : "subject");
  cell.replaceChildren(
    linkButton(id, () => {
      index < 0 ? showNight(id) : choose(index);
      target.focus({ preventScroll: true });
      target.scrollIntoView({ block: "center" });
    }),
  );
});

// Browsers restore menus after Back or a reload, and tell nobody.
addEventListener("pageshow", () => setTimeout(() => all("select").forEach((menu) => menu.onchange?.())));
