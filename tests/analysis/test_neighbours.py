import numpy as np
import plain
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nptcore import NPT, Cohort, EuclideanNPT, Exact, InputError, cross_distances, distance_matrix, nearest_neighbours


@pytest.mark.parametrize(("count", "dimension", "method"), [(2100, 2, NPT()), (70, 3, NPT()), (9, 2, Exact())])
def test_neighbours_are_the_smallest_entries_of_the_matrix(count, dimension, method):
    arrays = plain.lognormal_samples(count, 12, dimension)
    cohort = Cohort.from_arrays([*arrays, arrays[0]])
    squared = distance_matrix(cohort, method).squared + np.diag(np.full(len(cohort), np.inf))
    found = nearest_neighbours(cohort, method, k=3, threads=2)
    assert_allclose(found.squared, np.sort(squared, axis=1)[:, :3], rtol=1e-9)
    assert_allclose(np.take_along_axis(squared, found.positions, axis=1), found.squared, rtol=1e-9)
    assert found.neighbour_ids[0][0] == str(count)


def test_new_subjects_get_the_references_scale_and_order_of_variables():
    arrays = plain.lognormal_samples(25, 30, 2)
    reference = Cohort.from_arrays(arrays[:20], ["a", "b"]).standardized()
    new = Cohort.from_arrays([5 * values[:, ::-1] for values in arrays[20:]], ["b", "a"])
    pooled = np.vstack(arrays[:20])
    mad = np.median(np.abs(pooled - np.median(pooled, axis=0)), axis=0)
    expected = plain.squared_npt([values / mad * (5 if k >= 20 else 1) for k, values in enumerate(arrays)])[20:, :20]
    assert_allclose(cross_distances(new, reference, NPT()).squared, expected, rtol=1e-9)
    assert_array_equal(nearest_neighbours(new, NPT(), 1, reference).positions[:, 0], expected.argmin(axis=1))
    with pytest.raises(InputError, match="Pass them raw"):
        cross_distances(new.standardized(), reference, NPT())


def test_more_neighbours_than_subjects_is_an_error():
    with pytest.raises(InputError, match="k is 3; give a whole number from 1 to 2"):
        nearest_neighbours(Cohort.from_arrays([[1], [2], [3]]), NPT(), k=3)


@pytest.mark.parametrize("method", [NPT(), EuclideanNPT(8)])
def test_the_shortlist_gives_the_whole_matrixs_neighbours_bit_for_bit(rng, method):
    arrays = rng.lognormal(rng.normal(size=(2300, 1, 2)), 0.5, (2300, 8, 2))
    arrays[100:140] = arrays[7]  # ties go to the earlier subject
    cohort = Cohort.from_arrays(arrays)
    others = distance_matrix(cohort, method).squared + np.diag(np.full(2300, np.inf))
    for reference, expected in ((None, others), (cohort, cross_distances(cohort, cohort, method).squared)):
        found = nearest_neighbours(cohort, method, 12, reference, 2)
        assert (found.positions == np.argsort(expected, axis=1, kind="stable")[:, :12]).all()
        assert (found.squared == np.sort(expected, axis=1)[:, :12]).all()
