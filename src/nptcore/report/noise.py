"""Is it signal?"""

from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.reliability import remoteness
from nptcore.cohort import Cohort
from nptcore.drawing.chart import Chart, Dots, Label, Line, Panel
from nptcore.drawing.colours import BLUE, VERMILION
from nptcore.drawing.text import distinct
from nptcore.errors import counted
from nptcore.report.question import MOST_DRAWN, Answer, Finding, Inquiry, Question
from nptcore.report.words import in_words

_MOST_LISTED, _MOST_NAMED, _MOST_CIRCLES = 10, 5, 150
_FAR = 3  # times the typical distance from the others


def answer(inquiry: Inquiry) -> Answer:
    (cohort, scope), found = inquiry.sample(MOST_DRAWN), inquiry.reliability
    furthest = _furthest(inquiry, cohort)
    columns = {
        "halves": ["at random", "in order"],
        "noise_share": [found.noise_share, found.noise_share_in_order] if found else np.nan,
        "split_half": [found.split_half, found.split_half_in_order] if found else np.nan,
        "subjects": found.subjects if found else 0,
        "subjects_too_small": found.subjects_too_small if found else len(cohort),
    }
    figure = _figure(inquiry, cohort, furthest["id"][:_MOST_NAMED], f"{inquiry.title}: sampling noise, {scope}")
    result = Answer(
        [_far_subjects(inquiry, furthest)], {"reliability": columns, "furthest": furthest}, {"noise": figure}
    )
    if not found or np.isnan(found.noise_share):
        sentence = "Too few subjects can be split into halves that differ."
        result.findings.insert(0, Finding("Noise: unknown", [sentence]))
        return result
    shares = [f"about {share:.0%}" if share < 1 else "all" for share in (found.noise_share, found.noise_share_in_order)]
    is_sample = found.subjects + found.subjects_too_small < len(inquiry.cohort)
    sentences = [
        f"Sampling noise makes up {shares[0]} of the differences between subjects, or {shares[1]} if drift within a "
        "recording counts as noise.",
        f"Distances from one half of each subject's rows agree with those from the other at a rank correlation of "
        f"{found.split_half:.2f} for random halves, and {found.split_half_in_order:.2f} for halves in order"
        + (f" (in a random {counted(found.subjects, 'subject')})." if is_sample else "."),
    ]
    verdict: Any = ("low", "good") if found.noise_share < 0.2 else ("moderate", "fair")
    if found.noise_share >= 0.5:
        verdict = "high", "poor"
    elif found.noise_share < 0.2 and found.noise_share_in_order >= 0.5:
        verdict = "low, but much drift", "fair"
    result.findings.insert(0, Finding(f"Noise: {verdict[0]}", sentences, verdict[1]))
    result.methods = (
        f"From random halves of each subject, sampling noise was estimated at {shares[0]} of the mean squared distance."
    )
    return result


def _far_subjects(inquiry: Inquiry, furthest: pd.DataFrame) -> Finding:
    far = furthest[furthest["times_typical"] >= _FAR]
    if far.empty:
        sentence = f"No subject lies {_FAR} times as far from the others as is typical."
        return Finding("Far subjects: none", [sentence], "good")
    names = [
        f"{row.id} ({row.times_typical:.1f} times, most in {inquiry.spoken(row.part)[0]})"
        for row in far[:3].itertuples()
    ]
    count = f"{len(far)} or more" if len(far) == _MOST_LISTED else str(len(far))
    sentence = f"Lying much further from the others than is typical, they weigh heavily. Furthest: {in_words(names)}."
    return Finding(f"Far subjects: {count}", [sentence], "fair")


def _furthest(inquiry: Inquiry, cohort: Cohort) -> pd.DataFrame:
    parts, references = remoteness(cohort, inquiry.method, inquiry.seed)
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
            "radius": inquiry.radii(cohort)[chosen],
        }
    return pd.DataFrame(columns | ({"random_others": references} if references < len(inquiry.cohort) else {}))


def _figure(inquiry: Inquiry, cohort: Cohort, named: pd.Series, title: str) -> Chart:
    (x, y), step = inquiry.places(cohort).T, -(-len(cohort) // _MOST_CIRCLES)
    radii, turn = np.nan_to_num(inquiry.radii(cohort))[::step, None], np.append(np.linspace(0, 2 * np.pi, 33), np.nan)
    circles = (x[::step, None] + radii * np.cos(turn)).ravel(), (y[::step, None] + radii * np.sin(turn)).ravel()
    far = [cohort.ids.index(name) for name in named]
    marks = (
        Line(*circles, "#a6cde4", 0.4),
        Dots(x, y, BLUE, 2 if len(x) < 2000 else 0.7),
        Dots(x[far], y[far], VERMILION),
    )
    labels = [Label(x[at], y[at], text, VERMILION) for at, text in zip(far, distinct(named, 18), strict=True)]
    panel = Panel(marks, "", "MDS 1", "MDS 2", labels=labels, equal=True)
    return Chart(title, [[panel]], [240], 400, note=f"circles for one subject in {step}" if step > 1 else "")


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
        "dimensions, so within this plane a subject moves less. The five furthest subjects are marked, and named "
        "where there is room."
    },
    part="trust",
    only_files=("noise",),
)
