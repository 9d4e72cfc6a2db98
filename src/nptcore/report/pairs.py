"""Scatterplots of methods against a reference, pair by pair."""

from collections.abc import Mapping

from nptcore.analysis.correlation import pearson, spearman
from nptcore.drawing.chart import PAGE_WIDTH, Chart, Dots, Line, Panel
from nptcore.drawing.colours import BLACK
from nptcore.report.style import method_colour, method_label
from nptcore.support.arrays import Floats

Pairs = Mapping[str, tuple[Floats, Floats]]  # method: (the reference's squared distances, its own)


def scatterplots(title: str, pairs: Pairs, reference: str) -> Chart:
    top = 1.03 * max(float(values.max(initial=0)) for pair in pairs.values() for values in pair) or 1.0
    panels = []
    for index, (name, (truth, values)) in enumerate(pairs.items()):
        opacity, size = min(0.8, max(0.15, 20 / (1 + len(truth)) ** 0.5)), 1.4 if len(truth) > 500 else 3
        marks = Dots(truth, values, method_colour(name), size, opacity), Line([0, top], [0, top], BLACK, 0.6, True)
        scores = f"Pearson {pearson(truth, values):.3f}, Spearman {spearman(truth, values):.3f}"
        heading = method_label(name) + (f"\n{scores}" if len(truth) > 1 else "")
        ylabel = "" if index % 3 else "Squared distance, method"
        panels.append(Panel(marks, heading, f"Squared distance, {method_label(reference)}", ylabel, (0, top), (0, top)))
    rows = [panels[start : start + 3] for start in range(0, len(panels), 3)]
    return Chart(title, rows, [145] * len(rows), (PAGE_WIDTH + 40) * max(len(rows[0]), 1.3) / 3)
