import warnings

import error_rates
import numpy as np
import pandas as pd
import pytest
from designs import DESIGNS, subjects, visits
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from nptcore import (
    NPT,
    Cohort,
    DataWarning,
    EuclideanNPT,
    InputError,
    analyze,
    associations,
    dispersion,
    distance_matrix,
    pairwise_permanova,
    permanova,
    regress,
)
from nptcore.support.formula import model_terms, term_name

METHODS = [NPT(), NPT(dependence="covariance"), EuclideanNPT()]
TRIAL = visits(np.random.default_rng(0), 0.5, "arm:time")


def drawn(name, effect=0.0, seed=0):
    return DESIGNS[name][0](np.random.default_rng(seed), effect)


@pytest.mark.parametrize(
    "name",
    [
        "15 wide against 60",
        "20 against 300 rows, serially correlated",
        "20 against 300 rows, drifting",
        "20 against 300 rows, one subject of 3",
        "real aircraft, half thinned to 20 rows",
        "time, rows fall from 300 to 20",
        "arm × time, 4 visits, own slopes",
    ],
)
@pytest.mark.slow
def test_the_error_rate_holds_where_permutations_fail(name):
    assert 0.015 <= error_rates.rate(error_rates.robust, name, 0, 200) <= 0.095


@pytest.mark.slow
def test_the_regressions_error_rate_and_bands_hold_for_unequal_numbers_of_rows():
    rejected, *covered = error_rates.regression_rates("20 against 300 rows", 200)
    assert rejected <= 0.095
    assert min(covered) >= 0.905


def test_an_effect_is_found_about_as_often_as_by_permutations():
    robust, classical = (
        error_rates.rate(test, "30 against 30", 0.25, 100) for test in (error_rates.robust, error_rates.classical)
    )
    assert robust > max(0.6, classical - 0.05)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_f_and_r_squared_are_permanovas_when_sizes_are_equal(method, rng):
    cohort = Cohort.from_arrays(rng.lognormal(size=(24, 30, 3)))
    frame = pd.DataFrame({"x": rng.normal(size=24), "site": list("abc") * 8}, cohort.ids)
    row = associations(cohort, frame, "x + site", method=method).loc["site"]
    classical = permanova(distance_matrix(cohort, method), frame["site"], adjust_for=frame[["x"]])
    assert (row["r_squared"], row["pseudo_f"]) == pytest.approx((classical.r_squared, classical.pseudo_f))


def test_the_p_value_is_that_of_all_sign_patterns(rng):
    values, x = rng.normal(size=10), rng.normal(size=10)

    def f_of(y):
        return stats.linregress(x, y).rvalue ** 2

    signs = 2 * ((np.arange(1024)[:, None] >> np.arange(10)) & 1) - 1
    exact = np.mean([f_of(pattern * (values - values.mean())) >= f_of(values) - 1e-12 for pattern in signs])
    cohort = Cohort.from_arrays(values[:, None])
    assert associations(cohort, pd.DataFrame({"x": x}, cohort.ids), "x", draws=40_000)["p_value"]["x"] == pytest.approx(
        exact, abs=0.01
    )


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_pieces_remove_the_effect_of_size_for_every_method(method, rng):
    cohort = Cohort.from_arrays([rng.lognormal(size=(size, 3)) for size in [3] + [15] * 29 + [200] * 30])
    frame = pd.DataFrame({"large": cohort.sizes > 100}, cohort.ids)
    row = associations(cohort, frame, "large", method=method).loc["large"]
    assert permanova(distance_matrix(cohort, method), frame["large"]).p_value < 0.005 < 0.02 < row["p_value"]
    assert (row["piece_size"], row["subjects"], row["subjects_too_small"]) == (15, 59, 1)


def test_bands_of_two_groups_are_welchs_with_a_shared_variance_for_the_degrees(rng):
    values = np.r_[rng.normal(0, 3, 6), rng.normal(1, 1, 14)]
    cohort = Cohort.from_arrays(values[:, None])
    band = regress(cohort, pd.DataFrame({"g": ["a"] * 6 + ["b"] * 14}, cohort.ids)).effects.iloc[0]
    error = np.sqrt(values[:6].var(ddof=1) / 6 + values[6:].var(ddof=1) / 14)
    degrees = (1 / 6 + 1 / 14) ** 2 / (1 / (36 * 5) + 1 / (196 * 13))
    assert band["high_95"] - band["effect"] == pytest.approx(stats.t.ppf(0.975, degrees) * error)


