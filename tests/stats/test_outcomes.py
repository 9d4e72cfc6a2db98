"""The likelihoods, scores and ridge fits, against statsmodels and brute force."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from nptcore.analysis.outcome.ratios import coefficients
from nptcore.stats import ridge
from nptcore.stats.geometry import centred
from nptcore.stats.outcomes import Continuous, TimeToEvent, TwoGroups
from nptcore.stats.splines import spline_columns
from nptcore.stats.survival import kaplan_meier

sm = pytest.importorskip("statsmodels.api")


def tied_survival(rng, count=120):
    design = rng.normal(size=(count, 3))
    times = np.ceil(4 * rng.exponential(size=count) / np.exp(design @ [0.6, -0.4, 0]))
    return design, times, rng.random(count) < 0.7


def fitted(outcome, design, people=None):
    found = coefficients(outcome, ridge.design_of([design])[None], people)
    return found.estimates[0, 1:], found.errors[0, 1:]


def test_cox_is_statsmodels_under_efrons_ties(rng):
    design, times, died = tied_survival(rng)
    theirs = sm.PHReg(times, design, died, ties="efron").fit()
    assert_allclose(fitted(TimeToEvent(times, died), design), [theirs.params, theirs.bse], rtol=1e-5)


def test_a_subject_that_is_not_included_is_as_if_absent(rng):
    design, times, died = tied_survival(rng)
    linear, kept = design @ [0.3, 0.2, -0.1], rng.random(120) < 0.8
    masked = TimeToEvent(times, died).derivatives(design, linear[None], 1.0 * kept[None])
    alone = TimeToEvent(times[kept], died[kept]).derivatives(design[kept], linear[None, kept], np.ones((1, kept.sum())))
    assert_allclose(masked.log_likelihood, alone.log_likelihood)
    assert_allclose(masked.information, alone.information)
    assert_allclose(masked.residuals[:, kept], alone.residuals)


def test_copies_of_a_person_narrow_no_robust_interval(rng):
    design, _, died = tied_survival(rng, 300)
    times, twice = rng.exponential(size=300) / np.exp(design[:, 0] / 2), np.repeat(np.arange(300), 2)
    once = fitted(TimeToEvent(times, died), design)[1]
    assert_allclose(fitted(TimeToEvent(times[twice], died[twice]), design[twice], twice)[1], once, rtol=0.15)


def test_logistic_and_linear_fits_are_statsmodels(rng):
    design, times, died = tied_survival(rng)
    people, with_constant = np.arange(120) // 3, sm.add_constant(design)
    for outcome, theirs in (
        (TwoGroups(died), sm.Logit(died, with_constant)),
        (Continuous(times), sm.OLS(times, with_constant)),
    ):
        plain = theirs.fit(disp=0)
        assert_allclose(fitted(outcome, design), [plain.params[1:], plain.bse[1:]], rtol=1e-5)
        robust = theirs.fit(disp=0, cov_type="cluster", cov_kwds={"groups": people, "use_correction": False})
        assert_allclose(fitted(outcome, design, people)[1], robust.bse[1:] * (40 / 39) ** 0.5, rtol=1e-5)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_harrells_c_counts_every_comparable_pair_within_its_fold(seed, count):
    rng = np.random.default_rng(seed)
    times, risks, folds = rng.integers(0, 6, 30), rng.integers(0, 5, 30) / 1, rng.integers(0, count, 30)
    died = rng.random(30) < 0.6
    outlives = (times > times[:, None]) | ((times == times[:, None]) & ~died)
    pairs = died[:, None] & outlives & (folds == folds[:, None])
    wins = pairs * (np.sign(risks[:, None] - risks) + 1) / 2
    score, influences = TimeToEvent(times, died).score(risks, folds)
    assert score == pytest.approx(wins.sum() / pairs.sum())
    own = (wins + wins.T).sum(axis=1) - score * (pairs + pairs.T).sum(axis=1)
    assert_allclose(influences, own / pairs.sum(), atol=1e-12)


def test_auc_is_mann_and_whitneys(rng):
    scores, is_case = rng.integers(0, 9, 40).astype(float), np.arange(40) < 15
    area = TwoGroups(is_case).score(scores, np.zeros(40, dtype=int))[0]
    assert area == pytest.approx(stats.mannwhitneyu(scores[:15], scores[15:]).statistic / (15 * 25))


def test_kaplan_meier_is_scipys(rng):
    _, times, died = tied_survival(rng)
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~died)).sf
    at, shares = kaplan_meier(times, died)
    assert_allclose(shares[1:], theirs.evaluate(at[1:]))


def test_a_spline_spans_scipys_natural_ones(rng):
    from scipy.interpolate import CubicSpline

    values = rng.lognormal(size=200)
    curve = CubicSpline(np.quantile(values, [0, 1 / 3, 2 / 3, 1]), rng.normal(size=4), bc_type="natural")(values)
    columns = spline_columns(values)
    assert_allclose(columns.T @ columns / 200, np.eye(3), atol=1e-9)
    assert_allclose(columns @ columns.T @ curve / 200, centred(curve), atol=1e-8)


@pytest.mark.parametrize(
    "kind", [Continuous, lambda values: TwoGroups(values > 0), lambda values: TimeToEvent(values**2, values > -1)]
)
def test_a_held_out_outcome_changes_no_model(rng, kind):
    lines, shapes, values = rng.normal(size=(60, 2)), rng.normal(size=(60, 3)), rng.normal(size=60)
    is_held, steps = np.arange(60) % 5 == 0, [[ridge.Block(lines, (1.0,))], [ridge.Block(shapes, (0.1, 3.0))]]
    before, after = (
        ridge.fit_steps([kind(own)], steps, 1.0 - is_held[None], np.arange(60) // 2)
        for own in (values, np.where(is_held, -values, values))
    )
    assert_allclose(before, after, atol=1e-9)


@pytest.mark.parametrize("size", [1, 3])
def test_the_closed_form_is_leaving_each_person_out(rng, size):
    features, target, people = rng.normal(size=(18, 4)), rng.normal(size=(18, 1)), np.arange(18) // size
    errors = []
    for penalty in 18 * ridge._PENALTIES:
        errors.append(0)
        for person in np.unique(people):
            x, y = features[people != person], target[people != person]
            slope = np.linalg.solve(centred(x).T @ centred(x) + penalty * np.eye(4), centred(x).T @ y)
            errors[-1] += ((target - y.mean() - (features - x.mean(axis=0)) @ slope)[people == person] ** 2).sum()
    assert ridge._tuned(centred(features), centred(target), people)[0] == pytest.approx(min(errors))
