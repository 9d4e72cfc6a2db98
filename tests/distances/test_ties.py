import itertools

import numpy as np
import plain
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm
from strategies import samples

from nptcore import NPT, Cohort, distance_matrix
from nptcore.analysis.maps.axes import profiles

COARSENED = {
    "binary": lambda z: z > 0.3,
    "rare": lambda z: z > 0.8,
    "ordinal": lambda z: np.digitize(z, [-0.8, 0.1, 1.0]),
    "zero-inflated": lambda z: np.maximum(z - 0.25, 0),
    "rounded": lambda z: np.exp(0.7 * z + 0.7).round(),
    "continuous": lambda z: z,
}


def latent(arrays):
    return profiles(Cohort.from_arrays(arrays), NPT(2, ties="latent")).correlations


def expected_tau(rho, first, second):
    """Straight from the bivariate normal CDF at the thresholds."""
    corners = np.array(list(itertools.product([-9, *first, 9], [-9, *second, 9])))
    cdf = multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf(corners).reshape(len(first) + 2, -1)
    masses = np.diff(np.diff(cdf, axis=0), axis=1)
    return (masses * (cdf[1:, 1:] + cdf[:-1, 1:] + cdf[1:, :-1] + cdf[:-1, :-1])).sum() - 1


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations_with_replacement(COARSENED, 2)))
def test_the_bias_is_under_two_hundredths(rng, first, second):
    # Two rare events of opposite sign almost never meet, so no sample tells −0.9 from −1 there.
    rhos = np.array([-0.7 if "rare" in (first, second) else -0.9, -0.5, 0, 0.3, 0.7, 0.9])
    z = rng.normal(size=(2, 150_000))
    arrays = [np.c_[COARSENED[first](z[0]), COARSENED[second](r * z[0] + (1 - r**2) ** 0.5 * z[1])] for r in rhos]
    assert_allclose(latent(arrays)[:, 0, 1], rhos, atol=0.015)


@pytest.mark.parametrize("rho", [-0.7, 0.2, 0.6, 0.9])
def test_it_inverts_the_expected_tau(rng, rho):
    assert expected_tau(0.6, [-0.3, 0.8], [0.1, 1.2]) == pytest.approx(0.2678038549275445, abs=1e-6)
    z = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 3000)
    sample = np.c_[np.digitize(z[:, 0], [-0.3, 0.8]), np.digitize(z[:, 1], [0.1, 1.2])]
    thresholds = [norm.ppf(np.bincount(column).cumsum()[:-1] / len(z)) for column in sample.T]
    truth = brentq(lambda r: expected_tau(r, *thresholds) - plain.tau_a(sample)[0, 1], -0.99, 0.99)
    assert latent([sample])[0, 0, 1] == pytest.approx(truth, abs=1e-3)


def test_untied_data_give_the_papers_value_and_one_tie_hardly_moves_it():
    arrays = plain.lognormal_samples(20, 200, 3)
    cohort = Cohort.from_arrays(arrays)
    assert_array_equal(distance_matrix(cohort, NPT(ties="latent")).squared, distance_matrix(cohort, NPT()).squared)
    tied = [np.vstack([x, x[:1]]) for x in arrays]
    assert_allclose(latent(tied), [plain.correlation(x) for x in tied], atol=1e-3)


@given(samples(3))
def test_awkward_samples_give_correlations_that_follow_the_sign_of_a_variable(arrays):
    signs = np.resize([1, -1], arrays[0].shape[1])
    assert np.abs(latent(arrays)).max() <= 1 + 1e-12
    assert_allclose(latent([x * signs for x in arrays]), latent(arrays) * np.outer(signs, signs), atol=0.02)
