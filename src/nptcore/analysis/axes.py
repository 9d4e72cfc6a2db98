"""What changes along an MDS axis."""

from dataclasses import dataclass

import numpy as np

from nptcore.cohort import Cohort
from nptcore.kernels.panels import from_panels
from nptcore.methods.npt import NPT, quantile_grid
from nptcore.methods.npt.correlation import latent_correlations
from nptcore.support.arrays import Floats

GROUPS = 5


@dataclass(frozen=True)
class Profiles:
    """Each subject as NPT sees it, in the input's units."""

    levels: Floats
    curves: Floats  # (subjects, variables, levels)
    correlations: Floats  # (subjects, variables, variables)


def profiles(cohort: Cohort, method: NPT) -> Profiles:
    summaries = method.prepare(cohort).summaries
    levels, root_weights = quantile_grid(method.grid_size, method.quadrature)
    weighted = from_panels(summaries.panels, len(cohort))[:, : cohort.dimension * len(levels)]
    curves = weighted.reshape(len(cohort), cohort.dimension, -1) / root_weights + summaries.centres[:, None]
    curves = in_input_units(curves, cohort)
    return Profiles(levels, curves, latent_correlations(summaries.tau, method.shrinkage).correlations)


def in_input_units(curves: Floats, cohort: Cohort) -> Floats:
    step = cohort.standardization
    return curves * np.array(step.spreads)[:, None] + np.array(step.centres)[:, None] if step else curves


def along(coordinate: Floats, subjects: Profiles) -> Profiles:
    """The mean profile of each fifth of the subjects, from the low end of the axis to the high end."""
    groups = np.array_split(np.argsort(coordinate, kind="stable"), min(GROUPS, len(coordinate)))
    curves, correlations = ([part[g].mean(axis=0) for g in groups] for part in (subjects.curves, subjects.correlations))
    return Profiles(subjects.levels, np.array(curves), np.array(correlations))
