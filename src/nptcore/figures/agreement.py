"""Methods against the reference: error boxplots and scatterplots."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from nptcore.analysis.agreement import pearson, spearman
from nptcore.arrays import Floats
from nptcore.figures.style import method_colour, method_label, panels, plain

Pairs = Mapping[str, tuple[Floats, Floats]]  # method: (the reference's squared distances, its own)


def error_boxplots(datasets: Mapping[str, Pairs], reference: str) -> Figure:
    """One panel per dataset, side by side."""
    methods = list(next(iter(datasets.values())))
    columns = min(len(datasets), 2)
    rows = -(-len(datasets) // columns)
    figure, axes = panels(rows, columns, 0.6 + rows * (0.5 + 0.3 * len(methods)), sharey=True)
    for axis, (title, pairs) in zip(axes, datasets.items(), strict=False):
        axis.axvline(0, color="black", linewidth=0.6, linestyle="--")
        for position, (name, (truth, values)) in enumerate(pairs.items()):
            colour = method_colour(name)
            parts = axis.boxplot(
                truth - values,
                positions=[-position],
                widths=0.6,
                orientation="horizontal",
                patch_artist=True,
                boxprops={"facecolor": colour, "linewidth": 0.6},
                medianprops={"color": "black", "linewidth": 0.9},
                whiskerprops={"linewidth": 0.6},
                capprops={"linewidth": 0.6},
                flierprops={"marker": ".", "markersize": 2.5, "markerfacecolor": colour, "markeredgewidth": 0},
            )
            parts["fliers"][0].set_rasterized(True)
        axis.set_yticks([-position for position in range(len(methods))], map(method_label, methods))
        axis.set_title(plain(title))
    for axis in axes[len(datasets) :]:
        axis.set_visible(False)
    figure.supxlabel(f"Error in squared distance: {method_label(reference)} − method")
    return figure


def scatterplots(pairs: Pairs, reference: str) -> Figure:
    columns = min(len(pairs), 3 if len(pairs) <= 6 else 4)
    rows = -(-len(pairs) // columns)
    figure, axes = panels(rows, columns, 0.7 + 6.6 / max(columns, 3) * rows, sharex=True, sharey=True)
    top = 1.03 * max(float(values.max(initial=0)) for pair in pairs.values() for values in pair) or 1.0
    for axis, (name, (truth, values)) in zip(axes, pairs.items(), strict=False):
        opacity, size = min(0.8, max(0.15, 20 / (1 + len(truth)) ** 0.5)), 2.5 if len(truth) > 500 else 6
        axis.plot(truth, values, ".", color=method_colour(name), ms=size, mew=0, alpha=opacity, rasterized=True)
        axis.axline((0, 0), slope=1, color="black", linewidth=0.6, linestyle="--")
        axis.set(xlim=(0, top), ylim=(0, top), aspect="equal")
        axis.set_title(method_label(name), fontsize=7.5)
        axis.tick_params(labelbottom=True)
        summary = f"Pearson {pearson(truth, values):.3f}\nSpearman {spearman(truth, values):.3f}"
        axis.text(0.98, 0.03, summary, transform=axis.transAxes, ha="right", va="bottom", fontsize=6.5)
    for axis in axes[len(pairs) :]:
        axis.set_visible(False)
    figure.supxlabel(f"Squared distance, {method_label(reference)}")
    figure.supylabel("Squared distance, method")
    return figure
