"""The 2-Wasserstein distance between two samples."""

from dataclasses import dataclass

from nptcore.core.cohort import Cohort
from nptcore.distances.cloud import clouds_for
from nptcore.distances.interface import ENGINES, PairByPair
from nptcore.support.messages import require_choice


@dataclass(frozen=True)
class Exact:
    """The 2-Wasserstein distance, with equal weight on each observation.

    W² is the least Σ P_ij ‖x_i − y_j‖² over couplings P. Every value is proved optimal by its duality gap.

    Parameters
    ----------
    engine : {"native", "pot"}, default "native"
        Whose solver to use: nptcore's own, or POT's. They give the same values.

    Examples
    --------
    >>> from nptcore import Exact, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], Exact()), 6)
    4.0
    """

    engine: str = "native"

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, ENGINES)

    @property
    def name(self) -> str:
        return "exact"

    def prepare(self, cohort: Cohort, threads: int = 1) -> PairByPair:
        if self.engine == "native":
            from nptcore.distances.exact.native import centred_cost
        else:
            from nptcore.distances.exact.through_pot import centred_cost

        clouds = clouds_for(cohort, "Exact transport", self.engine, threads)
        return PairByPair(
            cohort.ids, lambda i, j: centred_cost(clouds[i], clouds[j]) + clouds[i].squared_gap(clouds[j])
        )
