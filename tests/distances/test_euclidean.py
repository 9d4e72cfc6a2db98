import numpy as np
import ot
import plain
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from strategies import samples

from nptcore import (
    NPT,
    Cohort,
    DistanceMatrix,
    EuclideanNPT,
    Exact,
    InputError,
    cross_distances,
    distance_matrix,
    features,
    mds,
    nearest_neighbours,
    npt_parts,
    save_distance_matrix,
    squared_distance,
)
from nptcore.paper import through_pot


def matrix(arrays, **settings):
    return distance_matrix(Cohort.from_arrays(arrays), EuclideanNPT(**settings)).squared


@pytest.mark.parametrize(("size", "dimension", "cells"), [(200, 2, 64), (37, 5, 7), (5000, 3, 64), (600, 12, 200)])
def test_values_match_the_plain_version(size, dimension, cells):
    arrays = [x[: size - 3 * k] for k, x in enumerate(plain.lognormal_samples(5, size, dimension))]
    for version in (arrays, [x.round(1) for x in arrays]):
        assert_allclose(
            matrix(version, cells=cells), plain.squared_euclidean_npt(version, cells), rtol=1e-9, atol=1e-12
        )
    assert through_pot.euclidean(*arrays[:2], EuclideanNPT(cells)) == pytest.approx(
        matrix(arrays, cells=cells)[0, 1], rel=1e-9
    )


@given(samples(4, dimensions=(1, 2, 3, 5, 9)))
def test_it_is_a_metric_that_scales_as_wasserstein_does_on_awkward_data(arrays):
    squared = matrix([*arrays, arrays[0].copy()])
    distances, slack = np.sqrt(squared), 1e-6 * (1 + squared.max())
    assert squared[0, 4] == 0
    assert (distances[:, None] <= distances[:, :, None] + distances + 1e-12 * distances.max()).all()
    assert_allclose(squared[:4, :4], plain.squared_euclidean_npt(arrays), atol=slack)
    assert_allclose(matrix([7 * x for x in arrays]), 49 * squared[:4, :4], atol=49 * slack)


@given(samples(2))
def test_no_marginal_is_overcounted_and_the_parts_sum_to_the_whole(arrays):
    parts = npt_parts(Cohort.from_arrays(arrays), EuclideanNPT())
    for j, part in enumerate(parts.marginals.values()):
        assert part.squared[0, 1] <= squared_distance(*(x[:, j] for x in arrays), Exact()) * (1 + 1e-9) + 1e-20
    total = sum(part.squared for part in (*parts.marginals.values(), parts.dependence))
    assert_allclose(total, matrix(arrays), rtol=1e-7, atol=1e-12)


def test_values_near_1e8_lose_nothing():
    arrays = [(x * 1024).round() / 1024 for x in plain.lognormal_samples(4, 5000, 3)]
    assert_allclose(matrix([x + 1e8 for x in arrays]), matrix(arrays), rtol=1e-10)


@pytest.mark.parametrize("dimension", [2, 4, 7])
def test_between_gaussians_it_lies_between_w_and_root_two_w(rng, dimension):
    for _ in range(4):
        factors, means = rng.normal(size=(2, dimension, dimension)), 0.2 * rng.normal(size=(2, dimension))
        x, y = (rng.normal(size=(100_000, dimension)) @ f.T + mean for f, mean in zip(factors, means, strict=True))
        truth = ot.gaussian.bures_wasserstein_distance(*means, *(f @ f.T for f in factors))
        assert 0.98 * truth < squared_distance(x, y, EuclideanNPT()) ** 0.5 < 2**0.5 * truth


def test_it_has_all_that_npt_has(tmp_path):
    cohort, method = Cohort.from_arrays(plain.lognormal_samples(1100, 12, 4)), EuclideanNPT(8)
    whole = distance_matrix(cohort, method, threads=2)
    save_distance_matrix(cohort, method, tmp_path / "d.npz")
    assert_array_equal(DistanceMatrix.load(tmp_path / "d.npz").squared, whole.squared)
    assert_array_equal(nearest_neighbours(cohort, method, 3).squared, np.sort(whole.squared, axis=1)[:, 1:4])
    embedding = mds(cohort, method=method, landmarks=10)
    assert not embedding.approximate
    assert_allclose(embedding.coordinates, mds(whole).coordinates, atol=1e-9)


@pytest.mark.parametrize(("method", "dimension"), [(EuclideanNPT(), 3), (NPT(), 2), (NPT(), 1)])
def test_features_of_new_subjects_are_comparable_with_the_training_cohorts(method, dimension):
    arrays = plain.lognormal_samples(9, 50, dimension)
    training, new = Cohort.from_arrays(arrays[:6]).standardized(), Cohort.from_arrays(arrays[6:])
    known, added = features(training, method), features(new.standardized_like(training), method)
    assert (known.columns.is_unique, list(known.index), known.columns[0][:12]) == (True, list("012345"), "x1: quantile")
    assert_allclose(cdist(added, known, "sqeuclidean"), cross_distances(new, training, method).squared)


def test_npt_has_no_features_above_two_variables():
    with pytest.raises(InputError, match="Use EuclideanNPT"):
        features(Cohort.from_arrays(plain.lognormal_samples(2, 9, 3)), NPT())
