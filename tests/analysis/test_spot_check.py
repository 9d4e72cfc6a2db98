import numpy as np
import ot
import plain
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

from nptcore import NPT, Cohort, Exact, analyze, distance_matrix, squared_distance
from nptcore.analysis.diagnostics import spot_check


def test_the_interval_covers_the_whole_cohorts_correlation(monkeypatch):
    monkeypatch.setattr(spot_check, "_RESAMPLES", 200)
    cohort = Cohort.from_arrays(plain.lognormal_samples(60, 20, 2))
    truth = spearmanr(*(distance_matrix(cohort, m).condensed_squared for m in (NPT(), Exact()))).statistic
    covered = 0
    for seed in range(40):
        sampled = spot_check.sample_pairs(cohort, [NPT()], Exact(), 80, seed)
        low, high = spot_check.spearman_interval(sampled.exact, sampled.squared["npt"], seed)
        covered += low <= truth <= high
        assert high - low < 0.4
    assert covered >= 34


def test_a_huge_subject_is_thinned_and_counted(rng):
    cohort = Cohort.from_arrays([rng.normal(size=(200_000, 2)), np.full((1, 2), 3.0)])
    sampled = spot_check.sample_pairs(cohort, [NPT()], Exact(), 5, 0)
    assert (sampled.subjects_thinned, sampled.exact.tolist()) == (1, [pytest.approx(20, rel=0.05)])


def test_npt_cannot_tell_a_cross_from_a_diamond():
    """The example in docs/limits.md: equal marginals and tau 0, yet no point in common."""
    steps = np.arange(0.01, 1, 0.02)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    cross, diamond = (np.vstack([np.c_[a * steps, b * up] for a, b in signs]) for up in (steps, steps[::-1]))
    assert squared_distance(cross, diamond, NPT()) == 0
    assert squared_distance(cross, diamond, Exact()) == pytest.approx(1 / 3, abs=0.001)


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_check_judges_the_reported_matrix_and_warns_of_maxima(dimension, rng):
    samples = rng.lognormal(rng.normal(0, 0.05, (16, 1, 1)), 1, (16, 20_000, dimension))
    report = analyze(Cohort.from_arrays(samples), method=NPT(), scale="none", spot_check=120)
    ordered = np.sort(samples, axis=1).reshape(16, -1)
    marginals, trust = pdist(ordered, "sqeuclidean") / 20_000, report.tables["trust"].set_index("method")["spearman"]
    reported = distance_matrix(Cohort.from_arrays(samples), NPT()).condensed_squared
    assert trust["npt"] == pytest.approx(spearmanr(marginals, reported).statistic, abs=1e-9 if dimension == 1 else 0.01)
    assert trust["npt"] < 0.9
    assert any("npt-euclidean" in warning and "maximum" in warning for warning in report.warnings)


def test_marginal_costs_are_exact_for_unequal_sizes(rng):
    x, y = rng.normal(size=(14, 2)), rng.lognormal(size=(21, 2))
    cost = spot_check.marginal_costs(Cohort.from_arrays([x, y]), np.array([0]), np.array([1]))
    assert cost[0] == pytest.approx(sum(ot.emd2_1d(x[:, j], y[:, j]) for j in range(2)))


def test_it_stops_once_the_verdict_is_settled_unless_told_how_many_pairs(rng):
    cohort = Cohort.from_arrays(rng.normal(rng.normal(0, 3, (40, 1, 2)), 1, (40, 60, 2)))
    quick, whole = (analyze(cohort, **keys).tables["trust"].iloc[0] for keys in ({}, {"spot_check": 300}))
    assert (quick["pairs"], whole["pairs"]) == (30, 300)
    assert 0.95 < quick["low_95"] < whole["spearman"]
    few, many = (spot_check.sample_pairs(cohort, [NPT()], Exact(), 100, 0, rule) for rule in (lambda _: True, None))
    assert few.exact.tolist() == many.exact[:30].tolist()


@pytest.mark.parametrize("truth", [0.8, 0.95])
def test_stopping_early_seldom_settles_on_the_wrong_side(truth, rng):
    closeness = 2 * np.sin(np.pi * truth / 6)  # Pearson's, for that Spearman correlation
    settled = 0
    for _ in range(400):
        x, y = rng.multivariate_normal([0, 0], [[1, closeness], [closeness, 1]], 200).T
        settled += any(spot_check.is_clear_of(spearmanr(x[:n], y[:n])[0], n, [0.8, 0.95]) for n in (30, 60, 120, 200))
    assert settled / 400 < 0.07


def test_cells_stand_for_a_large_subject(rng):
    x, y = rng.normal(size=(2, 2500, 2))
    cohort = Cohort.from_arrays([np.c_[x[:, 0], x[:, 0] ** 2 + 0.3 * x[:, 1]], np.c_[y[:, 0], y[:, 0] + y[:, 1]]])
    sampled = spot_check.sample_pairs(cohort, [NPT()], Exact(), 1, 0)
    assert sampled.subjects_thinned == 2
    assert sampled.exact[0] == pytest.approx(squared_distance(cohort.sample(0), cohort.sample(1), Exact()), rel=0.01)
