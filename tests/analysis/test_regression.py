import numpy as np
import pandas as pd
import plain
import pytest
from cohorts import aged_cohort
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm
from scipy.optimize import minimize

from nptcore import NPT, Cohort, DataWarning, EuclideanNPT, InputError, npt_parts, permanova, read_study, regress
from nptcore.analysis.regression.barycentre import bures_means, from_mean_roots
from nptcore.distances.euclidean import symmetric_roots
from nptcore.sleep.synthetic import write_files

SAMPLES, PEOPLE = aged_cohort([f"s{k:02d}" for k in range(30)], 50, 3)
COHORT = Cohort.from_arrays(SAMPLES, list("xyz"))


def weights(x, z):
    centred = x - x.mean(axis=0)
    return 1 / len(x) + (z - x.mean(axis=0)) @ np.linalg.pinv(centred.T @ centred) @ centred.T


def matrices(entries):
    return np.array([[[1, a, b], [a, 1, c], [b, c, 1]] for a, b, c in entries])


def test_the_correlations_are_the_r_packages():
    x = np.array([[-1, -0.5], [-0.5, 0.75], [0, -1], [0.5, 0.25], [1, 0.5]])
    given = [[0.2, -0.1, 0.25], [-0.15, 0.3, 0.1], [0.35, 0.05, -0.2], [0.05, -0.25, 0.4], [-0.3, -0.05, 0.2]]
    fits = [
        [0.0570840209, 0.0925564832, 0.1893370146],
        [0.1522435202, -0.0695434394, 0.0793995605],
        [-0.2927689340, -0.0262386369, 0.3002282788],
    ]
    at = weights(x, np.array([[-0.75, 0.1], [0.2, -0.4], [0.8, 0.9]]))
    assert_allclose(bures_means(symmetric_roots(matrices(given)), at, 1e-8), matrices(fits), atol=1e-6)
    roots = symmetric_roots(np.array([[[1, rho], [rho, 1]] for rho in (-0.99, 0, 0.99)]))
    beyond = weights(np.array([[0, 0], [1, 0], [0, 1]]), np.array([[-4, 2.6]]))
    assert from_mean_roots(np.tensordot(beyond, roots, 1))[0, 0, 1] == pytest.approx(1)


def test_an_indefinite_step_is_detected():
    roots = symmetric_roots(matrices([[0, 0, 0], [0.9, 0.9, 0.9]]))
    assert np.isnan(bures_means(roots, np.array([[-3.0, 4.0]]), 1e-8)).all()


def test_the_fit_and_its_r_squared_match_a_plain_version():
    fit = regress(COHORT.standardized(), PEOPLE[::-1], ["age", "arm"], permutations=199)
    x = np.column_stack([PEOPLE["age"], PEOPLE["arm"] == "b", PEOPLE["arm"] == "c"])
    levels, quadrature = np.linspace(0, 1, 100), np.r_[0.5, np.ones(98), 0.5]
    curves = np.array([np.quantile(values[:, 0], levels) for values in SAMPLES.values()])
    latent, prediction = [plain.correlation(values) for values in SAMPLES.values()], fit.predict(PEOPLE)
    assert_allclose(prediction.quantiles[:, 0], weights(x, x) @ curves, atol=0.02)  # a few are made monotone

    def bures(a, b):
        return 6 - 2 * np.trace(sqrtm(sqrtm(a) @ b @ sqrtm(a))).real

    mean = fit.predict()
    whole = fit.table[fit.table["term"] == "all"].set_index("part")["r_squared"]
    left, total = (((curves - q[:, 0]) ** 2 @ quadrature).sum() for q in (prediction.quantiles, mean.quantiles))
    assert whole["x"] == pytest.approx(1 - left / total)
    left, total = (sum(map(bures, latent, r)) for r in (prediction.correlations, [mean.correlations[0]] * 30))
    assert whole["dependence"] == pytest.approx(1 - left / total, abs=1e-5)

    parts, rows = npt_parts(COHORT), fit.table.set_index(["term", "part"])
    for part, matrix in {"y": parts.marginals["y"], "dependence": parts.dependence}.items():
        test = permanova(matrix, PEOPLE["age"], 199, adjust_for=PEOPLE["arm"])
        assert rows.loc[("age", part), ["r_squared", "pseudo_f"]].tolist() == pytest.approx(
            [test.r_squared, test.pseudo_f]
        )
    assert (rows["p_adjusted"] >= rows["p_value"]).all()


