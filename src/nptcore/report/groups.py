"""Which covariates matter?"""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nptcore.analysis.design import Term
from nptcore.analysis.geometry import Geometry, Gram, Points, centred
from nptcore.analysis.groups import Permanova, Sample, location_test, pairwise_tests, spread_test
from nptcore.analysis.permutation import explained_shares
from nptcore.cohort import Cohort
from nptcore.errors import Concern, InputError, counted
from nptcore.methods.compute import distance_matrix
from nptcore.methods.features import features
from nptcore.report.question import Answer, Inquiry, Question, in_words
from nptcore.report.style import SKY, distinct, panels, titled

_MOST_IN_A_MATRIX, _MOST_AS_FEATURES = 6000, 100_000  # subjects
_MOST_PAIRED_GROUPS = 20
_FEWEST_FOR_SPREAD = 5  # a smaller group lies close to its own centroid whatever its spread
_ALARM = 0.01  # the p below which a warning is raised
_SPREAD_COLUMNS = ["covariate", "group", "subjects", "spread", "pseudo_f", "p_value"]


def answer(inquiry: Inquiry) -> Answer:
    is_euclidean = inquiry.method.is_euclidean(inquiry.cohort.dimension)
    cohort, scope = inquiry.sample(_MOST_AS_FEATURES if is_euclidean else _MOST_IN_A_MATRIX)
    geometry, adjusted = _geometry(inquiry, cohort), inquiry.settings.adjust_for
    result, rows, spreads, pairs, effects = Answer(), [], list[dict[str, Any]](), [], []
    for name in inquiry.settings.color_by:
        sample = _sample(inquiry, cohort, geometry, name)
        try:
            test = location_test(sample, inquiry.permutations, inquiry.seed)
        except InputError as error:
            rows.append({"covariate": name, "p_value": None, "note": f"Not tested: {error}"})
            result.warnings.append(Concern(f"{name!r} was not tested. {error}", "not tested", name))
            continue
        row = {"covariate": name, **asdict(test), "note": scope, "adjusted_for": ", ".join(sample.others)}
        rows.append(row | {key: row.pop(key) for key in ("groups", "tested")} | {"groups": _listed(test.groups)})
        effects.append(_in_words(inquiry.label(name), test))
        result.warnings += _follows_size(sample.covariate, cohort)
        spreads += _spreads(inquiry, sample, test, result.warnings)
        if 3 <= len(test.groups) <= _MOST_PAIRED_GROUPS:
            pairs.append(_pairs(inquiry, sample, name, len(test.groups)))
    given = (
        f", given {in_words(list(map(inquiry.label, adjusted)))}"
        if adjusted
        else ", each taken alone" * (len(effects) > 1)
    )
    person = inquiry.settings.person
    units = (
        f"Recordings with the same {person!r} count as one person's." if person else "Subjects are assumed independent."
    )
    if effects:
        sampled = f" in {scope}" * (cohort is not inquiry.cohort)
        result.findings.append(f"Of the squared distances{sampled}{given}, {in_words(effects)}. {units}")
    result.tables = {"groups": rows, "dispersion": pd.DataFrame(spreads, columns=_SPREAD_COLUMNS)}
    result.tables["pairwise"] = pd.concat(pairs, ignore_index=True) if pairs else pd.DataFrame(columns=["covariate"])
    result.figures["groups"] = titled(_figure(inquiry, rows), f"{inquiry.title}: {scope}{given}")
    result.methods = (
        f"Covariates were tested by PERMANOVA (Anderson 2001; McArdle and Anderson 2001) in {scope}{given}, with "
        f"{inquiry.permutations:,} permutations{' of the residuals (Freedman and Lane 1983)' * bool(adjusted)}. "
        + (
            "Each was tested between people if it was constant within them, and otherwise within people."
            if person
            else "Subjects were assumed independent."
        )
    )
    return result


def _geometry(inquiry: Inquiry, cohort: Cohort) -> Geometry:
    if inquiry.method.is_euclidean(cohort.dimension) and len(cohort) > 100 * cohort.dimension:
        return Points(centred(np.ascontiguousarray(features(cohort, inquiry.method))))
    return Gram.of(distance_matrix(cohort, inquiry.method, progress=True).squared)


def _sample(inquiry: Inquiry, cohort: Cohort, geometry: Geometry, name: str) -> Sample:
    covariates = inquiry.study.covariates.loc[list(cohort.ids)]
    others = [other for other in inquiry.settings.adjust_for if other != name]
    return Sample(geometry, covariates[name], covariates[others], inquiry.person(cohort))


def _listed(sizes: dict[str, int]) -> str:
    return ", ".join(f"{name} ({size:,})" for name, size in sizes.items())


