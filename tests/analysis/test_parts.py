import plain
import pytest
from numpy.testing import assert_allclose

from nptcore import NPT, Cohort, distance_matrix, npt_parts


@pytest.mark.parametrize("dimension", [1, 2, 4])
@pytest.mark.parametrize("method", [NPT(), NPT(dependence="covariance", dependence_weight=2)])
def test_parts_are_the_marginal_distances_and_sum_to_the_whole(dimension, method):
    arrays = plain.lognormal_samples(19, 40, dimension)
    cohort = Cohort.from_arrays(arrays)
    parts = npt_parts(cohort, method)
    for j, part in enumerate(parts.marginals.values()):
        assert_allclose(part.squared, plain.squared_npt([values[:, [j]] for values in arrays]), atol=1e-12)
    total = sum(part.squared for part in parts.marginals.values()) + parts.dependence.squared
    assert_allclose(total, distance_matrix(cohort, method).squared, rtol=1e-12)
