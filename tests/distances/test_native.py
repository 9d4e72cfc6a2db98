"""The native solvers at sizes where their shortcuts matter, against POT and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from numba import njit
from oracles import assignment_cost, converged_sinkhorn, pot_exact
from strategies import SHAPES, sample, samples

from nptcore import Exact, Sinkhorn, squared_distance
from nptcore.distances.cloud import Cloud
from nptcore.distances.exact import native, through_pot
from nptcore.kernels.bits import exp
from nptcore.kernels.vector import load, store


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(through_pot, "centred_cost", lambda x, y: pytest.fail("the native solvers declined"))


@settings(max_examples=150)
@given(samples(2, largest=200, equal=True))
def test_equal_sizes_give_the_best_assignment(no_fallback, arrays):
    assert squared_distance(*arrays, Exact()) == pytest.approx(assignment_cost(*arrays), rel=1e-9, abs=1e-14)


@settings(max_examples=150)
@given(samples(2, largest=200))
def test_unequal_sizes_give_pots_value(no_fallback, arrays):
    assert squared_distance(*arrays, Exact()) == pytest.approx(pot_exact(*arrays), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("size", [32, 33, 101, 900, 1300])
@pytest.mark.parametrize("shape", ["smooth", "collinear", "constant", "heavy"])
def test_the_auction_alone_proves_ordinary_cases(rng, size, shape):
    x, y = (Cloud.of(sample(rng, size, 3, shape), True) for _ in range(2))
    assert native._by_auction(x, y, 0.0) == pytest.approx(assignment_cost(x.points, y.points), rel=1e-9)


@pytest.mark.parametrize("sizes", [(1, 300), (255, 256), (40, 257), (530, 700)])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_simplex_with_more_columns_than_one_vector_has_bits(rng, no_fallback, sizes, shape):
    x, y = (sample(rng, size, 2, shape) for size in sizes)
    assert squared_distance(x, y, Exact()) == pytest.approx(pot_exact(x, y), rel=1e-9, abs=1e-14)


def test_a_lattice_full_of_equal_costs():
    x = np.indices((12, 12)).reshape(2, -1).T
    y = x @ [[1, 1], [-1, 1]]
    assert squared_distance(x, y, Exact()) == pytest.approx(assignment_cost(x, y), rel=1e-12)


@pytest.mark.parametrize("noise", [1e-3, 1e-6, 1e-9])
def test_nearly_identical_samples_keep_their_digits(rng, noise):
    x = rng.normal(size=(100, 2))
    y = x + noise * rng.normal(size=x.shape)
    assert squared_distance(x, y, Exact()) == pytest.approx(((x - y) ** 2).sum() / 100, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("size", [50, 47])
def test_exact_scales_with_the_data(rng, scale, size):
    x, y = sample(rng, 50, 2), sample(rng, size, 2)
    assert squared_distance(x * scale, y * scale, Exact()) / scale**2 == pytest.approx(pot_exact(x, y), rel=1e-9)


def test_a_plan_that_cannot_be_proved_goes_to_pot(rng, monkeypatch):
    x, y = sample(rng, 60, 2), sample(rng, 60, 2)
    monkeypatch.setattr(native, "RELATIVE_GAP", 0.0)
    assert np.isnan(native._by_auction(Cloud.of(x, True), Cloud.of(y, True), 0.0))
    monkeypatch.setattr(native, "simplex", lambda *arguments: np.nan)
    assert squared_distance(x, y, Exact()) == pytest.approx(assignment_cost(x, y), rel=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("epsilon", [0.2, 1, 1000])
def test_sinkhorn_matches_a_converged_solve(rng, shape, epsilon):
    x, y = sample(rng, 70, 2, shape), sample(rng, 45, 2, shape)
    assert squared_distance(x, y, Sinkhorn(epsilon)) == pytest.approx(converged_sinkhorn(x, y, epsilon), rel=3e-5)


@pytest.mark.parametrize("epsilon", [1e-3, 1e-6])
def test_sinkhorn_tends_to_exact(rng, epsilon):
    x, y = sample(rng, 60, 2, "heavy"), sample(rng, 50, 2)
    assert squared_distance(x, y, Sinkhorn(epsilon)) == pytest.approx(pot_exact(x, y), rel=1e-4, abs=epsilon)


def test_the_vector_exponential():
    @njit
    def apply(values):
        for start in range(0, len(values), 16):
            store(values, start, exp(load(values, start)))
        return values

    values = np.linspace(-690, 690, 16_000)
    np.testing.assert_allclose(apply(values.copy()), np.exp(values), rtol=1e-15)
