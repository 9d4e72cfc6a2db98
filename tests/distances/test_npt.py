from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from strategies import sample, samples

from nptcore import NPT, Cohort, InputError, distance_matrix, squared_distance
from nptcore.distances.npt import bures_fill
from nptcore.distances.npt.repair import nearest_correlations

R_VALUES = Path(__file__).parents[1] / "data" / "r-package"


def npt(arrays, threads=1, **options):
    return distance_matrix(Cohort.from_arrays(arrays), NPT(**options), threads).squared


def tau(values):
    return NPT().prepare(Cohort.from_arrays([values])).summaries.tau[0]


@pytest.mark.parametrize(("name", "tolerance"), [("continuous", 1e-10), ("tied", 1e-10), ("indefinite", 1e-6)])
def test_matches_the_r_package(name, tolerance):
    frame = pd.read_csv(R_VALUES / f"{name}.csv")
    cohort = Cohort.from_frame(frame, frame.columns[0], list(frame.columns[1:]))
    matrix = distance_matrix(cohort, NPT(quadrature="midpoint", shrinkage=0.001))
    expected = pd.read_csv(R_VALUES / f"{name}.expected.tsv", sep="\t", index_col=0)
    assert_allclose(matrix.squared, expected.loc[list(matrix.ids), list(matrix.ids)], rtol=0, atol=tolerance)
    assert bool(matrix.meta["repaired"]) == (name == "indefinite")


