"""Scatterplots of methods against a reference, pair by pair."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from nptcore.plots.canvas import PAGE_WIDTH, add_dots, panels
from nptcore.plots.colours import BLACK
from nptcore.plots.method_style import method_colour, method_label
from nptcore.support.arrays import Floats
from nptcore.support.correlation import pearson, spearman

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Pairs = Mapping[str, tuple[Floats, Floats]]  # method: (the reference's squared distances, its own)


def scatterplots(title: str, pairs: Pairs, reference: str) -> "Figure":
    top = 1.03 * max(float(values.max(initial=0)) for pair in pairs.values() for values in pair) or 1.0
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    figure, axes = panels(
        title, ((PAGE_WIDTH + 0.5) * max(columns, 1.3) / 3, 0.5 + 2.4 * rows), rows, columns, sharey=True
    )
    for axis, (name, (truth, values)) in zip(axes.flat, pairs.items(), strict=False):
        opacity = min(0.8, max(0.15, 20 / (1 + len(truth)) ** 0.5))
        add_dots(axis, truth, values, method_colour(name), 1.4 if len(truth) > 500 else 3, opacity)
        axis.plot([0, top], [0, top], "--", color=BLACK, linewidth=0.6)
        heading = method_label(name)
        if len(truth) > 1:
            heading += f"\nPearson {pearson(truth, values):.3f}, Spearman {spearman(truth, values):.3f}"
        axis.set(title=heading, xlim=(0, top), ylim=(0, top))
    for axis in axes.flat[len(pairs) :]:
        axis.remove()
    figure.supxlabel(f"Squared distance, {method_label(reference)}")
    figure.supylabel("Squared distance, method")
    return figure
