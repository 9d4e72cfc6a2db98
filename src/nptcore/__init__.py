"""Fast nonparanormal transport distances between multivariate distributions.

The names in `__all__` are the public interface. They load on first use, so short jobs start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nptcore.core.method_table import METHODS as _METHODS
from nptcore.version import __version__ as __version__

_MODULES = {
    "analysis.association.added_value": ["added_value"],
    "analysis.association.associations": ["aspects", "associations"],
    "analysis.association.permanova": ["dispersion", "pairwise_permanova", "permanova"],
    "analysis.maps.embedding": ["mds"],
    "analysis.maps.neighbours": ["cross_distances", "nearest_neighbours"],
    "analysis.maps.parts": ["npt_parts"],
    "analysis.outcome.fit": ["fit_outcome"],
    "analysis.outcome.model": ["OutcomeModel"],
    "analysis.repeatability": ["repeatability"],
    "analysis.regression.fit": ["regress"],
    "analysis.diagnostics.reliability": ["reliability"],
    "core.cohort": ["Cohort"],
    "support.messages": ["DataWarning", "InputError", "SolverError"],
    "core.matrix": ["DistanceMatrix"],
    "distances.compute": ["distance_matrix", "save_distance_matrix", "squared_distance"],
    "distances.features": ["features"],
    "api.read": ["read_study"],
    "api.analyze": ["analyze"],
    "report.report": ["Report"],
    "api.nights": ["read_nights"],
    "sleep.detector": ["desaturations"],
    "core.study": ["Study"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
_HOMES |= {entry.class_name: f"distances.{entry.module}" for entry in _METHODS}
__all__ = sorted(_HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nptcore' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"nptcore.{_HOMES[name]}"), name)
    return globals()[name]


if TYPE_CHECKING:  # for editors and type checkers, to which any other name is Any
    from nptcore.analysis.association.added_value import added_value as added_value
    from nptcore.analysis.association.associations import aspects as aspects, associations as associations
    from nptcore.analysis.association.permanova import (
        dispersion as dispersion,
        pairwise_permanova as pairwise_permanova,
        permanova as permanova,
    )
    from nptcore.analysis.diagnostics.reliability import reliability as reliability
    from nptcore.analysis.maps.embedding import mds as mds
    from nptcore.analysis.maps.neighbours import (
        cross_distances as cross_distances,
        nearest_neighbours as nearest_neighbours,
    )
    from nptcore.analysis.maps.parts import npt_parts as npt_parts
    from nptcore.analysis.outcome.fit import fit_outcome as fit_outcome
    from nptcore.analysis.outcome.model import OutcomeModel as OutcomeModel
    from nptcore.analysis.regression.fit import regress as regress
    from nptcore.analysis.repeatability import repeatability as repeatability
    from nptcore.api.analyze import analyze as analyze
    from nptcore.api.nights import read_nights as read_nights
    from nptcore.api.read import read_study as read_study
    from nptcore.core.cohort import Cohort as Cohort
    from nptcore.core.matrix import DistanceMatrix as DistanceMatrix
    from nptcore.core.study import Study as Study
    from nptcore.distances.compute import (
        distance_matrix as distance_matrix,
        save_distance_matrix as save_distance_matrix,
        squared_distance as squared_distance,
    )
    from nptcore.distances.euclidean import EuclideanNPT as EuclideanNPT
    from nptcore.distances.exact import Exact as Exact
    from nptcore.distances.features import features as features
    from nptcore.distances.npt import NPT as NPT
    from nptcore.distances.sinkhorn import Sinkhorn as Sinkhorn
    from nptcore.distances.sliced import Sliced as Sliced
    from nptcore.report.report import Report as Report
    from nptcore.sleep.detector import desaturations as desaturations
    from nptcore.support.messages import (
        DataWarning as DataWarning,
        InputError as InputError,
        SolverError as SolverError,
    )
