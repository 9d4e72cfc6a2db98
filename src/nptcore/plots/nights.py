"""Pictures of the SpO2 signal: some minutes of it, and whole nights."""

from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.sleep_options import KEPT, NON_REM, REJECTED, REM, SLEEP, WAKE
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_legend, panels
from nptcore.plots.colours import BLACK, BLUE, MISSING_GREY, ORANGE, VERMILION
from nptcore.plots.text import plain

_STAGE_ROWS = {"Wake": WAKE, "REM": REM, "Non-REM": NON_REM, "Sleep": SLEEP}


def excerpts_figure(title: str, signal: pd.DataFrame, whole: pd.DataFrame) -> Figure:
    excerpts = signal.groupby("id", sort=False)
    figure, axes = panels(title, (PAGE_WIDTH, 0.4 + 1.4 * max(len(excerpts), 1)), max(len(excerpts), 1))
    for axis, (name, excerpt) in zip(axes[:, 0], excerpts, strict=False):
        own = whole[(whole["id"] == name) & whole["second"].isin(excerpt["second"])]
        for start, length in _runs(own, own["event"] == KEPT, 60):
            axis.axvspan(start, start + length, color=VERMILION, alpha=0.2, linewidth=0)
        axis.plot(excerpt["second"] / 60, excerpt["spo2"], color=BLUE, linewidth=0.8)
        axis.set(title=plain(name), xlabel="Minutes from the start", ylabel="SpO2 (%)")
    return figure


def nights_figure(title: str, whole: pd.DataFrame) -> Figure:
    """`whole` has a row for each sample of each night."""
    nights = list(whole.groupby("id", sort=False))
    count = max(len(nights), 1)
    figure, axes = panels(title, (PAGE_WIDTH, 0.4 + 2.3 * count), 2 * count, height_ratios=[2, 1] * count)
    figure.lettered = axes[::2, 0]
    for (name, samples), above, below in zip(nights, axes[::2, 0], axes[1::2, 0], strict=False):
        _draw_signal(above, samples)
        _draw_strips(below, samples)
        limits = 0, max(samples["second"].iloc[-1], 1) / 3600
        above.set(title=plain(name), xlim=limits)
        below.set(xlim=limits)
    return figure


def _draw_signal(axis: Any, samples: pd.DataFrame) -> None:
    axis.plot(samples["second"] / 3600, samples["spo2"], color=BLUE, linewidth=0.4)
    axis.axhline(90, color=BLACK, linewidth=0.4, linestyle="--")
    low = np.fmin.reduce(samples["spo2"].to_numpy(), initial=85) - 2
    axis.broken_barh(_runs(samples, samples["spo2"].isna()), (low, 101 - low), color=MISSING_GREY, linewidth=0.2)
    axis.set(ylabel="SpO2 (%)", ylim=(low, 101))
    axis.tick_params(labelbottom=False)
    add_legend(axis, [("Artefact", MISSING_GREY, "s")])


def _draw_strips(axis: Any, samples: pd.DataFrame) -> None:
    strips = {
        "Kept events": (samples["event"] == KEPT, VERMILION),
        "Rejected": (samples["event"] == REJECTED, ORANGE),
    }
    if (samples["stage"] != SLEEP).any():
        stages = {name: samples["stage"] == stage for name, stage in _STAGE_ROWS.items()}
        strips |= {name: (marked, BLACK) for name, marked in stages.items() if marked.any()}
    for row, (marked, colour) in enumerate(strips.values()):
        axis.broken_barh(_runs(samples, marked), (row - 0.35, 0.7), color=colour, linewidth=0.2)
    axis.set_yticks(range(len(strips)), list(strips))
    axis.set(ylim=(len(strips) - 0.4, -0.6), xlabel="Hours from the start")


def _runs(samples: pd.DataFrame, marked: pd.Series, unit: float = 3600) -> list[tuple[float, float]]:
    """The start and length of each run of marked samples, in units of so many seconds."""
    seconds = samples["second"].to_numpy()
    step = seconds[1] - seconds[0] if len(seconds) > 1 else 1.0
    edges = np.flatnonzero(np.diff(marked.to_numpy(), prepend=False, append=False))
    return list(zip(seconds[edges[::2]] / unit, (edges[1::2] - edges[::2]) * step / unit, strict=True))
