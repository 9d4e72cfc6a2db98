import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from nptcore.datasets.simulation import grid_points, simulate


def test_samples_have_the_papers_marginals_and_latent_correlations():
    cohort = simulate(3, 20_000, 2, seed=0)
    for index, (rho, mixing) in enumerate(grid_points(2).values()):
        values = cohort.sample(index)
        latent = np.log(np.expm1(values / 0.8) / 0.8) if mixing else np.log(values) / 0.6
        assert stats.kstest(latent[:, 1], "norm").pvalue > 0.001
        assert_allclose(np.corrcoef(latent.T)[0], [1, rho, rho**2], atol=0.02)


def test_streams_are_repeatable_and_independent():
    first, again, other = (simulate(2, 50, 2, 0, stream).columns for stream in ("sample", "sample", "reference"))
    assert (first == again).all()
    assert not np.isin(first, other).any()


def test_the_t_copula_keeps_marginals_and_tau_but_ties_the_tails():
    values = simulate(2, 20_000, 3, seed=0, model="t-copula").sample(3)  # ρ = 0, λ = 0
    latent = np.log(values) / 0.6
    assert stats.kstest(latent[:, 0], "norm").pvalue > 0.001
    assert abs(stats.kendalltau(*latent.T).statistic) < 0.02
    assert np.corrcoef(np.abs(latent).T)[0, 1] > 0.3
