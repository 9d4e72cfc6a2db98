"""Repeatability: the ICCs, and Bland–Altman plots."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nptcore.analysis.repeatability import Pairing
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_dots, panels
from nptcore.plots.colours import BLACK, BLUE, MISSING_GREY, VERMILION
from nptcore.plots.text import distinct, plain, wrapped


def icc_figure(title: str, table: pd.DataFrame, labels: list[str], note: str) -> Figure:
    figure, ((axis,),) = panels(title, (PAGE_WIDTH, 0.8 + 0.18 * len(labels)), note=note)
    rows, colours = -np.arange(len(labels)), np.where(table["aspect"] == "whole", VERMILION, BLUE)
    axis.hlines(rows, table["low"], table["high"], colours, linewidth=1.2)
    axis.scatter(table["icc"], rows, 16, colours, linewidths=0)
    axis.axvline(0, color=BLACK, linewidth=0.6, linestyle="--")
    axis.set_yticks(rows, distinct(labels, 40))
    axis.set(xlabel="ICC, with its 95% interval", ylim=(0.4 - len(labels), 0.6))
    axis.set_xlim(max(-1, min(-0.05, table["low"].min() - 0.05)), 1.01)
    return figure


def bland_altman_figure(title: str, pairing: Pairing, labels: Sequence[str]) -> Figure:
    rows = len(labels) // 2
    figure, axes = panels(title, (PAGE_WIDTH, 0.4 + 2.3 * rows), rows, 2)
    first, second = distinct(pairing.levels, 18)
    for axis, aspect, label in zip(axes.flat, pairing.aspects, labels, strict=True):
        axis.axhline(0, color=MISSING_GREY, linewidth=0.6)
        axis.axhline(aspect.bias, color=VERMILION)
        for limit in aspect.limits:
            axis.axhline(limit, color=VERMILION, linestyle="--", linewidth=0.7)
        add_dots(axis, aspect.means, aspect.differences, BLUE, 3 if len(aspect.means) < 600 else 1.4, 0.7)
        axis.set(title=wrapped(plain(label), 36), xlabel="Mean of the two", ylabel=wrapped(f"{second} − {first}", 30))
    return figure
