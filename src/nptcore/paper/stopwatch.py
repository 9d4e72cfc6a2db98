"""Time one distance and the whole matrix, in process, on one core, after a warm-up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.matrix import empty_square, pair_count
from nptcore.core.method_table import entry_of
from nptcore.distances.compute import distance_matrix, random_pairs, squared_distance
from nptcore.distances.interface import Method
from nptcore.paper.through_pot import named_function
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

Row = dict[str, Any]
_MOST_SAMPLED = 200_000
_SETTLED = 0.05  # the relative standard error of a reported mean, at which slow work stops
_SHORTEST = 0.25  # of its time, before which nothing counts as settled
_FEWEST_PAIRS = 20
_PATIENCE = 40  # budgets, after which no further repeat starts


def plain_pot_call(method: Method) -> Callable[[Floats, Floats], object]:
    call = named_function(entry_of(method.name)[0].timed_beside)
    return lambda x, y: call(x, y, method)


@dataclass(frozen=True)
class Stopwatch:
    """With a budget, a pair-by-pair matrix is estimated from random pairs; without, every pair is timed."""

    cohort: Cohort
    pair: tuple[Floats, Floats]
    single_repeats: int
    matrix_repeats: int
    budget_seconds: float | None
    seed: int

    def through_pot(self, method: Method) -> Iterator[Row]:
        call = plain_pot_call(method)
        samples = [np.ascontiguousarray(self.cohort.sample(index)) for index in range(len(self.cohort))]
        yield self._single(lambda: call(*self.pair))
        yield self._pairwise(lambda i, j: call(samples[i], samples[j]), 0.0)

    def native(self, method: Method) -> Iterator[Row]:
        yield self._single(lambda: squared_distance(*self.pair, method))
        start = perf_counter()
        prepared, out = method.prepare(self.cohort), np.empty((1, 1))
        if prepared.rows_per_task == 1:
            yield self._pairwise(lambda i, j: prepared.fill(out, i, j, False), perf_counter() - start)
        else:
            del prepared
            yield self._whole(lambda: distance_matrix(self.cohort, method))

    def precomputed(self, method: Method) -> Iterator[Row]:
        """Only the part that follows the per-subject summaries."""
        two, one = method.prepare(Cohort._of_arrays(self.pair)), np.empty((1, 1))
        yield self._single(lambda: two.fill(one, 0, 1, False))
        prepared, square = method.prepare(self.cohort), empty_square(len(self.cohort))
        yield self._whole(lambda: prepared.fill(square, 0, 0, True))

    def _single(self, call: Callable[[], object]) -> Row:
        return _row("single", _repeat(call, self.single_repeats, self.budget_seconds), 2, 1, False)

    def _whole(self, call: Callable[[], object]) -> Row:
        count = len(self.cohort)
        return _row("matrix", _repeat(call, self.matrix_repeats, self.budget_seconds), count, pair_count(count), False)

    def _pairwise(self, solve: Callable[[int, int], object], setup_seconds: float) -> Row:
        count, total = len(self.cohort), pair_count(len(self.cohort))
        allowance = np.inf if self.budget_seconds is None else self.budget_seconds / self.matrix_repeats
        wanted = total if self.budget_seconds is None else _MOST_SAMPLED
        seconds, timed = [], []
        for repeat in range(self.matrix_repeats):
            pairs = random_pairs(count, wanted, generator(self.seed, "timing", repeat))
            elapsed, done = _until(solve, *pairs, allowance, _SETTLED * self.matrix_repeats**0.5)
            seconds.append(setup_seconds + elapsed * total / done)
            timed.append(done)
        return _row("matrix", seconds, count, round(np.mean(timed)), min(timed) < total)


def _until(
    solve: Callable[[int, int], object], first: Integers, second: Integers, seconds: float, error: float = _SETTLED
) -> tuple[float, int]:
    """The time taken, and for how many pairs. If all pairs cannot fit, it is enough that their mean has settled."""
    ends, checked = [perf_counter()], _FEWEST_PAIRS // 2
    for i, j in zip(first.tolist(), second.tolist(), strict=True):
        solve(i, j)
        ends.append(perf_counter())
        elapsed, done = ends[-1] - ends[0], len(ends) - 1
        if elapsed > seconds:
            break
        if elapsed > _SHORTEST * seconds and done >= 2 * checked and elapsed / done * len(first) > seconds:
            if _is_settled(np.diff(ends).tolist(), error):
                break
            checked = done
    return elapsed, done


def _is_settled(seconds: list[float], error: float = _SETTLED) -> bool:
    return len(seconds) >= 3 and bool(np.std(seconds, ddof=1) < error * np.mean(seconds) * len(seconds) ** 0.5)


def _repeat(call: Callable[[], object], repeats: int, budget_seconds: float | None) -> list[float]:
    start = perf_counter()
    call()
    if perf_counter() - start < 0.2:
        call()  # the first may have imported modules, which the second then notices
    seconds = []
    for _ in range(repeats):
        start = perf_counter()
        call()
        seconds.append(perf_counter() - start)
        if budget_seconds and sum(seconds) > (_SHORTEST if _is_settled(seconds) else _PATIENCE) * budget_seconds:
            break
    return seconds


def _row(task: str, seconds: list[float], subjects: int, pairs_timed: int, estimated: bool) -> Row:
    return {
        "task": task,
        "mean_ms": 1e3 * np.mean(seconds),
        "sd_ms": 1e3 * np.std(seconds, ddof=1) if len(seconds) > 1 else np.nan,
        "repeats": len(seconds),
        "estimated": estimated,
        "subjects": subjects,
        "pairs_timed": pairs_timed,
    }
