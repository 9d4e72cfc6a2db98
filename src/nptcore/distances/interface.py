"""What a method must provide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from nptcore.core.cohort import Cohort
from nptcore.support.arrays import Floats
from nptcore.support.messages import SolverError

ENGINES = ("native", "pot")
Fill = Callable[[Floats, int, int, bool], None]  # as Prepared.fill


class Prepared(Protocol):
    """A cohort with every per-subject step done."""

    @property
    def rows_per_task(self) -> int:
        """How many rows of the matrix are worth one call of `fill`."""

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        """Set out[a, b] to the squared distance between subjects first_row + a and first_column + b.

        With `upper`, only entries above the whole matrix's diagonal are needed; the others may hold anything.
        A value never depends on the block it is computed in.
        """


class Method(Protocol):
    """A frozen dataclass of parameters."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def name(self) -> str:
        """Its name in results, such as `sliced-10`."""

    def prepare(self, cohort: Cohort, threads: int = 1) -> Prepared: ...


@dataclass(frozen=True)
class PairByPair:
    """For methods that solve one problem for each pair."""

    ids: tuple[str, ...]
    solve: Callable[[int, int], float]
    rows_per_task: int = 1

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        for row in range(first_row, first_row + out.shape[0]):
            for column in range(max(first_column, row + 1) if upper else first_column, first_column + out.shape[1]):
                try:
                    out[row - first_row, column - first_column] = self.solve(row, column)
                except SolverError as error:
                    raise SolverError(f"Subjects {self.ids[row]!r} and {self.ids[column]!r}: {error}") from None
