"""Does NPT follow exact transport here?"""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.spot_check import (
    SampledPairs,
    is_clear_of,
    sample_pairs,
    share_of_extremes,
    spearman_interval,
)
from nptcore.core.matrix import pair_count
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.exact import Exact
from nptcore.distances.exact.native import are_compiled
from nptcore.distances.features import Variant
from nptcore.plots.agreement import scatterplots
from nptcore.plots.canvas import Drawing
from nptcore.plots.method_style import method_label
from nptcore.report.question import MOST_DRAWN, Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words
from nptcore.support.correlation import spearman
from nptcore.support.errors import Concern, counted

_HEAVY_TIES = 0.25  # share of tied pairs
_FEW_OBSERVATIONS = 50
_MOST_EXAMINED = 5000  # subjects
_MOST_COSTS_FOR_POT = 20_000_000  # POT solves so few in less time than our solvers take to compile
_MOST_EXCESS = 0.2  # of the distances, from the weight that extremes get beyond their due
_CAUSES = {
    "heavy_ties": "many tied values",
    "few_observations": f"under {_FEW_OBSERVATIONS} observations",
    "constant_variable": "a variable that never changes",
    "repaired": "correlations that had to be adjusted to fit together",
}
_CLOSE, _POOR = 0.95, 0.8  # Spearman correlations


def answer(analysis: Analysis) -> Answer:
    flags = analysis.flags
    pairs = analysis.settings.spot_check
    reasons = pd.DataFrame(
        {
            "heavy_ties": flags["tie_share"] > _HEAVY_TIES,
            "few_observations": flags["events"] < _FEW_OBSERVATIONS,
            "constant_variable": flags["constant"] != "",
            "repaired": flags["repaired"],
        }
    )
    flagged = flags[["events", "tie_share"]].join(reasons)[reasons.any(axis=1)].reset_index()
    counts = {f"subjects_{reason}": int(count) for reason, count in reasons.sum().items()}
    euclidean = analysis.method if isinstance(analysis.method, EuclideanNPT) else EuclideanNPT()
    variants: list[Variant] = [analysis.npt, replace(analysis.npt, dependence="covariance"), euclidean]
    if pairs:
        is_enough = None if analysis.settings.chosen_spot_check else partial(_is_settled, analysis.method.name)
        sampled = sample_pairs(
            analysis.sample(MOST_DRAWN)[0], variants, _exact(analysis), pairs, analysis.seed, is_enough
        )
        rows = [_score(name, sampled, pair_count(len(flags)), analysis.seed) | counts for name in sampled.squared]
        found = _verdict(analysis, dict(zip(sampled.squared, rows, strict=True)))
    else:
        sampled = SampledPairs(np.empty(0), {method.name: np.empty(0) for method in variants}, 0)
        rows = [{"method": method.name, "pairs": 0, **counts} for method in variants]
        found = Answer(
            [Finding("Accuracy: not checked", ["NPT was not checked against exact transport, as spot_check is 0."])]
        )
    found.warnings += _extremes(analysis, {str(row["method"]): row.get("spearman", np.nan) for row in rows})
    found.findings.append(_flags(reasons))
    return replace(found, tables={"trust": rows, "flagged": flagged}, figures={"trust": _figure(analysis, sampled)})


def _is_settled(method: str, sampled: SampledPairs) -> bool:
    return is_clear_of(spearman(sampled.exact, sampled.squared[method]), len(sampled.exact), [_POOR, _CLOSE])


def _exact(analysis: Analysis) -> Exact:
    is_small = analysis.settings.spot_check * int(analysis.cohort.sizes.max()) ** 2 <= _MOST_COSTS_FOR_POT
    return Exact("pot" if is_small and not are_compiled() else analysis.engine)


def _flags(reasons: pd.DataFrame) -> Finding:
    count = int(reasons.any(axis=1).sum())
    if not count:
        return Finding(
            "Flagged subjects: none", ["Every subject has enough observations, and few tied values."], "good"
        )
    causes = [f"{own:,} {'has' if own == 1 else 'have'} {_CAUSES[name]}" for name, own in reasons.sum().items() if own]
    sentence = f"Their distances are less certain, but they stay in the analysis: {in_words(causes)}."
    return Finding(f"Flagged subjects: {count:,} of {len(reasons):,}", [sentence], "fair")


