"""Does NPT follow exact transport here?"""

from dataclasses import asdict
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.accuracy import (
    CLOSE,
    POOR,
    Agreement,
    DrivingExtremes,
    check_accuracy,
    driving_extremes,
)
from nptcore.analysis.diagnostics.subjects import FEW_OBSERVATIONS, flag_reasons
from nptcore.analysis.prepared import Analysis
from nptcore.plots.agreement import method_label, scatterplots
from nptcore.report.section import INTERVAL_95, SUBJECT_COLUMNS, Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.words import in_words
from nptcore.support.messages import Concern, counted

_CAUSES = {
    "heavy_ties": "many tied values",
    "few_observations": f"under {FEW_OBSERVATIONS} observations",
    "constant_variable": "a variable that never changes",
    "repaired": "correlations that had to be adjusted to fit together",
}


def content(analysis: Analysis) -> Content:
    accuracy, reasons = check_accuracy(analysis), flag_reasons(analysis.flags)
    found = _verdict(analysis, accuracy.agreements)
    found.findings.append(_flags(reasons))
    if extremes := driving_extremes(analysis):
        found.warnings.append(_extremes(extremes, accuracy.agreements["npt-euclidean"].spearman))
    counts = {f"subjects_{reason}": int(count) for reason, count in reasons.sum().items()}
    rows = [asdict(own) if own.pairs else {"method": name, "pairs": 0} for name, own in accuracy.agreements.items()]
    found.tables["trust"] = [row | counts for row in rows]
    found.tables["flagged"] = analysis.flags[["events", "tie_share"]].join(reasons)[reasons.any(axis=1)].reset_index()
    sampled = accuracy.sampled
    pairs = {name: (sampled.exact, squared) for name, squared in sampled.squared.items()}
    title = f"{analysis.title}: {counted(len(sampled.exact), 'pair')} of subjects"
    found.figures["trust"] = partial(scatterplots, title, pairs, "exact")
    return found


def _flags(reasons: pd.DataFrame) -> Finding:
    count = int(reasons.any(axis=1).sum())
    if not count:
        return Finding(
            "Flagged subjects: none", ["Every subject has enough observations, and few tied values."], "good"
        )
    causes = [f"{own:,} {'has' if own == 1 else 'have'} {_CAUSES[name]}" for name, own in reasons.sum().items() if own]
    sentence = f"Their distances are less certain, but they stay in the analysis: {in_words(causes)}."
    return Finding(f"Flagged subjects: {count:,} of {len(reasons):,}", [sentence], "fair")


def _extremes(extremes: DrivingExtremes, euclidean_score: float) -> Concern:
    checked = "" if np.isnan(euclidean_score) else f", and follows exact transport at {euclidean_score:.4f} here"
    message = (
        f"Each subject's maximum and minimum make up {extremes.share:.0%} of the distances between the variables' "
        f"distributions, above all in {extremes.variable!r}. NPT gives each of the two a weight of "
        f"1/{2 * extremes.grid_size - 2}, however many observations there are. The method npt-euclidean does "
        f"not{checked}: use that, or a transform."
    )
    return Concern(message, "maxima drive the distances", extremes.variable)


def _grade(score: float) -> Literal["good", "fair", "poor"]:
    if score >= CLOSE:
        return "good"
    return "fair" if score >= POOR else "poor"


def _verdict(analysis: Analysis, agreements: dict[str, Agreement]) -> Content:
    own = agreements[analysis.method.name]
    name = method_label(own.method, short=True)
    if not analysis.settings.spot_check:
        sentence = "NPT was not checked against exact transport, as spot_check is 0."
        return Content([Finding("Accuracy: not checked", [sentence])])
    if np.isnan(own.spearman):
        sentence = f"There are too few different distances to check {name} against exact transport."
        return Content([Finding("Accuracy: unknown", [sentence])])
    grade = _grade(own.spearman)
    how = {"good": "closely", "fair": "fairly well", "poor": "poorly"}[grade]
    interval = f" (95% interval {own.low_95:.3f} to {own.high_95:.3f})" if own.low_95 < own.high_95 else ""
    measure = f"Spearman correlation {own.spearman:.3f}{interval} on {counted(own.pairs, 'pair')} of subjects"
    best = max(agreements.values(), key=lambda other: (np.nan_to_num(other.spearman), other is own))
    winner = f"{method_label(best.method, short=True)} followed it best ({best.spearman:.4f})"
    sentences = [
        f"The quick distance used here, {name}, follows exact transport {how}: {measure}.",
        "No other variant did better." if best is own else f"Of the variants, {winner}.",
    ]
    found = Content([Finding(f"Accuracy: {grade}", sentences, grade)])
    found.methods = f"Against the exact Wasserstein distance, it had a {measure}."
    if grade == "poor":
        advice = (
            "It sees only marginals and rank correlations. Check any finding with `nptcore distances --method exact`."
        )
        found.warnings.append(Concern(f"{name} follows exact transport poorly here: {measure}. {advice}", "trust"))
    return found


SECTION = Section(
    "More on accuracy and flagged subjects",
    tables=[
        TableSpec(
            "trust",
            "Agreement with exact transport",
            "Rank correlation on random pairs of the whole cohort, with a 95% bootstrap interval. A typical "
            "ratio below 1 means that the method falls short of exact.",
            INTERVAL_95
            | {
                "spearman": "Rank correlation",
                "median_squared_ratio": "Typical ratio to exact",
                "subjects_heavy_ties": "Subjects with many ties",
                "subjects_few_observations": "Subjects with few rows",
                "subjects_constant_variable": "Subjects with a constant",
            },
        ),
        TableSpec(
            "flagged",
            "Flagged subjects",
            "Those with over a quarter of pairs tied in a variable, under 50 observations, a constant variable, "
            "or a repaired correlation matrix. They stay in every analysis.",
            SUBJECT_COLUMNS,
            {"tie_share": "Tied values"},
        ),
    ],
    figures=[
        FigureSpec("trust", "Each point is a pair of subjects. On the dashed line a method equals exact transport.")
    ],
    content=content,
    part="trust",
)