def test_bands_within_people_are_those_of_a_paired_t_test(rng):
    values = rng.normal(size=(9, 2))
    cohort = Cohort.from_arrays(values.reshape(-1, 1))
    frame = pd.DataFrame({"visit": ["a", "b"] * 9, "who": np.repeat(range(9), 2)}, cohort.ids)
    band = regress(cohort, frame, "visit", person="who").effects.iloc[0]
    assert_allclose(band[["low_95", "high_95"]].tolist(), stats.ttest_rel(*values.T[::-1]).confidence_interval())


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_neither_order_nor_the_coding_of_covariates_changes_a_test(seed):
    rng, expected = np.random.default_rng(seed), associations(TRIAL.cohort, TRIAL.frame, "arm * time", "who")
    recoded = TRIAL.frame.assign(arm=np.where(TRIAL.frame["arm"] == 0, "z", "a"), time=5 - 3 * TRIAL.frame["time"])
    found = associations(TRIAL.cohort.subset(rng.permutation(TRIAL.cohort.ids)), recoded[::-1], "arm * time", "who")
    pd.testing.assert_frame_equal(found, expected)
    assert found["tested"].tolist() == ["between people", "within people", "within people"]


def test_a_formula_serves_the_regression_and_the_report():
    effects = regress(TRIAL.cohort, TRIAL.frame, "arm * time", person="who").effects
    median = effects[effects["term"] == "arm:time"].iloc[50]
    assert median["low_95"] < 0.5 < median["high_95"] < 0.8
    table = analyze(TRIAL.cohort, TRIAL.frame, model="arm * time", person="who", spot_check=0).tables["groups"]
    direct = associations(TRIAL.cohort.standardized(), TRIAL.frame, "arm * time", "who")
    assert table["covariate"].tolist() == direct.index.tolist()
    assert_allclose(table[["p_value", "p_adjusted", "r_squared"]], direct[["p_value", "p_adjusted", "r_squared"]])


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        ("age + arm * visit", "age, arm, visit, arm:visit"),
        ("~ (a + b):c + c:a", "a, c, b, a:c, b:c"),
        ("body mass + `BMI (kg/m2)` + HLA-DR", "body mass, BMI (kg/m2), HLA-DR"),
        ("a * b * c", "a, b, c, a:b, a:c, b:c, a:b:c"),
    ],
)
def test_formulas(model, terms):
    assert ", ".join(map(term_name, model_terms(model))) == terms


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("arm + tme", "no column 'tme'"),
        ("__import__('os').getcwd()", "takes no functions"),
        ("arm +", "ends without"),
        ("y ~ arm", "left side"),
        ("time + twice", "'time', 'twice' are collinear"),
        ("arm * late", "empty cell: no subject has arm = '0' and late = 'True'"),
    ],
)
def test_bad_models_are_named(model, message):
    frame = TRIAL.frame.assign(twice=2 * TRIAL.frame["time"], late=TRIAL.frame["who"] > 20)
    with pytest.raises(InputError, match=message):
        associations(TRIAL.cohort, frame, model)


def test_many_levels_explain_what_chance_does_and_the_missing_are_counted(rng):
    cohort = Cohort.from_arrays(subjects(rng, [20] * 301))
    frame = pd.DataFrame({"site": pd.Categorical([None, *np.repeat(range(100), 3)])}, cohort.ids)
    row = associations(cohort, frame, "site").loc["site"]
    assert row["r_squared_chance"] == pytest.approx(99 / 299)
    assert row["r_squared"] == pytest.approx(99 / 299, abs=0.06)
    assert (row["subjects"], row["subjects_missing"]) == (300, 1)


def test_a_term_that_one_subject_carries_is_named_and_a_clean_design_is_quiet():
    trial = drawn("one outlying x")
    with pytest.warns(DataWarning, match="A few subjects carry 'x'.*above all '0'"):
        associations(trial.cohort, trial.frame, "x")
    trial = drawn("20 against 300 rows")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        associations(trial.cohort, trial.frame, "x")


@pytest.mark.parametrize(
    ("test", "name", "message"),
    [
        (dispersion, "20 against 300 rows", "numbers of observations"),
        (dispersion, "5 against 60", "under 10 subjects"),
        (pairwise_permanova, "20 against 300 rows", "numbers of observations"),
    ],
)
def test_tests_on_a_matrix_warn_where_they_do_not_hold(test, name, message):
    trial = drawn(name)
    with pytest.warns(DataWarning, match=message):
        test(distance_matrix(trial.cohort, NPT()), trial.frame["x"])


def test_the_report_finds_nothing_in_unequal_sizes_and_keeps_the_permutation_p():
    trial = drawn("20 against 300 rows, subjects alike")
    tables = analyze(trial.cohort, trial.frame, color_by=["x"], spot_check=0).tables
    classical = permanova(distance_matrix(trial.cohort.standardized(), NPT()), trial.frame["x"])
    assert tables["groups"]["p_permutation"][0] == classical.p_value < 0.01 < tables["groups"]["p_value"][0]
    assert tables["dispersion"]["p_value"].isna().all()
