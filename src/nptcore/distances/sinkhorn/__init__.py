"""The transport cost of the entropy-regularized plan."""

from dataclasses import dataclass

from nptcore.core.cohort import Cohort
from nptcore.distances.cloud import clouds_for
from nptcore.distances.interface import ENGINES, PairByPair
from nptcore.support.messages import require_choice, require_number


@dataclass(frozen=True)
class Sinkhorn:
    """⟨P, C⟩, where P minimizes ⟨P, C⟩ − ε H(P) and C is the squared Euclidean distance (Cuturi 2013).

    `epsilon` is absolute. This is not a metric: it is positive between equal samples, though a matrix's diagonal
    is set to 0.

    Parameters
    ----------
    epsilon : float, default 1
        The weight of the entropy, in squared units of the data.
    engine : {"native", "pot"}, default "native"
        Whose solver to use: nptcore's own, or POT's. They give the same values.

    Examples
    --------
    >>> from nptcore import Sinkhorn, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], Sinkhorn(epsilon=0.1)), 2)
    4.0
    """

    epsilon: float = 1.0
    engine: str = "native"

    def __post_init__(self) -> None:
        require_number("epsilon", self.epsilon, 1e-100)
        require_choice("engine", self.engine, ENGINES)

    @property
    def name(self) -> str:
        return f"sinkhorn-{self.epsilon:g}"

    def prepare(self, cohort: Cohort, threads: int = 1) -> PairByPair:
        if self.engine == "native":
            from nptcore.distances.sinkhorn.native import centred_cost
        else:
            from nptcore.distances.sinkhorn.through_pot import centred_cost

        clouds = clouds_for(cohort, "Sinkhorn", self.engine, threads)

        def solve(i: int, j: int) -> float:
            return centred_cost(clouds[i], clouds[j], float(self.epsilon)) + clouds[i].squared_gap(clouds[j])

        return PairByPair(cohort.ids, solve)
