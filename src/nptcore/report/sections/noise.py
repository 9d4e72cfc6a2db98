"""Is it signal?"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.reliability import Reliability, mean_distance_from_others
from nptcore.core.cohort import Cohort
from nptcore.plots.canvas import (
    add_dots,
    add_legend,
    panels,
)
from nptcore.plots.colours import BLUE, PALE_BLUE, VERMILION
from nptcore.plots.text import distinct
from nptcore.report.question import MOST_DRAWN, Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words
from nptcore.support.arrays import Floats
from nptcore.support.errors import counted
from nptcore.support.ids import positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LISTED = 10
_MOST_NAMED = 5
_MOST_CIRCLES = 150
_MARKERS = "osD^v"
_FAR = 3  # times the typical distance from the others


def answer(analysis: Analysis) -> Answer:
    cohort, scope = analysis.sample(MOST_DRAWN)
    found = analysis.reliability
    furthest = _furthest(analysis, cohort)
    columns = {
        "halves": ["at random", "in order"],
        "noise_share": [found.noise_share, found.noise_share_in_order] if found else np.nan,
        "split_half": [found.split_half, found.split_half_in_order] if found else np.nan,
        "subjects": found.subjects if found else 0,
        "subjects_too_small": found.subjects_too_small if found else len(cohort),
    }
    named = furthest["id"][:_MOST_NAMED].tolist()
    far = dict(zip(positions(cohort.ids, named).tolist(), distinct(named, 18), strict=True))
    title = f"{analysis.title}: sampling noise, {scope}"
    figure = partial(_figure, title, analysis.places(cohort), np.nan_to_num(analysis.radii(cohort)), far)
    result = Answer(
        [_far_subjects(analysis, furthest)], {"reliability": columns, "furthest": furthest}, {"noise": figure}
    )
    if not found or np.isnan(found.noise_share):
        sentence = "Too few subjects can be split into halves that differ."
        result.findings.insert(0, Finding("Noise: unknown", [sentence]))
        return result
    result.findings.insert(0, _verdict(analysis, found))
    halves, share = "random halves of each subject", found.noise_share
    if analysis.is_serial:
        halves, share = "the first and the second half of each recording", found.noise_share_in_order
    result.methods = f"From {halves}, sampling noise was estimated at {_in_words(share)} of the mean squared distance."
    return result


def _in_words(share: float) -> str:
    return f"about {share:.0%}" if share < 1 else "all"


def _verdict(analysis: Analysis, found: Reliability) -> Finding:
    """Random halves of a time series are far more alike than two recordings would be."""
    at_random, in_order = _in_words(found.noise_share), _in_words(found.noise_share_in_order)
    if analysis.is_serial:
        share = found.noise_share_in_order
        first = (
            f"Neighbouring rows are alike, so each recording was split into its first and second half. By those, noise "
            f"makes up {in_order} of the differences between subjects. If values change slowly, it is more."
        )
    else:
        share = found.noise_share
        first = (
            f"Sampling noise makes up {at_random} of the differences between subjects, or {in_order} if drift within "
            "a recording counts as noise."
        )
    second = (
        "Distances from one half of each subject's rows agree with those from the other at a rank correlation of "
        f"{found.split_half:.2f} for random halves, and {found.split_half_in_order:.2f} for halves in order"
    )
    if found.subjects + found.subjects_too_small < len(analysis.cohort):
        second += f" (in a random {counted(found.subjects, 'subject')})"
    sentences = [first, f"{second}."]
    if share >= 0.5:
        return Finding("Noise: high", sentences, "poor")
    if share >= 0.2:
        return Finding("Noise: moderate", sentences, "fair")
    if found.noise_share_in_order >= 0.5:
        return Finding("Noise: low, but much drift", sentences, "fair")
    return Finding("Noise: low", sentences, "good")


def _far_subjects(analysis: Analysis, furthest: pd.DataFrame) -> Finding:
    far = furthest[furthest["times_typical"] >= _FAR]
    if far.empty:
        sentence = f"No subject lies {_FAR} times as far from the others as is typical."
        return Finding("Far subjects: none", [sentence], "good")
    names = [
        f"{row.id} ({row.times_typical:.1f} times, most in {analysis.name_and_unit(row.part)[0]})"
        for row in far[:3].itertuples()
    ]
    count = f"{len(far)} or more" if len(far) == _MOST_LISTED else str(len(far))
    sentence = f"Lying much further from the others than is typical, they weigh heavily. Furthest: {in_words(names)}."
    return Finding(f"Far subjects: {count}", [sentence], "fair")


def _furthest(analysis: Analysis, cohort: Cohort) -> pd.DataFrame:
    parts, references = mean_distance_from_others(cohort, analysis.method, analysis.seed)
    totals = parts.sum(axis=1)
    chosen = np.argsort(-totals, kind="stable")[:_MOST_LISTED]
    largest = (parts[chosen] - np.median(parts, axis=0)).argmax(axis=1)
    with np.errstate(invalid="ignore"):
        columns = {
            "id": [cohort.ids[index] for index in chosen],
            "distance": np.sqrt(totals[chosen]),
            "times_typical": np.sqrt(totals[chosen] / np.median(totals)),
            "part": np.array([*cohort.variables, "dependence"])[largest],
            "share": parts[chosen, largest] / totals[chosen],
            "radius": analysis.radii(cohort)[chosen],
        }
    return pd.DataFrame(columns | ({"random_others": references} if references < len(analysis.cohort) else {}))


def _figure(title: str, places: Floats, radii: Floats, far: dict[int, str]) -> "Figure":
    """`far` names some subjects, by their positions."""
    step = -(-len(places) // _MOST_CIRCLES)
    figure, axes = panels(title, (5.6, 4.0), note=f"circles for one subject in {step}" if step > 1 else "")
    axis = axes[0, 0]
    x, y = places.T
    turn = np.append(np.linspace(0, 2 * np.pi, 33), np.nan)
    circles_x = x[::step, None] + radii[::step, None] * np.cos(turn)
    circles_y = y[::step, None] + radii[::step, None] * np.sin(turn)
    axis.plot(circles_x.ravel(), circles_y.ravel(), color=PALE_BLUE, linewidth=0.4)
    add_dots(axis, x, y, BLUE, 2 if len(x) < 2000 else 0.7)
    for position, marker in zip(far, _MARKERS, strict=False):
        axis.plot(x[position], y[position], marker, color=VERMILION, ms=5, mew=0)
    add_legend(
        axis, [(name, VERMILION, marker) for name, marker in zip(far.values(), _MARKERS, strict=False)], "Furthest"
    )
    axis.set(xlabel="MDS 1", ylabel="MDS 2")
    axis.set_aspect("equal", "datalim")
    return figure


QUESTION = Question(
    30,
    "More on noise and far subjects",
    answer,
    tables={
        "reliability": "Sampling noise: each subject is split in two. The noise share is the part of the mean squared "
        "distance that "
        "sampling alone would give. Random halves understate it if neighbouring rows are alike; halves in order also "
        "count drift. Agreement is the rank correlation between the two halves' distances.",
        "furthest": "The furthest subjects: by root mean squared distance, and the part in which each "
        "most exceeds a typical subject.",
    },
    figures={
        "noise": "Each circle is a subject's sampling radius: how far chance alone moves it. The radius covers all "
        "dimensions, so within this plane a subject moves less. The five furthest subjects are marked."
    },
    part="trust",
    only_files=("noise",),
)