def _in_words(label: str, test: Permanova) -> str:
    details = [f"p = {test.p_value:.2g}"] + [test.tested] * (test.tested != "between subjects")
    details += [f"{counted(test.subjects_missing, 'subject')} left out for a missing value"] * bool(
        test.subjects_missing
    )
    return f"{label} explains {test.r_squared:.1%} ({'; '.join(details)})"


def _spreads(inquiry: Inquiry, sample: Sample, test: Permanova, warnings: list[Concern]) -> list[dict[str, Any]]:
    name, large = sample.covariate.name, [group for group, size in test.groups.items() if size >= _FEWEST_FOR_SPREAD]
    try:
        found = spread_test(sample, inquiry.permutations, inquiry.seed, large)
    except InputError:  # numbers, or fewer than two groups of that size
        return []
    low, high = (pick(found.spreads, key=found.spreads.__getitem__) for pick in (min, max))
    if found.p_value <= _ALARM:
        message = (
            f"The groups of {name!r} differ in spread (p = {found.p_value:.2g}): subjects lie "
            f"{found.spreads[high]:.3g} "
            f"from their centre in {high!r}, and {found.spreads[low]:.3g} in {low!r}. That alone can give a small p "
            "for the groups, above all with unequal sizes; see dispersion.tsv."
        )
        warnings.append(Concern(message, "unequal spread", name))
    rows = [
        [name, group, size, found.spreads[group], found.pseudo_f, found.p_value] for group, size in found.groups.items()
    ]
    return [dict(zip(_SPREAD_COLUMNS, row, strict=True)) for row in rows]


def _pairs(inquiry: Inquiry, sample: Sample, name: str, groups: int) -> pd.DataFrame:
    if len(sample.covariate) > _MOST_IN_A_MATRIX:
        cohort = inquiry.sample(_MOST_IN_A_MATRIX)[0]
        sample = _sample(inquiry, cohort, _geometry(inquiry, cohort), name)
    permutations = max(inquiry.permutations, 20 * groups * (groups - 1) - 1)  # so that Holm's p can reach 0.025
    try:
        table = pairwise_tests(sample, permutations, inquiry.seed)
    except InputError as error:
        table = pd.DataFrame({"note": [f"Not tested: {error}"]})
    table.insert(0, "covariate", name)
    return (
        table.assign(of_random_subjects=len(sample.covariate)) if len(sample.covariate) < len(inquiry.cohort) else table
    )


def _follows_size(covariate: pd.Series, cohort: Cohort) -> list[Concern]:
    """By the F test of a linear model on ranks."""
    from scipy.special import fdtrc

    known = covariate.notna().to_numpy()
    values, sizes = covariate[known], cohort.sizes[known]
    if np.quantile(sizes, 0.9) < 1.25 * np.quantile(sizes, 0.1):
        return []
    columns = Term.of(values := values.rank() if values.dtype.kind == "f" else values).columns(values)
    ranks = Points(centred(pd.Series(sizes).rank().to_numpy()[:, None]))
    share, degrees = explained_shares([ranks], columns, columns[:, :0])[0], columns.shape[1]
    rest = len(sizes) - degrees - 1
    if not (share > 0.09 and fdtrc(degrees, rest, share / degrees / (max(1 - share, 1e-12) / rest)) <= _ALARM / 10):
        return []
    message = (
        f"{covariate.name!r} follows the number of observations (rank correlation {share**0.5:.2f} in size). Small "
        "samples are noisier and look more distant, so part of its effect may be noise; min_observations limits that."
    )
    return [Concern(message, "follows the sample size", str(covariate.name))]


def _figure(inquiry: Inquiry, rows: list[dict[str, Any]]) -> Figure:
    figure, (axis,) = panels(1, 1, 1.2 + 0.3 * len(rows), 5.5)
    bars = axis.barh(-np.arange(len(rows)), [row.get("r_squared", 0) for row in rows], height=0.65, color=SKY)
    axis.bar_label(
        bars, [f" p = {row['p_value']:.2g}" if row["p_value"] else " not tested" for row in rows], fontsize=7
    )
    axis.set_yticks(-np.arange(len(rows)), distinct([inquiry.label(row["covariate"]) for row in rows], 28))
    axis.set(xlabel="Share of the squared distances explained", xlim=(0, 1.2 * axis.get_xlim()[1]))
    axis.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


QUESTION = Question(
    60,
    "Which covariates matter?",
    answer,
    tables={
        "groups": "PERMANOVA for groups, and its regression form for numbers. R squared is the share of the squared "
        "distances that a covariate explains beyond those adjusted for. P-values are not corrected for testing "
        "several covariates.",
        "dispersion": "Do groups differ in their mean distance from their own centre? For groups of five or more.",
        "pairwise": "Every two groups of a covariate with 3 to 20 groups, on their subjects alone, with Holm's "
        "correction.",
    },
    figures={"groups": "What each covariate explains, with its permutation p-value."},
    needs=("color_by",),
)
