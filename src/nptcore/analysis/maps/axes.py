"""What changes along an MDS axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.euclidean import EuclideanNPT, cell_grid
from nptcore.distances.features import Variant
from nptcore.distances.npt import NPT, quantile_grid
from nptcore.support.arrays import Floats, spearman

GROUPS = 5


@dataclass(frozen=True)
class Profiles:
    """Each subject as NPT sees it, in the input's units."""

    levels: Floats
    curves: Floats  # (subjects, variables, levels)
    correlations: Floats  # (subjects, variables, variables)


def profiles(cohort: Cohort, method: NPT) -> Profiles:
    prepared = method.prepare(cohort)
    return Profiles(levels_of(method)[0], _in_input_units(prepared.curves(), cohort), prepared.correlations())


def levels_of(method: Variant) -> tuple[Floats, Floats]:
    """The quantile levels of a method's curves, and their weights."""
    if isinstance(method, EuclideanNPT):
        edges, weights, _ = cell_grid(method.cells)
        return (edges[1:] + edges[:-1]) / 2, weights
    levels, root_weights = quantile_grid(method.grid_size, method.quadrature)
    return levels, root_weights**2


def quantile_curves(cohort: Cohort, method: Variant) -> Floats:
    """Of shape (subjects, variables, levels), in the input's units."""
    return _in_input_units(method.prepare(cohort).curves(), cohort)


def _in_input_units(curves: Floats, cohort: Cohort) -> Floats:
    step = cohort.standardization
    return curves * np.array(step.spreads)[:, None] + np.array(step.centres)[:, None] if step else curves


def along(coordinate: Floats, subjects: Profiles) -> Profiles:
    """The mean profile of each fifth of the subjects, from the low end of the axis to the high end."""
    groups = np.array_split(np.argsort(coordinate, kind="stable"), min(GROUPS, len(coordinate)))
    curves, correlations = ([part[g].mean(axis=0) for g in groups] for part in (subjects.curves, subjects.correlations))
    return Profiles(subjects.levels, np.array(curves), np.array(correlations))


def axis_correlations(
    places: Floats, subjects: Profiles, names: Sequence[str], covariates: pd.DataFrame
) -> pd.DataFrame:
    """Spearman's correlation of each axis with each covariate, and with features of the subjects' distributions."""
    first, second = np.triu_indices(len(names), 1)
    labels = [(kind, name) for name in names for kind in ("mean quantile", "spread of quantiles")]
    labels += [
        ("latent correlation", f"{names[j]}, {names[k]}") for j, k in zip(first.tolist(), second.tolist(), strict=True)
    ]
    moments = np.dstack([subjects.curves.mean(axis=2), subjects.curves.std(axis=2)]).reshape(len(places), -1)
    ranks = pd.DataFrame(np.hstack([places, moments, subjects.correlations[:, first, second]])).rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    lengths = np.linalg.norm(ranks, axis=0)
    count = places.shape[1]
    rows = []
    for axis, coordinate in enumerate(places.T):
        for name, column in covariates.items():
            known = column.notna().to_numpy()
            rows.append(
                (axis + 1, "covariate", name, known.sum(), spearman(coordinate[known], column.to_numpy()[known]))
            )
        with np.errstate(invalid="ignore"):
            scores = ranks[:, axis] @ ranks[:, count:] / (lengths[axis] * lengths[count:])
        rows += [(axis + 1, *label, len(places), score) for label, score in zip(labels, scores, strict=True)]
    return pd.DataFrame(rows, columns=["axis", "kind", "name", "subjects", "spearman"])
