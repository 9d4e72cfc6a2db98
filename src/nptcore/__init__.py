"""Fast nonparanormal transport distances between multivariate distributions.

The names in `__all__` are the public interface. They load on first use, so short jobs start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nptcore.version import __version__ as __version__

if TYPE_CHECKING:
    from nptcore.analysis.associations import associations
    from nptcore.analysis.embedding import mds
    from nptcore.analysis.groups import dispersion, pairwise_permanova, permanova
    from nptcore.analysis.neighbours import cross_distances, nearest_neighbours
    from nptcore.analysis.parts import npt_parts
    from nptcore.analysis.regression import regress
    from nptcore.analysis.reliability import reliability
    from nptcore.cohort import Cohort
    from nptcore.errors import DataWarning, InputError, SolverError
    from nptcore.matrix import DistanceMatrix
    from nptcore.methods.compute import distance_matrix, save_distance_matrix, squared_distance
    from nptcore.methods.euclidean import EuclideanNPT
    from nptcore.methods.exact import Exact
    from nptcore.methods.features import features
    from nptcore.methods.npt import NPT
    from nptcore.methods.sinkhorn import Sinkhorn
    from nptcore.methods.sliced import Sliced
    from nptcore.reading import read_study
    from nptcore.report.analyze import analyze
    from nptcore.sleep.detector import desaturations

_HOMES = {
    "NPT": "methods.npt",
    "Cohort": "cohort",
    "DataWarning": "errors",
    "DistanceMatrix": "matrix",
    "EuclideanNPT": "methods.euclidean",
    "features": "methods.features",
    "Exact": "methods.exact",
    "InputError": "errors",
    "Sinkhorn": "methods.sinkhorn",
    "Sliced": "methods.sliced",
    "SolverError": "errors",
    "distance_matrix": "methods.compute",
    "associations": "analysis.associations",
    "desaturations": "sleep.detector",
    "mds": "analysis.embedding",
    "cross_distances": "analysis.neighbours",
    "nearest_neighbours": "analysis.neighbours",
    "save_distance_matrix": "methods.compute",
    "dispersion": "analysis.groups",
    "pairwise_permanova": "analysis.groups",
    "regress": "analysis.regression",
    "reliability": "analysis.reliability",
    "permanova": "analysis.groups",
    "npt_parts": "analysis.parts",
    "analyze": "report.analyze",
    "read_study": "reading",
    "squared_distance": "methods.compute",
}

__all__ = [
    "NPT",
    "Cohort",
    "DataWarning",
    "DistanceMatrix",
    "EuclideanNPT",
    "Exact",
    "InputError",
    "Sinkhorn",
    "Sliced",
    "SolverError",
    "analyze",
    "associations",
    "cross_distances",
    "desaturations",
    "dispersion",
    "distance_matrix",
    "features",
    "mds",
    "nearest_neighbours",
    "npt_parts",
    "pairwise_permanova",
    "permanova",
    "read_study",
    "regress",
    "reliability",
    "save_distance_matrix",
    "squared_distance",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'nptcore' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"nptcore.{_HOMES[name]}"), name)
        return globals()[name]
