"""Is it signal?"""

from functools import partial

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.far_subjects import FAR, MOST_LISTED, furthest_subjects
from nptcore.analysis.diagnostics.reliability import Reliability
from nptcore.analysis.prepared import MOST_DRAWN, Analysis
from nptcore.plots.mds import noise_figure
from nptcore.plots.text import distinct
from nptcore.report.section import Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.words import in_words, signed
from nptcore.support.ids import positions
from nptcore.support.messages import counted

_MOST_NAMED = 5


def content(analysis: Analysis) -> Content:
    cohort, scope = analysis.sample(MOST_DRAWN)
    found = analysis.reliability
    furthest = furthest_subjects(analysis, cohort)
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
    figure = partial(noise_figure, title, analysis.places(cohort), np.nan_to_num(analysis.radii(cohort)), far)
    result = Content(
        [_far_subjects(analysis, furthest)], {"reliability": columns, "furthest": furthest}, {"noise": figure}
    )
    if not found or np.isnan(found.noise_share):
        sentence = "Too few subjects can be split into halves that differ."
        result.says_nothing = ["reliability"]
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
    if np.isnan([found.split_half, found.split_half_in_order]).any():
        return Finding("Noise: unknown", [first])
    second = (
        "Distances from one half of each subject's rows agree with those from the other at a rank correlation of "
        f"{signed(found.split_half, 2)} for random halves, and {signed(found.split_half_in_order, 2)} for halves in "
        "order"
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
    far = furthest[furthest["times_typical"] >= FAR]
    if far.empty:
        sentence = f"No subject lies {FAR} times as far from the others as is typical."
        return Finding("Far subjects: none", [sentence], "good")
    names = [
        f"{row.id} ({row.times_typical:.1f} times, most in {analysis.name_and_unit(row.part)[0]})"
        for row in far[:3].itertuples()
    ]
    count = f"{len(far)} or more" if len(far) == MOST_LISTED else str(len(far))
    sentence = f"Lying much further from the others than is typical, they weigh heavily. Furthest: {in_words(names)}."
    return Finding(f"Far subjects: {count}", [sentence], "fair")


SECTION = Section(
    "Noise and far subjects",
    tables=[
        TableSpec(
            "reliability",
            "Sampling noise",
            "Each subject is split in two. The noise share is the part of the mean squared distance that "
            "sampling alone would give. Random halves understate it if neighbouring rows are alike; halves in "
            "order also count drift. Agreement is the rank correlation between the two halves' distances.",
            {"split_half": "Agreement between halves"},
            {"noise_share": "Share of noise"},
        ),
        TableSpec(
            "furthest",
            "The furthest subjects",
            "By root mean squared distance, and the part in which each most exceeds a typical subject.",
            {"id": "Subject", "times_typical": "Times the typical distance", "radius": "Sampling radius"},
            {"share": "Share"},
        ),
    ],
    figures=[
        FigureSpec(
            "noise",
            "Each circle is a subject's sampling radius: how far chance alone moves it. The radius covers all "
            "dimensions, so within this plane a subject moves less. The five furthest subjects are marked.",
            is_shown=False,
            title="Sampling noise on the map",
        )
    ],
    content=content,
    part="data",
)
