"""An outcome's figures: the steps, the ratios, and what the held-out predictions show."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.outcome.curves import Calibration, SurvivalCurve, calibration, roc_curve, survival_by_thirds
from nptcore.analysis.outcome.fit import OutcomeResult
from nptcore.analysis.prepared import Analysis
from nptcore.plots.canvas import COLUMN_WIDTH, PAGE_WIDTH, Drawing, Figure, add_dots, panels
from nptcore.plots.colours import BLACK, BLUE, GREEN, GREY, ORANGE, VERMILION
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.stats.outcomes import Continuous, TimeToEvent
from nptcore.support.arrays import Floats

_STEP_COLOURS = {"covariates": GREY, "beyond": GREEN, "averages": BLUE, "distribution": VERMILION}
_THIRDS = {"Lowest third": BLUE, "Middle third": ORANGE, "Highest third": VERMILION}


def steps_figure(title: str, steps: pd.DataFrame, names: Mapping[str, str], measure: str, chance: float) -> Figure:
    figure, ((scores, gains),) = panels(title, (PAGE_WIDTH, 1.1 + 0.36 * len(names)), 1, 2, sharey=True)
    shown, rows = steps.loc[list(names)], -np.arange(len(names))
    colours = [_STEP_COLOURS[step] for step in names]
    scores.barh(rows, shown["gain"], 0.55, shown["score"] - shown["gain"], color=colours)
    for row, (score, gain) in zip(rows, shown[["score", "gain"]].to_numpy(), strict=True):
        place = max(score, score - gain), row
        scores.annotate(f"{score:.3f}".replace("-", "−"), place, (3, 0), textcoords="offset points", va="center")
    low, high = min(chance, shown["score"].min()), max(chance + 0.05, shown["score"].max())
    scores.set(xlabel=f"{measure} in held-out subjects", xlim=(low - 0.02 * (high - low), high + 0.2 * (high - low)))
    labels = [("+ " if at else "") + name for at, name in enumerate(names.values())]
    scores.set_yticks(rows, [wrapped(plain(label, 100), 34) for label in labels])
    gains.hlines(rows, shown["low"], shown["high"], colours, linewidth=1.4)
    gains.scatter(shown["gain"], rows, 18, colours, linewidths=0)
    gains.set(xlabel="Gain over the step before, with 95% interval")
    gains.tick_params(left=False)
    for axis, start in ((scores, chance), (gains, 0)):
        axis.axvline(start, color=BLACK, linewidth=0.6, linestyle="--")
    return figure


def ratios_figure(title: str, ratios: pd.DataFrame, labels: list[str], name: str, note: str) -> Figure:
    """A forest plot."""
    from matplotlib.ticker import LogLocator, NullLocator

    figure, ((axis,),) = panels(title, (PAGE_WIDTH, 1.0 + 0.19 * len(labels)), note=note)
    rows, is_ratio = -np.arange(len(labels)), name != "slope"
    colours = np.where(ratios["p_adjusted"] <= LEVEL, VERMILION, GREY)
    ends = ratios[["ratio", "low", "high"]].clip(*((0.02, 50) if is_ratio else (None, None)))
    axis.hlines(rows, ends["low"], ends["high"], colours, linewidth=1.2)
    axis.scatter(ends["ratio"], rows, 16, colours, linewidths=0)
    axis.axvline(int(is_ratio), color=BLACK, linewidth=0.6, linestyle="--")
    axis.set_yticks(rows, distinct(labels, 40))
    axis.set(xlabel=f"{name.capitalize()} for one SD between subjects", ylim=(-len(labels) + 0.4, 0.6))
    if is_ratio:
        axis.set_xscale("log")
        if ends.max(axis=None) / ends.min(axis=None) > 8:
            axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        else:
            axis.set_xticks(
                [
                    own
                    for own in (0.25, 0.33, 0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3, 4, 6)
                    if _is_within(axis, own)
                ]
            )
        axis.xaxis.set_major_formatter("{x:g}")
        axis.xaxis.set_minor_locator(NullLocator())
    texts = [
        f"{row.ratio:.2f} ({row.low:.2f} to {row.high:.2f})"
        if is_ratio
        else f"{row.ratio:.3g} ({row.low:.3g} to {row.high:.3g})"
        for row in ratios.itertuples()
    ]
    numbers = axis.secondary_yaxis("right")
    numbers.set_yticks(
        rows,
        [
            text.replace("-", "−") if np.isfinite(high) else "no finite estimate"
            for text, high in zip(texts, ratios["high"], strict=True)
        ],
    )
    numbers.tick_params(length=0)
    numbers.spines["right"].set_visible(False)
    return figure


def _is_within(axis: Any, tick: float) -> bool:
    """Ticks close to 1 have room only on a narrow axis."""
    low, high = axis.get_xlim()
    return bool(low <= tick <= high and (tick not in (0.9, 1.1) or high / low < 3))


def roc_figure(title: str, curves: Mapping[str, Floats], labels: Mapping[str, str], calibrated: Calibration) -> Figure:
    figure, ((roc, right),) = panels(title, (PAGE_WIDTH, 3.1), 1, 2)
    for step, (false, true) in curves.items():
        roc.plot(false, true, color=_STEP_COLOURS[step], label=wrapped(plain(labels[step], 60), 32))
    roc.plot([0, 1], [0, 1], color=BLACK, linewidth=0.6, linestyle="--")
    roc.set(title="ROC curves", xlabel="1 − specificity", ylabel="Sensitivity", xlim=(-0.01, 1), ylim=(0, 1.01))
    roc.legend(loc="lower right", borderaxespad=0.4)
    _add_calibration(right, calibrated)
    right.set(title="Calibration", xlabel="Predicted probability", ylabel="Share with the event")
    return figure


def predicted_figure(title: str, predicted: Floats, observed: Floats, calibrated: Calibration, name: str) -> Figure:
    figure, ((axis,),) = panels(title, (COLUMN_WIDTH, 3.1))
    add_dots(axis, predicted, observed, GREY, 2.5 if len(observed) < 1000 else 1.2, 0.5)
    _add_calibration(axis, calibrated)
    axis.set(xlabel="Predicted", ylabel=wrapped(plain(name), 30))
    return figure


def _add_calibration(axis: Any, found: Calibration) -> None:
    axis.axline((found.predicted[0],) * 2, slope=1, color=BLACK, linewidth=0.6, linestyle="--")
    axis.vlines(found.predicted, found.low, found.high, VERMILION, linewidth=1.2)
    add_dots(axis, found.predicted, found.observed, VERMILION, 4)


def survival_figure(title: str, curves: Sequence[SurvivalCurve], follow_up: str) -> Figure:
    figure, ((axis,), (table,)) = panels(title, (PAGE_WIDTH, 3.6), 2, sharex=True, height_ratios=[4, 1])
    figure.lettered = []
    end = max(curve.times[-1] for curve in curves) or 1.0
    for curve, (label, colour) in zip(curves, _THIRDS.items(), strict=True):
        axis.step(curve.times, 100 * curve.shares, where="post", color=colour, linewidth=1.3, label=label)
    axis.set(xlabel=plain(follow_up), ylabel="Free of the event (%)", xlim=(-0.04 * end, 1.03 * end))
    axis.tick_params(labelbottom=True)
    axis.legend(title="Predicted risk", loc="lower left", borderaxespad=0.6)
    times = np.array([tick for tick in axis.get_xticks() if 0 <= tick <= end])
    for row, (curve, colour) in enumerate(zip(curves, _THIRDS.values(), strict=True)):
        for time, count in zip(times, curve.at_risk(times), strict=True):
            table.text(time, -row, f"{count:,}", color=colour, ha="center", va="center")
    table.set_yticks(-np.arange(len(curves)), list(_THIRDS))
    table.set(ylim=(-2.5, 0.5), frame_on=False)
    table.set_title("Number at risk", loc="left")
    table.tick_params(length=0, labelbottom=False)
    return figure


def held_out_drawing(analysis: Analysis, result: OutcomeResult, names: dict[str, str], title: str) -> Drawing:
    outcome, own, linear = result.outcome, result.model.predictor, result.steps.held_out
    predicted = own.on_its_scale(linear["distribution"].to_numpy())
    if isinstance(outcome, TimeToEvent):
        return partial(
            survival_figure, title, survival_by_thirds(outcome, predicted), analysis.label(str(own.outcome.follow_up))
        )
    if isinstance(outcome, Continuous):
        observed = own.on_its_scale(outcome.values)
        return partial(
            predicted_figure,
            title,
            predicted,
            observed,
            calibration(predicted, observed),
            analysis.label(own.outcome.name),
        )
    curves = {step: roc_curve(outcome.is_event, linear[step].to_numpy()) for step in names}
    labels = {step: ("+ " if at else "") + name for at, (step, name) in enumerate(names.items())}
    return partial(roc_figure, title, curves, labels, calibration(predicted, outcome.is_event.astype(float)))
