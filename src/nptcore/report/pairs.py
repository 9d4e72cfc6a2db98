"""Scatterplots of methods against a reference, pair by pair."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from nptcore.analysis.correlation import pearson, spearman
from nptcore.report.style import method_colour, method_label, panels
from nptcore.support.arrays import Floats

Pairs = Mapping[str, tuple[Floats, Floats]]  # method: (the reference's squared distances, its own)


def scatterplots(pairs: Pairs, reference: str) -> Figure:
    columns = min(len(pairs), 3 if len(pairs) <= 6 or len(pairs) == 9 else 4)
    rows = -(-len(pairs) // columns)
    figure, axes = panels(rows, columns, 0.7 + 6.6 / max(columns, 3) * rows, sharex=True, sharey=True)
    top = 1.03 * max(float(values.max(initial=0)) for pair in pairs.values() for values in pair) or 1.0
    for axis, (name, (truth, values)) in zip(axes, pairs.items(), strict=False):
        opacity, size = min(0.8, max(0.15, 20 / (1 + len(truth)) ** 0.5)), 2.5 if len(truth) > 500 else 6
        axis.plot(truth, values, ".", color=method_colour(name), ms=size, mew=0, alpha=opacity, rasterized=True)
        axis.axline((0, 0), slope=1, color="black", linewidth=0.6, linestyle="--")
        axis.set(xlim=(0, top), ylim=(0, top), aspect="equal")
        axis.set_title(method_label(name), fontsize=7.5 if columns < 4 else 6.5)
        axis.tick_params(labelbottom=True)
        summary = f"Pearson {pearson(truth, values):.3f}\nSpearman {spearman(truth, values):.3f}"
        axis.text(0.98, 0.03, summary, transform=axis.transAxes, ha="right", va="bottom", fontsize=6.5)
    for axis in axes[len(pairs) :]:
        axis.set_visible(False)
    figure.supxlabel(f"Squared distance, {method_label(reference)}")
    figure.supylabel("Squared distance, method")
    return figure