@pytest.mark.parametrize("dimension", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("decimals", [12, 1])
@pytest.mark.parametrize(
    "options", [{}, {"grid_size": 7, "quadrature": "midpoint", "shrinkage": 0.1, "dependence_weight": 2.5}]
)
def test_matches_the_plain_version(dimension, decimals, options):
    drawn = plain.lognormal_samples(19, 150, dimension)
    arrays = [values[: 150 - 3 * index].round(decimals) for index, values in enumerate(drawn)]
    assert_allclose(npt(arrays, **options), plain.squared_npt(arrays, **options), rtol=1e-9, atol=1e-13)


@given(samples(1, largest=150))
def test_tau_is_the_mean_product_of_signs(arrays):
    (values,) = arrays
    signs = np.sign(values[:, None] - values).reshape(-1, values.shape[1])
    expected = signs.T @ signs / max(len(values) * (len(values) - 1), 1)
    np.fill_diagonal(expected, 1)
    assert_allclose(tau(values), expected, atol=1e-15)


@pytest.mark.parametrize("size", [64, 65, 1024, 1025, 4097, 16384, 16385, 70_000, 300_000])
@pytest.mark.parametrize("shape", ["smooth", "tied"])
def test_tau_at_every_depth_of_the_counting_tree_and_past_32_bit_pair_counts(rng, size, shape):
    values = sample(rng, size, 2, shape)
    assert_allclose(tau(values), plain.tau_a(values), atol=1e-12)


def test_tau_is_tau_a_not_tau_b():
    values = np.array([[1, 1], [1, 2], [2, 2], [3, 3]])
    assert tau(values)[0, 1] == pytest.approx(4 / 6)
    assert stats.kendalltau(*values.T).statistic == pytest.approx(0.8)


def test_an_outlier_that_flattens_the_sort_keys_changes_no_rank(rng):
    values = sample(rng, 900, 2)
    values[0] = 1e15
    assert_allclose(tau(values), plain.tau_a(values), atol=1e-14)


@given(samples(3))
def test_is_a_metric(arrays):
    squared = npt([*arrays, arrays[0].copy()])
    assert (squared >= 0).all()
    assert_array_equal(squared, squared.T)
    assert squared[0, 3] == 0
    sides = np.sqrt([squared[pair] for pair in combinations(range(3), 2)])
    assert 2 * sides.max() <= sides.sum() + 1e-7


@pytest.mark.parametrize("method", [NPT(), NPT(dependence="covariance")])
@given(samples(2))
def test_ignores_a_common_shift_and_the_order_of_rows(method, arrays):
    x, y = (np.round(values * 1024) / 1024 for values in arrays)  # so that adding 1e8 loses no digit
    expected = pytest.approx(squared_distance(x, y, method), rel=1e-12, abs=1e-12)
    assert squared_distance(x[::-1], np.roll(y, 3, axis=0), method) == expected
    assert squared_distance(x + 1e8, y + 1e8, method) == expected


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_perfectly_dependent_variables_have_the_closed_form(dimension):
    together = np.linspace(-1, 1, 21)[:, None] * np.ones(dimension)
    signs = np.r_[-1.0, np.ones(dimension - 1)]
    # Both matrices have rank one, so Bures² is 2d − 2 |1·signs|.
    assert squared_distance(together, together * signs, NPT()) == pytest.approx(4, abs=1e-12)
    assert squared_distance(together, together.copy(), NPT()) == 0


def test_a_constant_variable_has_tau_zero_and_is_flagged(rng):
    flat = sample(rng, 30, 3, "constant")
    assert_array_equal(tau(flat)[0], [1, 0, 0])
    cohort = Cohort.from_arrays({"flat": flat, "other": sample(rng, 30, 3)}, ["depth", "b", "c"])
    assert distance_matrix(cohort, NPT()).meta["constant"] == {"flat": ["depth"]}


def test_the_repair_gives_highams_example():
    nearest = nearest_correlations(np.array([[[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]]))[0]
    assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=1e-4)


@pytest.mark.parametrize("dimension", [2, 4])
def test_threads_and_neighbours_change_no_bit(dimension):
    arrays = plain.lognormal_samples(150, 30, dimension)
    whole = npt(arrays)
    assert_array_equal(npt(arrays, threads=2), whole)
    block = np.empty((21, 37))
    NPT().prepare(Cohort.from_arrays(arrays)).fill(block, 5, 43, False)
    assert_array_equal(block, whole[5:26, 43:80])


def test_fifty_variables():
    arrays = plain.lognormal_samples(3, 400, 50)
    assert_allclose(npt(arrays), plain.squared_npt(arrays), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    "options",
    [
        {"grid_size": 1},
        {"grid_size": 2.5},
        {"quadrature": "simpson"},
        {"shrinkage": 1.5},
        {"dependence": "tau"},
        {"dependence_weight": float("nan")},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        NPT(**options)


@pytest.mark.filterwarnings("error")
def test_stale_memory_below_the_diagonal_raises_no_warning(rng):
    cohort = Cohort.from_arrays(rng.normal(size=(40, 30, 3)))
    out = np.full((40, 40), 0x7FF0000000000001, np.uint64).view(np.float64)  # signalling NaNs
    NPT().prepare(cohort).fill(out, 0, 0, True)
    assert (np.triu(out, 1) == np.triu(distance_matrix(cohort, NPT()).squared, 1)).all()


@pytest.mark.parametrize("dimension", [1, 2, 3, 7])
def test_the_shortcut_for_one_pair_equals_the_matrix(dimension, rng):
    x, y = 1e6 + rng.lognormal(size=(200, dimension)).round(1), 1e6 + rng.normal(size=(90, dimension))
    expected = distance_matrix(Cohort._of_arrays([x, y]), NPT()).squared[0, 1]
    assert squared_distance(x, y, NPT()) == squared_distance(y, x, NPT()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("dimension", [3, 14, 28, 29, 81])
def test_bures_terms_of_any_rank_equal_those_from_singular_values(dimension, rng):
    ranks = [1, 2, dimension - 1, dimension - 1, dimension, dimension, dimension]
    factors = rng.normal(size=(len(ranks), dimension, dimension)) * (np.arange(dimension) < np.c_[ranks])[:, None]
    factors[-1, :, -1] *= 1e-6
    factors /= np.linalg.norm(factors, axis=2, keepdims=True)
    bures_fill(factors)(found := np.zeros((len(ranks), len(ranks))), 0, 0, False)
    expected = [[2 * (dimension - np.linalg.norm(f.T @ g, "nuc")) for g in factors] for f in factors]
    np.testing.assert_allclose(found, expected, atol=2e-12 * dimension)


def test_newtons_repair_agrees_with_alternating_projections(rng, monkeypatch):
    noise = rng.uniform(-1, 1, (20, 9, 9))
    matrices = np.triu(noise, 1) + np.triu(noise, 1).swapaxes(1, 2) + np.eye(9)
    quick = nearest_correlations(matrices)
    monkeypatch.setattr("nptcore.distances.npt.repair._NEWTON_STEPS", 0)
    np.testing.assert_allclose(quick, nearest_correlations(matrices), atol=1e-11)


@pytest.mark.parametrize("size", [1, 2, 47, 48, 49, 511, 512, 513, 1024])
def test_tau_by_sets_of_bits_is_the_plain_one(size, rng, monkeypatch):
    """Also on a processor where that way would not be chosen."""
    monkeypatch.setattr("nptcore.distances.npt.summaries.sets_are_quicker", lambda *_: True)
    samples = [rng.normal(size=(own, 5)) @ rng.normal(size=(5, 5)) for own in (size, size // 2 + 1)]
    for x in samples:
        x[:, 1:3], x[:, 3] = x[:, 1:3].round(), 1.0
    found = NPT().prepare(Cohort._of_arrays(samples)).summaries.tau
    for x, tau in zip(samples, found, strict=True):
        signs = np.sign(x[:, None] - x).reshape(-1, 5)
        expected = signs.T @ signs / max(len(x) * (len(x) - 1), 1)
        assert_allclose(np.triu(tau, 1), np.triu(expected, 1), atol=1e-15)
        assert (tau == tau.T).all()
