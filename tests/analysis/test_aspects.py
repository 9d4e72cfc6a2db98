"""The aspects, their joint test with the whole, and the added value."""

from itertools import combinations

import error_rates
import numpy as np
import pandas as pd
import pytest
from designs import groups, one_change, visits
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from nptcore import Cohort, DataWarning, InputError, added_value, aspects, associations, regress
from nptcore.analysis.aspect_values import l_moments
from nptcore.stats.comparison import Comparison
from nptcore.stats.geometry import Points, centred
from nptcore.stats.max_t import max_t_test
from nptcore.stats.robust_errors import slopes
from nptcore.stats.wild_bootstrap import sign_batches, wild_test


def test_l_moments_are_means_over_ordered_subsets(rng):
    values = np.sort(rng.lognormal(size=9))
    weights = ([1], [-1 / 2, 1 / 2], [1 / 3, -2 / 3, 1 / 3], [-1 / 4, 3 / 4, -3 / 4, 1 / 4])
    expected = [np.mean([np.dot(own, part) for part in combinations(values, len(own))]) for own in weights]
    found = l_moments(Cohort.from_arrays([rng.permutation(values), values[:3]]))[:, :, 0]
    assert_allclose(found[0], expected)
    assert np.isnan(found[1]).tolist() == [False, False, False, True]


def leave_one_out_residuals(values, others):
    """By refitting without each row."""
    model = np.column_stack([np.ones(len(values)), others])
    fits = [np.linalg.lstsq(np.delete(model, k, 0), np.delete(values, k, 0), rcond=None)[0] for k in range(len(values))]
    return np.array([own - row @ fit for own, row, fit in zip(values, model, fits, strict=True)])


def test_each_draw_is_a_refit_of_signed_leave_one_out_residuals(rng):
    term, others, values = rng.normal(size=(14, 1)), rng.lognormal(size=(14, 2)), rng.normal(size=(14, 2))
    comparison = Comparison.of(term, others, None)
    ((_, signs),) = sign_batches(comparison, 5, 3)
    model, reduced = np.column_stack([term, others, np.ones(14)]), np.column_stack([others, np.ones(14)])
    inverse = np.linalg.pinv(model)
    squares, explained = [], []
    for drawn in signs[:, :, None] * leave_one_out_residuals(values, others):
        residuals = drawn - model @ inverse @ drawn
        squares.append((inverse[0] @ drawn) ** 2 / (inverse[0] ** 2 / (1 - np.diag(model @ inverse)) @ residuals**2))
        explained.append(((drawn - reduced @ np.linalg.pinv(reduced) @ drawn) ** 2).sum() - (residuals**2).sum())
    assert_allclose(max_t_test(comparison, np.eye(1), values, 5, 3).largest[1:], squares)
    assert_allclose(wild_test([Points(centred(values))], comparison, 5, 3).explained[1:, 0], explained)


def test_within_people_a_draw_is_a_refit_too(rng):
    people, (term, others, values) = np.repeat(range(9), 3), rng.normal(size=(3, 27, 1))
    comparison = Comparison.of(term, others, people)
    ((_, signs),) = sign_batches(comparison, 3, 0)
    room = 1 - (comparison.nuisance**2).sum(axis=1, keepdims=True)
    drawn = signs.T[people] * comparison.without_others(comparison.compared(values)) / room
    refitted = max_t_test(comparison, np.eye(1), drawn, 1, 0).largest[0]
    assert_allclose(max_t_test(comparison, np.eye(1), values, 3, 0).largest[1:, 0], refitted)
    assert slopes(comparison, values, np.eye(1)).estimates[0] == pytest.approx(
        np.linalg.lstsq(np.hstack([term, others, np.eye(9)[people]]), values, rcond=None)[0][0]
    )


@pytest.mark.parametrize("name", ["15 wide against 60", "mostly zeros, 30 against 300 rows", "time, own slopes"])
@pytest.mark.slow
def test_the_joint_error_rate(name):
    assert 0.005 <= error_rates.rate(error_rates.joint, name, 0, 150) <= 0.1


def test_a_weak_link_with_the_number_of_rows_already_calls_for_pieces(rng):
    sizes = rng.integers(20, 60, 60) + np.repeat([0, 10], 30)
    cohort = Cohort.from_arrays([rng.normal(size=size) for size in sizes])
    assert 1e-6 < stats.ttest_ind(np.log(sizes[:30]), np.log(sizes[30:])).pvalue < 0.02
    table = associations(cohort, pd.DataFrame({"x": np.repeat(["a", "b"], 30)}, cohort.ids), "x")
    assert table["piece_size"]["x"] == sizes.min()


@pytest.mark.parametrize("change", ["spread", "correlation"])
def test_the_joint_test_finds_and_names_what_the_whole_misses(change):
    whole, _, joint, named = error_rates.power(change, 2, 40)
    assert joint > max(0.55, whole + 0.2) and named > 0.85


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_intervals_agree_with_the_p_values_and_none_beats_the_joint_one(seed):
    trial = groups(np.random.default_rng(seed), 0.3, (12, 12, 12))
    table, joint = aspects(trial.cohort, trial.frame, "x"), associations(trial.cohort, trial.frame, "x")["p_any"]["x"]
    assert ((table["low"] > 0) | (table["high"] < 0)).equals(table["p_adjusted"] <= 0.05)
    assert (table["low"] <= table["estimate"]).all() and table["p_adjusted"].min() >= joint
    turned = trial.frame.assign(x=trial.frame["x"].cat.reorder_categories([2, 0, 1]))
    assert associations(trial.cohort, turned, "x")["p_any"]["x"] == joint


