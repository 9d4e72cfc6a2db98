import numpy as np
import pandas as pd
import plain
import pytest
import skbio
from scipy import stats

from nptcore import NPT, Cohort, DistanceMatrix, InputError, distance_matrix, permanova
from nptcore.support.tsv import distance_lines, write_lines


@pytest.fixture(scope="module")
def matrix():
    return distance_matrix(Cohort.from_arrays(plain.lognormal_samples(40, 30, 3)), NPT())


def test_groups_match_scikit_bio_which_opens_our_table(matrix, rng, tmp_path):
    write_lines(tmp_path / "d.tsv", distance_lines(matrix.ids, matrix.squared))
    groups = rng.choice(list("abc"), len(matrix))
    theirs = skbio.stats.distance.permanova(
        skbio.DistanceMatrix.read(tmp_path / "d.tsv"), groups, permutations=4999, seed=0
    )
    ours = permanova(matrix, dict(zip(matrix.ids, groups, strict=True)), permutations=4999)
    assert ours.pseudo_f == pytest.approx(theirs["test statistic"], rel=1e-6)
    assert ours.p_value == pytest.approx(theirs["p-value"], abs=0.03)
    assert ours.r_squared == pytest.approx(1 / (1 + 37 / (2 * theirs["test statistic"])), rel=1e-6)


def test_regression_on_a_line_is_ordinary_regression(rng):
    x = rng.normal(size=60)
    y = 0.25 * x + rng.normal(size=60)
    ours = permanova(DistanceMatrix(range(60), (y[:, None] - y) ** 2), pd.Series(x), permutations=9999)
    fit = stats.linregress(x, y)
    assert (ours.kind, ours.r_squared) == ("regression", pytest.approx(fit.rvalue**2))
    assert ours.pseudo_f == pytest.approx((fit.slope / fit.stderr) ** 2)
    assert ours.p_value == pytest.approx(fit.pvalue, abs=0.02)


@pytest.mark.parametrize("categorical", [False, True])
@pytest.mark.slow
def test_the_error_rate_under_the_null_is_nominal(matrix, rng, categorical):
    covariates = (dict(zip(matrix.ids, rng.integers(0, 4, len(matrix)), strict=True)) for _ in range(1000))
    p = np.array([permanova(matrix, c, 99, seed, categorical).p_value for seed, c in enumerate(covariates)])
    assert stats.binomtest(int((p <= 0.05).sum()), 1000, 0.05).pvalue > 0.005
    assert p.mean() == pytest.approx(0.505, abs=0.03)


def test_values_join_by_id_and_missing_ones_are_counted(matrix, rng):
    ages = pd.Series(rng.normal(size=40), index=matrix.ids)
    ages.iloc[:3] = np.nan
    result = permanova(matrix, ages)
    assert (result.subjects, result.subjects_missing) == (37, 3)
    assert permanova(matrix.subset(matrix.ids[::-1]), ages.dropna().sample(frac=1, random_state=0)) == result


@pytest.mark.parametrize("values", [["a"] * 40, [None] * 40, [1.0] * 40, [f"g{index}" for index in range(40)]])
def test_an_untestable_covariate_is_an_error(matrix, values):
    with pytest.raises(InputError, match="nothing to test"):
        permanova(matrix, dict(zip(matrix.ids, values, strict=True)))
