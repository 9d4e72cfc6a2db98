"""Does NPT follow exact transport here?"""

from dataclasses import asdict
from functools import partial

import numpy as np

from nptcore.analysis.diagnostics.accuracy import (
    CLOSE,
    POOR,
    Accuracy,
    DrivingExtremes,
    check_accuracy,
    driving_extremes,
)
from nptcore.analysis.diagnostics.subjects import flag_reasons
from nptcore.analysis.prepared import Analysis
from nptcore.plots.agreement import method_label, scatterplots
from nptcore.report.section import INTERVAL_95, Content, FigureSpec, Finding, Grade, Section, TableSpec
from nptcore.report.sections.flags import CAUSES
from nptcore.support.messages import Concern, counted


def content(analysis: Analysis) -> Content:
    accuracy, reasons = check_accuracy(analysis), flag_reasons(analysis.flags)
    found = _verdict(analysis, accuracy)
    if not analysis.set_aside and (extremes := driving_extremes(analysis)):
        found.warnings.append(_extremes(extremes, accuracy.agreements["npt-euclidean"].spearman))
    counts = {f"subjects_{reason}": int(count) for reason, count in reasons.sum().items()}
    rows = [asdict(own) if own.pairs else {"method": name, "pairs": 0} for name, own in accuracy.agreements.items()]
    found.tables["trust"] = [row | counts for row in rows]
    found.says_nothing = [] if accuracy.agreements[analysis.method.name].spearman >= -1 else ["trust"]
    sampled = accuracy.sampled
    pairs = {name: (sampled.exact, squared) for name, squared in sampled.squared.items()}
    title = f"{analysis.title}: {counted(len(sampled.exact), 'pair')} of subjects"
    found.figures["trust"] = partial(scatterplots, title, pairs, "exact")
    return found


def _extremes(extremes: DrivingExtremes, euclidean_score: float) -> Concern:
    checked = "" if np.isnan(euclidean_score) else f", and follows exact transport at {euclidean_score:.4f} here"
    message = (
        f"Each subject's maximum and minimum make up {extremes.share:.0%} of the distances between the variables' "
        f"distributions, above all in {extremes.variable!r}. NPT gives each of the two a weight of "
        f"1/{2 * extremes.grid_size - 2}, however many observations there are. The method npt-euclidean does "
        f"not{checked}: use that, or a transform."
    )
    return Concern(message, "maxima drive the distances", extremes.variable)


def _grade(score: float) -> Grade:
    if score >= CLOSE:
        return "good"
    return "fair" if score >= POOR else "poor"


def _verdict(analysis: Analysis, accuracy: Accuracy) -> Content:
    agreements = accuracy.agreements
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
    if accuracy.has_a_noisy_reference:
        noise = f"about {accuracy.reference_noise:.0%}" if accuracy.reference_noise < 1 else "all"
        reason = (
            f"Exact transport is itself too noisy here to judge {name} by. By the subjects' own halves, sampling makes "
            f"up {noise} of its typical squared distance. The two have a {measure}, which says little."
        )
        return Content([Finding("Accuracy: cannot be checked", [reason], "fair")])
    best = max(agreements.values(), key=lambda other: (np.nan_to_num(other.spearman), other is own))
    winner = f"{method_label(best.method, short=True)} followed it best ({best.spearman:.4f})"
    sentences = [
        f"The quick distance used here, {name}, follows exact transport {how}: {measure}.",
        "No other variant did better." if best is own else f"Of the variants, {winner}.",
    ]
    found = Content([Finding(f"Accuracy: {grade}", sentences, grade)])
    found.methods = f"Against the exact Wasserstein distance, the distance used had a {measure}."
    if grade == "poor":
        advice = (
            "It sees only marginals and rank correlations. Check any finding with `nptcore distances --method exact`."
        )
        found.warnings.append(Concern(f"{name} follows exact transport poorly here: {measure}. {advice}", "trust"))
    return found


SECTION = Section(
    "Accuracy",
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
            },
            only_in_file=[f"subjects_{reason}" for reason in CAUSES],
        ),
    ],
    figures=[
        FigureSpec("trust", "Each point is a pair of subjects. On the dashed line a method equals exact transport.")
    ],
    content=content,
    part="data",
)
