"""The sliced Wasserstein distance."""

from dataclasses import dataclass

import numpy as np

from nptcore.arrays import Floats
from nptcore.cohort import Cohort
from nptcore.errors import require_choice, require_integer
from nptcore.methods.interface import PairByPair, Prepared


@dataclass(frozen=True)
class Sliced:
    """d · SW², where SW² is the mean of W² along random directions (Bonnotte 2013).

    The factor d puts it on the scale of W². One set of directions serves all pairs: those POT draws for this seed.
    """

    projections: int = 100
    seed: int = 0
    engine: str = "pot"

    def __post_init__(self) -> None:
        require_integer("projections", self.projections, 1)
        require_integer("seed", self.seed, 0, 2**32 - 1)
        require_choice("engine", self.engine, ("pot",))

    @property
    def name(self) -> str:
        return f"sliced-{self.projections}"

    def directions(self, dimension: int) -> Floats:
        """Unit vectors, one a column."""
        normal = np.random.RandomState(self.seed).standard_normal((dimension, self.projections))
        unit: Floats = normal / np.linalg.norm(normal, axis=0)
        return unit

    def prepare(self, cohort: Cohort, threads: int = 1) -> Prepared:
        return _through_pot(cohort, self.directions(cohort.dimension))


def _through_pot(cohort: Cohort, directions: Floats) -> PairByPair:
    import ot

    def solve(i: int, j: int) -> float:
        x, y = cohort.sample(i), cohort.sample(j)
        origin = np.median(x, axis=0)
        root = ot.sliced_wasserstein_distance(x - origin, y - origin, projections=directions)
        return cohort.dimension * float(root) ** 2

    return PairByPair(cohort.ids, solve)
