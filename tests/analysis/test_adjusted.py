from pathlib import Path

import error_rates
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cdist

from nptcore import DistanceMatrix, InputError, dispersion, pairwise_permanova, permanova
from nptcore.stats.p_values import holm, min_p

DATA = Path(__file__).parents[1] / "data" / "vegan"
SUBJECTS, VEGAN = (pd.read_csv(DATA / name, index_col=0) for name in ("subjects.csv", "expected.csv"))
MATRIX = DistanceMatrix(SUBJECTS.index, cdist(*[SUBJECTS.iloc[:, 3:]] * 2, "cityblock") ** 2)


def on_a_line(values):
    return DistanceMatrix(range(len(values)), np.subtract.outer(values, values) ** 2)


@pytest.mark.parametrize("test", ["age", "arm", "sex", "arm alone"])
def test_f_and_r_squared_are_vegans(test):
    others = None if "alone" in test else SUBJECTS[["age", "arm", "sex"]].drop(columns=test)[::-1]
    ours, theirs = permanova(MATRIX, SUBJECTS[test.split()[0]], 4999, adjust_for=others), VEGAN.loc[test]
    assert (ours.pseudo_f, ours.r_squared) == pytest.approx((theirs["pseudo_f"], theirs["r_squared"]), rel=1e-10)
    assert ours.p_value == pytest.approx(theirs["p_value"], abs=0.03)


def test_dispersion_is_vegans():
    ours, theirs = dispersion(MATRIX, SUBJECTS["arm"], 4999), VEGAN.loc["dispersion"]
    assert ours.pseudo_f == pytest.approx(theirs["pseudo_f"], rel=1e-10)
    assert ours.p_value == pytest.approx(theirs["p_value"], abs=0.03)
    assert ours.groups == SUBJECTS["arm"].value_counts().to_dict()


def test_on_a_line_the_tests_of_people_are_t_tests(rng):
    values = (rng.normal(size=(14, 1)) + rng.normal(size=(14, 2)) + [0, 0.6]).ravel()
    matrix, person = on_a_line(values), pd.Series(np.arange(28) // 2)
    within = permanova(matrix, pd.Series(["before", "after"] * 14), 9999, person=person)
    between = permanova(matrix, person < 5, 9999, person=person)
    means = values.reshape(14, 2).mean(axis=1)
    for ours, theirs in (
        (within, stats.ttest_rel(values[::2], values[1::2])),
        (between, stats.ttest_ind(means[:5], means[5:])),
    ):
        assert ours.pseudo_f == pytest.approx(theirs.statistic**2)
        assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.04)
    assert (within.tested, between.tested) == ("within people", "between people")


def test_pairs_are_the_tests_on_each_two_groups_with_holms_correction():
    table = pairwise_permanova(MATRIX, SUBJECTS["arm"], adjust_for=SUBJECTS[["age"]]).set_index(
        ["group", "other_group"]
    )
    ids = SUBJECTS.index[SUBJECTS["arm"].isin(["b", "d"])]
    alone = permanova(MATRIX.subset(ids), SUBJECTS["arm"], adjust_for=SUBJECTS["age"])
    assert table.loc[("b", "d"), ["pseudo_f", "p_permutation"]].tolist() == pytest.approx(
        [alone.pseudo_f, alone.p_value]
    )
    assert table["p_adjusted"].min() == pytest.approx(min(1, 6 * table["p_value"].min()))
    assert_allclose(holm(np.array([0.04, np.nan, 0.01, 0.03])), [0.06, np.nan, 0.03, 0.06])


def test_westfall_and_youngs_adjustment():
    raw, adjusted = min_p(np.array([[0.35, 0.4, 0.4, 0.2, 0.1], [0.25, 0.5, 0.3, 0.3, 0.1]]).T)
    assert_allclose([raw, adjusted], [[0.6, 0.8], [0.8, 0.8]])


def test_missing_adjusters_are_counted_and_hopeless_designs_refused():
    age = SUBJECTS["age"]
    assert permanova(MATRIX, SUBJECTS["arm"], adjust_for=age.mask(age.index < "s03")).subjects_missing == 3
    with pytest.raises(InputError, match="'age', 'months' are collinear"):
        permanova(MATRIX, age, adjust_for=(12 * age).rename("months"))
    with pytest.raises(InputError, match="nothing to test"):
        permanova(MATRIX, SUBJECTS["sex"], person=SUBJECTS["sex"])


@pytest.mark.parametrize("design", ["30 subjects, six other terms", "arm: 12 against 12 people, 4 visits", "time"])
@pytest.mark.slow
def test_the_error_rate_under_the_null_where_subjects_are_exchangeable(design):
    assert 0.01 < error_rates.rate(error_rates.classical, design, 0.0, 300) < 0.1