def test_a_change_of_ties_is_no_change_of_dependence(rng):
    values = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (60, 300))
    values[30:] = values[30:].clip(0.3).round(1)
    cohort = Cohort.from_arrays(values)
    row = aspects(cohort, pd.DataFrame({"x": np.repeat(["a", "b"], 30)}, cohort.ids), "x").iloc[-1]
    assert (row["aspect"], row["other_variable"]) == ("dependence", "x2") and row["low"] < 0 < row["high"] < 0.08


def test_dropouts_in_one_arm_lose_no_term(rng):
    trial = visits(rng, 0.8, "arm:time", each=2)
    frame = trial.frame.drop(index=["25", "27", "29"])
    table = associations(trial.cohort.subset(frame.index), frame, "arm * time", person="who")
    assert table["p_any"].notna().all() and table["p_any"]["arm:time"] < 0.01


def test_a_term_that_cannot_be_tested_leaves_the_others(rng):
    cohort = Cohort.from_arrays(rng.normal(size=(12, 30)))
    frame = pd.DataFrame({"who": np.repeat([0, 1], 6), "arm": np.repeat(["a", "b"], 6), "t": range(12)}, cohort.ids)
    with pytest.warns(DataWarning, match="'arm' cannot be tested"):
        assert associations(cohort, frame, "arm + t", person="who")["p_any"].isna().tolist() == [True, False]


def test_thousands_of_rows_are_never_too_few(rng):
    cohort = Cohort.from_arrays([rng.normal(size=size) for size in [489] + [1200] * 11 + [1900] * 12])
    row = associations(cohort, pd.DataFrame({"x": np.repeat(["a", "b"], 12)}, cohort.ids), "x").iloc[0]
    assert (row["subjects_too_small"], row["piece_size"]) == (0, 489)


def test_a_band_for_the_whole_curve_covers_the_whole_curve(rng):
    covered = []
    for _ in range(120):
        cohort = Cohort._of_arrays(rng.normal(size=(30, 60)))
        band = regress(cohort, pd.DataFrame({"x": ["a", "b"] * 15}, cohort.ids), model="x", draws=1).effects
        covered.append([(band[f"{kind}low_95"] * band[f"{kind}high_95"] < 0).all() for kind in ("", "curve_")])
    pointwise, whole = np.mean(covered, axis=0)
    assert pointwise < 0.8 and 0.9 <= whole <= 0.995


@pytest.mark.parametrize(
    "name",
    ["the groups differ by a factor", "the groups differ in a Poisson rate", "real aircraft, U-shaped in the mean"],
)
@pytest.mark.slow
def test_what_follows_from_the_averages_adds_nothing(name):
    assert error_rates.rate(error_rates.beyond, name, 0, 120) <= 0.1


@pytest.mark.slow
def test_noisier_averages_in_one_group_add_nothing():
    assert error_rates.rate(error_rates.beyond, "real aircraft, half thinned to 20 rows", 0, 200) <= 0.075


def test_a_correlation_adds_to_the_averages(rng):
    trial = one_change(rng)
    samples = [x if k < 30 else x + [0, 0.7] * (x - x.mean(axis=0))[:, :1] for k, x in enumerate(trial.samples)]
    added = added_value(Cohort.from_arrays(samples), trial.frame, "x")
    assert added.p_value < 0.005 and added.measure == "AUC" and added.baseline < 0.7 < 0.9 < added.with_distribution
    assert 0 < added.low < added.with_distribution - added.baseline < added.high
    with pytest.raises(InputError, match="neither beyond nor adjust_for"):
        added_value(trial.cohort, trial.frame, "x", beyond="x")


def test_r_squared_is_that_of_the_planted_model(rng):
    level = rng.normal(size=400)
    cohort = Cohort.from_arrays(level[:, None] + rng.normal(0, 0.1, (400, 50)))
    outcome = level + rng.normal(size=400)
    added, line = added_value(cohort, pd.DataFrame({"y": outcome}, cohort.ids), "y"), stats.pearsonr(level, outcome)
    assert added.measure == "R²" and (added.baseline, added.with_distribution) == pytest.approx(
        (line[0] ** 2,) * 2, abs=0.03
    )


def test_a_persons_recordings_stay_in_one_fold(rng):
    who = np.repeat(range(24), 4)
    cohort = Cohort.from_arrays(rng.normal(0, 3, (24, 1, 12))[who] + rng.normal(size=(96, 30, 12)))
    frame = pd.DataFrame({"arm": np.where(who % 2, "a", "b"), "who": who}, cohort.ids)
    leaky, sound = (added_value(cohort, frame, "arm", person=person, draws=19) for person in (None, "who"))
    assert sound.with_distribution < 0.7 and leaky.with_distribution > 0.9
