"""Each method's colour and name, and scatterplots of methods against a reference."""

from collections.abc import Mapping

import numpy as np

from nptcore.core.method_table import entry_of
from nptcore.plots import colours
from nptcore.plots.canvas import COLUMN_WIDTH, PAGE_WIDTH, Figure, add_dots, panels
from nptcore.plots.colours import BLACK
from nptcore.plots.text import wrapped
from nptcore.support.arrays import Floats, pearson, spearman

Pairs = Mapping[str, tuple[Floats, Floats]]  # method: (the reference's squared distances, its own)


def scatterplots(title: str, pairs: Pairs, reference: str) -> Figure:
    top = 1.03 * max(float(values.max(initial=0)) for pair in pairs.values() for values in pair) or 1.0
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    size = PAGE_WIDTH if columns > 1 else COLUMN_WIDTH, 0.5 + 2.3 * rows
    figure, axes = panels(title, size, rows, columns, sharey=True)
    for axis, (name, (truth, values)) in zip(axes.flat, pairs.items(), strict=False):
        opacity = min(0.8, max(0.15, 20 / (1 + len(truth)) ** 0.5))
        add_dots(axis, truth, values, method_colour(name), 1.4 if len(truth) > 500 else 3, opacity)
        axis.plot([0, top], [0, top], "--", color=BLACK, linewidth=0.6)
        if len(truth) > 1 and np.ptp(truth) and np.ptp(values):
            scores = f"Pearson {pearson(truth, values):.3f}\nSpearman {spearman(truth, values):.3f}"
            axis.text(0.04, 0.97, scores, transform=axis.transAxes, va="top")
        axis.set(title=wrapped(method_label(name), 24), xlim=(0, top), ylim=(0, top))
    for axis in axes.flat[len(pairs) :]:
        axis.remove()
    figure.supxlabel(f"Squared distance, {method_label(reference)}")
    figure.supylabel("Squared distance, method")
    return figure


def method_colour(name: str) -> str:
    entry, detail = entry_of(name.split()[0])
    colour = entry.colour
    if entry.number and detail and float(detail) < entry.number.paler_below:
        colour = entry.number.paler_colour
    return str(getattr(colours, colour))


def method_label(name: str, short: bool = False) -> str:
    if name.startswith("npt ("):  # the paper's method, under either constant
        return "NPT, 1.4826 × MAD" if "normal" in name else "NPT, raw MAD"
    entry, detail = entry_of(name)
    if detail:
        return f"{entry.label} ({entry.detail.format(detail)})"
    return f"{entry.label} (nptcore extension)" if entry.is_extension and not short else entry.label