def test_curves_are_projected_onto_the_non_decreasing_ones_within_bounds():
    cohort = Cohort.from_arrays({"a": [0, 1, 9], "b": [2, 2.5, 3], "c": [1, 2, 6.5]})
    fit = regress(cohort, pd.DataFrame({"t": [0, 1, 0.5]}, list("abc")), method=NPT(3), bounds=(None, 2.6))
    with pytest.warns(DataWarning, match="far outside"):
        ours = fit.predict(pd.DataFrame({"t": [1.5]})).quantiles[0, 0]
    linear = weights(np.array([[0], [1], [0.5]]), np.array([1.5])) @ [cohort.sample(k)[:, 0] for k in range(3)]
    rising = {"type": "ineq", "fun": np.diff}
    best = minimize(lambda q: (q - linear) ** 2 @ [1, 2, 1], np.zeros(3), bounds=[(None, 2.6)] * 3, constraints=rising)
    assert_allclose(ours, best.x, atol=1e-5)


@pytest.mark.parametrize("method", [NPT(), EuclideanNPT()])
def test_draws_come_from_the_planted_distribution(rng, method):
    ages = pd.DataFrame({"age": np.linspace(0, 1, 40)}).rename(str)
    covariances = [[[1, 0.8 * age, 0], [0.8 * age, 1, 0.3], [0, 0.3, 1]] for age in ages["age"]]
    arrays = [rng.multivariate_normal([100 + 4 * c[0][1], 0, 0], c, 1000) for c in covariances]
    fit = regress(Cohort.from_arrays(arrays).standardized(), ages, method=method, permutations=99)
    (draws,) = fit.predict(pd.DataFrame({"age": [0.5]})).sample(40_000, 1)
    assert_allclose(draws.mean(axis=0), [101.6, 0, 0], atol=0.03)
    assert_allclose(np.corrcoef(draws.T), matrices([[0.4, 0, 0.3]])[0], atol=0.05)
    assert fit.table.query("term == 'age' and p_adjusted <= 0.05")["part"].tolist() == ["x1", "dependence"]
    assert fit.effects.query("variable == 'x1'")["effect"].median() == pytest.approx(3.2, abs=0.1)


def test_with_no_covariates_it_is_the_mean_distribution():
    mean = regress(COHORT).predict()
    assert_allclose(
        mean.quantiles[0], np.mean([np.quantile(x, mean.levels, axis=0).T for x in SAMPLES.values()], axis=0)
    )


def test_terms_between_and_within_people_are_each_tested_at_their_level():
    people = PEOPLE.assign(who=np.arange(30) // 3, sex=np.where(np.arange(30) // 3 % 2, "f", "m"))
    table = regress(COHORT, people, ["age", "sex"], person="who", permutations=99).table
    levels = {"all": "between and within people", "age": "within people", "sex": "between people"}
    assert table.groupby("term")["tested"].first().to_dict() == levels


def test_mistakes_are_named_and_missing_subjects_counted():
    added = {"collinear": 12 * PEOPLE["age"] + 1, "coefficients": PEOPLE.index, "the same for all": 0.1}
    for message, column in added.items():
        with pytest.raises(InputError, match=message):
            regress(COHORT, PEOPLE.assign(added=column))
    fit = regress(COHORT, PEOPLE[2:], permutations=9)
    assert (fit.subjects, fit.subjects_missing) == (28, 2)
    with pytest.raises(InputError, match="no group 'd'"):
        fit.predict(pd.DataFrame({"age": [50], "arm": ["d"]}))


@pytest.mark.slow
def test_the_sleep_generators_effects_are_found_and_none_on_the_dependence(tmp_path):
    write_files(tmp_path, seed=0, subjects=400)
    people, pattern = {"path": tmp_path / "covariates.csv", "subject": "id"}, r"synthetic-\d+"
    study = read_study(tmp_path / "abosa", format="abosa", covariates=people, subject_pattern=pattern)
    assert study.warnings == []
    fit = regress(study.cohort, study.covariates, ["odi", "age"])
    found = fit.table.query("term != 'all' and p_adjusted <= 0.05")[["term", "part"]].values.tolist()
    assert found == [["odi", "depth"], ["odi", "duration"], ["age", "duration"]]
    signs = np.sign(fit.effects.groupby(["term", "variable"])["effect"].median())
    assert [signs[tuple(pair)] for pair in found] == [1, -1, 1]
