import numpy as np
import pytest
from scipy import stats

from nptcore.paper.agreement import agreement


def test_statistics_match_scipy_with_ties(rng):
    reference = rng.integers(0, 9, 200).astype(float)
    values = (reference - 1 + rng.normal(size=200)).round()
    found = agreement(reference, values)
    assert found["spearman"] == pytest.approx(stats.spearmanr(reference, values).statistic)
    assert found["pearson"] == pytest.approx(stats.pearsonr(reference, values).statistic)
    assert found["bias"] == pytest.approx(reference.mean() - values.mean())
    assert found["bias"] > 0  # a method that falls short has a positive error


def test_one_pair_has_no_correlation():
    assert np.isnan(agreement(np.ones(1), np.ones(1))["spearman"])
