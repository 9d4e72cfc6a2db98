"""One term's effect as a figure: the subjects themselves, and the change in each percentile."""

import numpy as np
import pandas as pd

from nptcore.drawing.chart import Chart, Dots, Line, Mark, Panel, band, level
from nptcore.drawing.colours import BLACK, BLUE, VERMILION
from nptcore.drawing.text import distinct, plain
from nptcore.report.effect import Effect
from nptcore.report.effect_words import comparison_words
from nptcore.report.question import Inquiry
from nptcore.report.words import left_out
from nptcore.support.arrays import Floats

_MOST_GROUPS = 6


def effect_chart(inquiry: Inquiry, effect: Effect) -> tuple[Chart, str]:
    """With its caption."""
    names, found = [plain(inquiry.label(name)) for name in inquiry.cohort.variables], effect.dependence
    if found:
        label, values = f"Correlation of {names[found.pair[0]]} and {names[found.pair[1]]}", found.own
    else:
        label, values = f"Average of {names[effect.variable]}", effect.averages[:, effect.variable]
    subjects, note = _subjects(inquiry, effect, found.contrast if found else effect.contrast, values, label)
    panels, caption = [subjects], "Each dot is a subject, with no adjustment."
    if not found:
        panels.append(_percentiles(inquiry, effect, names[effect.variable]))
        caption = (
            "Left: each dot is a subject, with no adjustment. Right: the difference at each percentile, with its 95% "
            "band. A pure shift would follow the orange line."
        )
    title = inquiry.term_label(effect.test.term)
    shares = (1.8 if len(subjects.xticks or ()) > 3 else 1.0, 1.0)[: len(panels)]
    return Chart(title, [panels], [115], 380 if len(panels) > 1 else 300, shares, note), caption


def _subjects(inquiry: Inquiry, effect: Effect, contrast: int, values: Floats, label: str) -> tuple[Panel, str]:
    steps, covariates = effect.contrasts.steps[contrast], effect.fit.design.covariates.iloc[effect.fit.rows]
    size, opacity = (3.0, 0.55) if len(values) < 1000 else (1.6, 0.3)
    if numbers := [step.covariate for step in steps if step.start is None]:
        x = covariates[numbers[0]].to_numpy()
        marks: list[Mark] = [Dots(x, values, BLUE, size, opacity)]
        return Panel(marks, xlabel=plain(inquiry.label(numbers[0])), ylabel=label), ""
    texts = [covariates[step.covariate].map(lambda v: v if isinstance(v, str) else f"{v:g}") for step in steps]
    groups = pd.Series([" ".join(cell) for cell in zip(*texts, strict=True)])
    named = [str(steps[0].start), str(steps[0].end)] if len(steps) == 1 else []
    shown = sorted(list(dict.fromkeys([*named, *groups.value_counts().index]))[:_MOST_GROUPS])
    x = groups.map(dict(zip(shown, range(len(shown)), strict=True))).to_numpy(dtype=float)
    marks = [Dots(x + 0.5 * (np.arange(len(x)) * 0.618 % 1 - 0.5), values, BLUE, size, opacity)]
    marks += [Line([at - 0.35, at + 0.35], [values[x == at].mean()] * 2, BLACK, 1.5) for at in np.unique(x[x >= 0])]
    ticks, xlabel = dict(enumerate(distinct(shown, 24))), plain(inquiry.term_label(effect.test.term))
    panel = Panel(marks, "", xlabel, label, (-0.6, len(shown) - 0.4), xticks={float(k): v for k, v in ticks.items()})
    return panel, left_out(len(shown), groups.nunique(), "groups")


def _percentiles(inquiry: Inquiry, effect: Effect, name: str) -> Panel:
    curve, at = effect.shapes[effect.variable].curve, effect.contrast
    inner = (np.abs(effect.levels - 0.5) < 0.485) | (len(effect.levels) <= 10)  # extremes dwarf the rest
    x, change, margin = 100 * effect.levels[inner], curve.estimates[at, inner], curve.margins[at, inner]
    average = float(effect.on_averages.estimates[at, effect.variable])
    marks = band(x, change - margin, change + margin), level(0, (0, 100)), Line([0, 100], [average] * 2, VERMILION)
    title = plain(comparison_words(inquiry, effect.contrasts.steps[at]), 90)
    return Panel([*marks, Line(x, change, BLUE, 1.4)], title, "Percentile", f"Difference in {name}", (0, 100))