def _extremes(analysis: Analysis, scores: dict[str, float]) -> list[Concern]:
    if isinstance(analysis.method, EuclideanNPT):
        return []
    share, excess, variable = share_of_extremes(analysis.sample(_MOST_EXAMINED)[0], analysis.method)
    if excess < _MOST_EXCESS:
        return []
    score = scores["npt-euclidean"]
    checked = "" if np.isnan(score) else f", and follows exact transport at {score:.4f} here"
    message = (
        f"Each subject's maximum and minimum make up {share:.0%} of the distances between the variables' "
        f"distributions, above all in {variable!r}. NPT gives each of the two a weight of "
        f"1/{2 * analysis.method.grid_size - 2}, however many observations there are. The method npt-euclidean does "
        f"not{checked}: use that, or a transform."
    )
    return [Concern(message, "maxima drive the distances", variable)]


def _score(name: str, sampled: SampledPairs, pairs: int, seed: int) -> dict[str, Any]:
    exact = sampled.exact
    squared = sampled.squared[name]
    score = spearman(exact, squared)
    low, high = spearman_interval(exact, squared, seed)
    if (covered := len(exact) / pairs) > 0.5 and not sampled.subjects_thinned:  # little of the cohort is left to chance
        low, high = (score + np.nan_to_num(end - score) * (1 - covered) ** 0.5 for end in (low, high))
    return {
        "method": name,
        "pairs": len(exact),
        "spearman": score,
        "low_95": low,
        "high_95": high,
        "median_squared_ratio": np.median(squared[exact > 0] / exact[exact > 0]) if exact.any() else np.nan,
        "subjects_thinned": sampled.subjects_thinned,
    }


def _grade(score: float) -> Literal["good", "fair", "poor"]:
    if score >= _CLOSE:
        return "good"
    return "fair" if score >= _POOR else "poor"


def _verdict(analysis: Analysis, rows: dict[str, dict[str, Any]]) -> Answer:
    own = rows[analysis.method.name]
    name = method_label(analysis.method.name, short=True)
    if np.isnan(score := own["spearman"]):
        return Answer(
            [
                Finding(
                    "Accuracy: unknown",
                    [f"There are too few different distances to check {name} against exact transport."],
                )
            ]
        )
    grade = _grade(score)
    how = {"good": "closely", "fair": "fairly well", "poor": "poorly"}[grade]
    interval = f" (95% interval {own['low_95']:.3f} to {own['high_95']:.3f})" if own["low_95"] < own["high_95"] else ""
    measure = f"Spearman correlation {score:.3f}{interval} on {counted(own['pairs'], 'pair')} of subjects"
    best = max(rows.values(), key=lambda row: (np.nan_to_num(row["spearman"]), row is own))
    winner = f"{method_label(best['method'], short=True)} followed it best ({best['spearman']:.4f})"
    sentences = [
        f"The quick distance used here, {name}, follows exact transport {how}: {measure}.",
        "No other variant did better." if best is own else f"Of the variants, {winner}.",
    ]
    found = Answer([Finding(f"Accuracy: {grade}", sentences, grade)])
    found.methods = f"Against the exact Wasserstein distance, it had a {measure}."
    if score < _POOR:
        advice = (
            "It sees only marginals and rank correlations. Check any finding with `nptcore distances --method exact`."
        )
        found.warnings.append(Concern(f"{name} follows exact transport poorly here: {measure}. {advice}", "trust"))
    return found


def _figure(analysis: Analysis, sampled: SampledPairs) -> Drawing:
    pairs = {name: (sampled.exact, squared) for name, squared in sampled.squared.items()}
    return partial(scatterplots, f"{analysis.title}: {counted(len(sampled.exact), 'pair')} of subjects", pairs, "exact")


QUESTION = Question(
    20,
    "More on accuracy and flagged subjects",
    answer,
    tables={
        "trust": "Agreement with exact transport: rank correlation on random pairs of the whole cohort, with a 95% "
        "bootstrap interval. A typical ratio below 1 means that the method falls short of exact.",
        "flagged": "Flagged subjects: those with over a quarter of pairs tied in a variable, under 50 "
        "observations, a constant variable, or a repaired correlation matrix. They stay in every analysis.",
    },
    figures={"trust": "Each point is a pair of subjects. On the dashed line a method equals exact transport."},
    part="trust",
)
