import numpy as np
import ot
import plain
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.stats import norm, qmc
from strategies import samples

from nptcore import NPT, Cohort, distance_matrix, squared_distance
from nptcore.paper import through_pot

SCALED = NPT(dependence="covariance")
FINE = NPT(grid_size=4000, quadrature="midpoint", dependence="covariance")


def normal(dimension, seed):
    """Low-discrepancy points stand in for the population."""
    return norm.ppf(qmc.Sobol(dimension, seed=seed).random(2**16))


@pytest.mark.parametrize("dimension", [2, 4])
def test_equals_wasserstein_between_gaussians(rng, dimension):
    means, factors = rng.normal(size=(2, dimension)), 2 * rng.normal(size=(2, dimension, dimension))
    x, y = (means[k] + normal(dimension, k) @ factors[k].T for k in range(2))
    expected = ot.gaussian.bures_wasserstein_distance(*means, *(factor @ factor.T for factor in factors)) ** 2
    assert squared_distance(x, y, FINE) == pytest.approx(expected, rel=3e-3)
    assert squared_distance(x, y, NPT(4000, "midpoint")) != pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_shared_copula_leaves_the_marginal_terms(dimension):
    latent = normal(dimension, 0) @ np.linalg.cholesky(0.4 + 0.6 * np.eye(dimension)).T
    x, y = np.exp(0.4 * latent), latent * np.arange(1, dimension + 1)
    # The common copula couples every marginal optimally at once, so this is W².
    expected = ((x - y) ** 2).sum(axis=1).mean()
    value, marginals = squared_distance(x, y, FINE), squared_distance(x, y, NPT(4000, "midpoint", dependence_weight=0))
    assert value == pytest.approx(expected, rel=3e-3)
    assert value == pytest.approx(marginals, rel=1e-12)


@given(samples(2))
def test_scales_as_wasserstein_and_is_zero_only_where_it_should_be(arrays):
    x, y = arrays
    value = squared_distance(x, y, SCALED)
    assert squared_distance(8 * x, 8 * y, SCALED) == pytest.approx(64 * value, rel=1e-9)
    assert value >= squared_distance(x, y, NPT(dependence_weight=0)) * (1 - 1e-12)
    assert squared_distance(x, x.copy(), SCALED) == 0


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
@pytest.mark.parametrize("options", [{}, {"quadrature": "midpoint", "shrinkage": 0.2, "dependence_weight": 0.5}])
def test_matches_the_formula_through_pot(rng, dimension, options):
    arrays = [values * rng.uniform(0.5, 2, dimension) for values in plain.lognormal_samples(20, 90, dimension)]
    method = NPT(dependence="covariance", **options)
    expected = [through_pot.npt(arrays[0], other, method) for other in arrays[1:]]
    assert_allclose(distance_matrix(Cohort.from_arrays(arrays), method).squared[0, 1:], expected, rtol=1e-9)


def test_is_not_a_metric():
    """The example in docs/method.md."""
    triple = [[[0, 2], [-3, 2], [3, -2]], [[-3, 1], [3, 0], [0, -2]], [[0, -3], [3, 0], [-3, -3]]]
    distances = distance_matrix(Cohort.from_arrays(triple), SCALED).distances
    assert distances[0, 2] > 1.006 * (distances[0, 1] + distances[1, 2])
