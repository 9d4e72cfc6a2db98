import itertools

import numpy as np
import pytest

from nptcore import Cohort, Exact
from nptcore.paper import stopwatch


@pytest.mark.parametrize(("budget", "estimated"), [(10, True), (None, False)])
def test_a_matrix_time_is_scaled_up_and_marked_only_under_a_budget(rng, monkeypatch, budget, estimated):
    calls = [0]
    ticks = itertools.count(1)
    monkeypatch.setattr(stopwatch, "plain_pot_call", lambda method: lambda x, y: calls.append(next(ticks)))
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: float(calls[-1]))  # each call takes one second
    cohort = Cohort.from_arrays(rng.normal(size=(10, 4, 2)))
    single, matrix = stopwatch.Stopwatch(cohort, (np.ones(1), np.ones(1)), 3, 2, budget, 0).through_pot(Exact())
    assert (single["mean_ms"], single["repeats"]) == (1000, 3)
    assert (matrix["mean_ms"], matrix["estimated"]) == (45_000, estimated)
    assert (matrix["pairs_timed"] < 45) == estimated


@pytest.mark.parametrize(("costs", "subjects", "timed"), [([1], 100, 101), ([0] * 9 + [10], 100, 410), ([1], 20, 190)])
def test_sampling_stops_early_only_when_the_mean_has_settled_and_not_all_pairs_fit(monkeypatch, costs, subjects, timed):
    clock, cycle = [0.0], itertools.cycle(costs)
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: clock[-1])
    _, done = stopwatch._until(lambda i, j: clock.append(clock[-1] + next(cycle)), *np.triu_indices(subjects, 1), 400)
    assert done == timed
