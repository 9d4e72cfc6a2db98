"""What exact, sliced and Sinkhorn must all survive, on every engine. Most cases make a plain POT call go wrong."""

import numpy as np
import ot
import pytest
from hypothesis import given
from oracles import assignment_cost, converged_sinkhorn, pot_exact
from packaging.version import Version
from scipy.spatial.distance import cdist
from strategies import sample, samples

from nptcore import Cohort, Exact, InputError, Sinkhorn, Sliced, distance_matrix, squared_distance
from nptcore.datasets.simulation import simulate

pytestmark = [pytest.mark.parametrize("engine", ["native", "pot"]), pytest.mark.filterwarnings("error")]
METHODS = [Exact, Sliced, Sinkhorn]


@given(samples(2, largest=14))
def test_exact_is_the_best_assignment(engine, arrays):
    assert squared_distance(*arrays, Exact(engine)) == pytest.approx(assignment_cost(*arrays), rel=1e-9, abs=1e-14)


def test_exact_is_optimal_past_pots_iteration_cap(engine):
    cohort = simulate(5, 2000, 2, seed=0).standardized()
    x, y = cohort.sample(0), cohort.sample(3)
    if Version(ot.__version__) >= Version("0.9.7"):  # earlier ones take another path, and stay under the cap here
        with pytest.warns(UserWarning, match="numItermax"):
            ot.emd2([], [], cdist(x, y, "sqeuclidean"))
    assert squared_distance(x, y, Exact(engine)) == pytest.approx(pot_exact(x, y), rel=1e-10)


@pytest.mark.parametrize("sizes", [(60, 60), (40, 60)])
def test_exact_sees_small_costs_beside_a_shared_outlier(engine, rng, sizes):
    x, y = (rng.normal(size=(size, 2)) for size in sizes)
    x[: sizes[0] // 20] = y[: sizes[1] // 20] = 1e5
    assert squared_distance(x, y, Exact(engine)) == pytest.approx(assignment_cost(x, y), rel=1e-9)


@given(samples(2))
def test_sliced_is_d_times_pots_square(engine, arrays):
    expected = arrays[0].shape[1] * ot.sliced_wasserstein_distance(*arrays, n_projections=7, seed=3) ** 2
    assert squared_distance(*arrays, Sliced(7, 3, engine)) == pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("epsilon", [1, 10])
@pytest.mark.slow
def test_sinkhorn_converges_on_the_papers_hardest_samples(engine, epsilon):
    cohort = simulate(5, 200, 2, seed=0).standardized()
    for first, second in [(0, 2), (2, 3)]:
        x, y = cohort.sample(first), cohort.sample(second)
        expected = converged_sinkhorn(x, y, epsilon)
        assert squared_distance(x, y, Sinkhorn(epsilon, engine)) == pytest.approx(expected, rel=2e-5)


@given(samples(2, largest=14))
def test_sinkhorn_lies_between_exact_and_its_entropy_bound(engine, arrays):
    exact, value = assignment_cost(*arrays), squared_distance(*arrays, Sinkhorn(0.3, engine))
    assert exact * (1 - 1e-4) - 1e-12 <= value <= exact * (1 + 1e-4) + 0.3 * np.log(min(map(len, arrays))) + 1e-12


def test_sinkhorn_between_far_clouds_is_near_exact(engine, rng):
    x, y = rng.normal(size=(50, 2)), rng.normal(size=(50, 2)) + 30
    assert squared_distance(x, y, Sinkhorn(0.1, engine)) == pytest.approx(assignment_cost(x, y), abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_integers_count_as_floats(engine, rng, method):
    x, y = rng.integers(0, 5, (30, 2)), rng.integers(2, 9, (25, 2))
    assert (
        squared_distance(x, y, method(engine=engine)) == squared_distance(x * 1.0, y * 1.0, method(engine=engine)) > 1
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "offset"), [(np.float32, 1e4), (np.float64, 1e8)])
def test_an_offset_changes_nothing(engine, rng, method, kind, offset):
    x, y = ((rng.normal(size=(40, 2)) + offset).astype(kind) for _ in range(2))
    expected = squared_distance(x.astype(float) - offset, y.astype(float) - offset, method(engine=engine))
    assert squared_distance(x, y, method(engine=engine)) == pytest.approx(
        expected, rel=1e-5 if method is Sinkhorn else 1e-9
    )
    assert expected > 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_non_finite_value_reaches_no_solver(engine, method, bad):
    with pytest.raises(InputError, match="Subject 'y', variable 'x2'"):
        squared_distance([[0, 0]], [[1, bad]], method(engine=engine))


@pytest.mark.parametrize("method", [Exact, Sliced])
@pytest.mark.parametrize("shape", ["smooth", "tied", "collinear"])
def test_identical_samples_are_zero_apart(engine, rng, method, shape):
    x = sample(rng, 70, 3, shape)
    assert squared_distance(x, rng.permutation(x), method(engine=engine)) == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_matrix_holds_each_pair_whatever_the_threads(engine, rng, method):
    arrays, chosen = [sample(rng, size, 2) for size in (20, 20, 31, 1, 45)], method(engine=engine)
    squared = distance_matrix(Cohort.from_arrays(arrays), chosen).squared
    assert (squared == distance_matrix(Cohort.from_arrays(arrays), chosen, threads=2).squared).all()
    assert (squared.diagonal() == 0).all()
    expected = [squared_distance(x, arrays[4], chosen) for x in arrays[:4]]
    assert squared[4, :4] == pytest.approx(expected, rel=1e-4 if method is Sinkhorn else 1e-9)


@pytest.mark.parametrize("method", [Exact, Sinkhorn])
def test_huge_samples_are_refused_before_any_work(engine, rng, method):
    with pytest.raises(InputError, match=r"400,000 observations\) needs [\d,.]+ GB.*compare: 0"):
        squared_distance(*rng.normal(size=(2, 400_000, 2)), method(engine=engine))
