"""How often the tests give p ≤ 0.05 with no effect, and with one; and how often the regression's bands cover.

python benchmarks/error_rates.py any|power|whole|survival|gain [RUNS] [WORDS]    # only designs with WORDS in the name

`any` is the error rate of `p_any` and of `added_value`. `power` sets `p_any` beside t-tests. `whole` is the whole
distance's test beside `permanova`, and the regression. `survival` has the tests of a time to an event, and `gain` the
interval of the distribution's gain.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from designs import CHANGES, DESIGNS, ONLY_AVERAGES, SURVIVAL, Trial, many_terms, one_change
from scipy import stats
from stopwatch import print_row

from nptcore import (
    NPT,
    DataWarning,
    InputError,
    added_value,
    associations,
    dispersion,
    distance_matrix,
    permanova,
    regress,
)
from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.added_value import outcomes_of
from nptcore.analysis.association.associations import design_for
from nptcore.analysis.association.tester import Tester
from nptcore.analysis.outcome.design import OUTCOME_TERM, OutcomeDesign, Question
from nptcore.analysis.outcome.predictors import feature_responses
from nptcore.analysis.outcome.step_tests import StepTester
from nptcore.analysis.outcome.steps import covariate_steps
from nptcore.analysis.term_fit import TermFit
from nptcore.support.formula import model_terms
from nptcore.support.threads import serial_blas

DRAWS = 199


def trials(name, effect, runs):
    rng = np.random.default_rng([*name.encode(), bool(effect)])
    design = ONLY_AVERAGES.get(name) or DESIGNS[name][0]
    return ((seed, design(rng, effect)) for seed in range(runs))


def tested(trial, seed):
    return associations(trial.cohort, trial.frame, trial.model, trial.person, draws=DRAWS, seed=seed).loc[trial.term]


def robust(trial, seed):
    return tested(trial, seed)["p_value"]


def joint(trial, seed):
    return tested(trial, seed)["p_any"]


def beyond(trial, seed):
    """`added_value`'s p, without the cross-validation that only sizes the gain. An interaction has none."""
    if ":" in trial.term:
        return np.nan
    cohort = trial.cohort
    design = design_for(cohort, trial.frame, model_terms(trial.model), trial.person)
    fit, measures = TermFit.of(design, [trial.term], feature_responses(cohort, seed)), AspectValues(cohort, seed)
    tester = StepTester(fit, trial.term, outcomes_of(design.covariates[trial.term].iloc[fit.rows])[0], DRAWS, seed)
    values, earlier = measures.of(fit), list(covariate_steps(fit, trial.term, [])[1].values())
    try:
        conditional = tester.given_the_averages(values, measures.aspects, earlier)
        return tester.of_the_distribution(values, measures.aspects, conditional)
    except InputError:  # too few subjects
        return np.nan


def t_tests(trial):
    """Holm's smallest p among Welch's tests of the means, the log SDs and the correlations."""
    values = np.array(trial.samples)
    first, second = np.triu_indices(values.shape[2], 1)
    correlations = np.array([np.corrcoef(sample.T)[first, second] for sample in values])
    summaries = np.hstack([values.mean(axis=1), np.log(values.std(axis=1)), np.arctanh(correlations)])
    return stats.ttest_ind(summaries[:30], summaries[30:], equal_var=False).pvalue.min() * summaries.shape[1]


def power(change, dimension, runs):
    """Of the whole, of t-tests and of `p_any`; and how often the first aspect that is named is a true one."""
    rng, found, is_right = np.random.default_rng([*change.encode(), dimension]), [], []
    for seed in range(runs):
        trial = one_change(rng, change, dimension)
        design = design_for(trial.cohort, trial.frame, [("x",)], None)
        test = Tester(trial.cohort.standardized(), NPT(), DRAWS, seed).test(design, ("x",))
        found.append([test.distance.p_value, t_tests(trial), test.p_any])
        if test.aspects.is_significant.any():
            first = test.aspects.aspects[test.aspects.ranked()[0][1]]
            is_right.append(
                first.kind in CHANGES[change] and (change == "all averages" or first.variables in [(0,), (0, 1)])
            )
    return [*(np.array(found) <= 0.05).mean(axis=0), np.mean(is_right)]


def classical(trial, seed):
    frame, others = trial.frame, [name for name in trial.model.split(" + ") if name != trial.term]
    if trial.term == "arm:time":
        frame[trial.term], others = frame["arm"].astype(float) * frame["time"], ["time"]
    person = frame[trial.person] if trial.person else None
    matrix = distance_matrix(trial.cohort, NPT())
    return permanova(matrix, frame[trial.term], DRAWS, seed, adjust_for=frame[others], person=person).p_value


def rate(test, name, effect, runs):
    return np.mean([test(trial, seed) <= 0.05 for seed, trial in trials(name, effect, runs)])


def regression_rates(name, runs):
    """Of its smallest adjusted p; and the coverage of its band at the median and the 95th percentile."""
    found = []
    for seed, trial in trials(name, 0.0, runs):
        fit = regress(trial.cohort, trial.frame, trial.model, NPT(101), trial.person, permutations=DRAWS, seed=seed)
        band = fit.effects[fit.effects["term"] == trial.term].iloc[[50, 95]]
        smallest = fit.table["p_adjusted"][fit.table["term"] == trial.term].min()
        found.append([smallest <= 0.05, *((band["low_95"] <= 0) & (band["high_95"] >= 0))])
    return np.mean(found, axis=0)


def spread_rates(name, runs):
    """How often `dispersion` finds a difference without a warning, and how often it warns."""
    found = []
    for seed, trial in trials(name, 0.0, runs):
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", DataWarning)
            p_value = dispersion(distance_matrix(trial.cohort, NPT()), trial.frame["x"], DRAWS, seed).p_value
        found.append([p_value <= 0.05 and not raised, bool(raised)])
    return np.mean(found, axis=0)


def any_of_ten(runs):
    rng, found = np.random.default_rng(0), []
    for seed in range(runs):
        trial = many_terms(rng, count=60)
        frame = pd.DataFrame(rng.normal(size=(60, 10)), trial.frame.index, list("abcdefghij"))
        found.append(associations(trial.cohort, frame, list(frame), seed=seed)["p_adjusted"].min() <= 0.05)
    return np.mean(found)


def any_table(runs, words):
    print_row("design", "p_any", "added_value")
    for name in filter(lambda name: words in name, [*DESIGNS, *ONLY_AVERAGES]):
        of_any = "(a true effect)" if name in ONLY_AVERAGES else f"{rate(joint, name, 0, runs):.3f}"
        print_row(name, of_any, "" if "×" in name else f"{rate(beyond, name, 0, runs):.3f}")


def power_table(runs, words):
    print_row("change", "variables", "the whole", "t-tests", "p_any", "the first aspect named is true")
    for change in filter(lambda change: words in change, CHANGES):
        for dimension in {"all averages": [10], "average, and a wrong unit": [2]}.get(change, [2, 10]):
            print_row(change, dimension, *(f"{share:.2f}" for share in power(change, dimension, runs)))


def whole_table(runs, words):
    heads = "design", "associations", "permanova", "regress", "band at 50%", "band at 95%", "power", "permanova's power"
    print_row(*heads)
    for name in filter(lambda name: words in name, DESIGNS):
        null = [rate(robust, name, 0, runs), rate(classical, name, 0, runs), *regression_rates(name, runs)]
        found = [rate(test, name, DESIGNS[name][1], runs // 2) for test in (robust, classical) if DESIGNS[name][1]]
        print_row(name, *(f"{value:.3f}" for value in null), *([f"{value:.2f}" for value in found] or ["", ""]))
    if not words:
        print(f"Any of ten terms, by p_adjusted: {any_of_ten(runs):.3f}")
        for name in ("30 against 30", "15 against 60", "15 against 60, skewed", "5 against 60", "20 against 300 rows"):
            print("dispersion, {}: {:.3f} without a warning; warns in {:.3f}".format(name, *spread_rates(name, runs)))


def survival_p_values(trial, seed):
    """Of `p_any`, of the distribution's step, and of the strongest ratio; without the cross-validation."""
    frame = trial.frame.astype({"who": str})
    columns = [name for name in ("died", "days") if name in frame]
    question = Question(columns, ["age"], [], frame["who"] if trial.person else None)
    measures = AspectValues(trial.cohort, seed)
    design = OutcomeDesign.of(frame, question, feature_responses(measures.cohort, seed))
    tester = StepTester(design.fit, OUTCOME_TERM, design.outcome(design.fit.rows), DRAWS, seed)
    values, earlier = measures.of(design.fit), covariate_steps(design.fit, OUTCOME_TERM, [])[1]["covariates"]
    conditional = tester.given_the_averages(values, measures.aspects, [earlier])
    last = tester.of_the_distribution(values, measures.aspects, conditional)
    return (
        design.p_any(measures, DRAWS, seed),
        last,
        tester.of_each_aspect(values, measures.aspects, conditional, earlier).min(),
    )


def survival_rates(name, events, runs):
    rng = np.random.default_rng([*name.encode(), events])
    return (np.array([survival_p_values(SURVIVAL[name][0](rng, events), seed) for seed in range(runs)]) <= 0.05).mean(
        axis=0
    )


def survival_table(runs, words):
    print_row("design", "true effect", "events", "p_any", "the distribution's step", "any ratio")
    for name in filter(lambda name: words in name, SURVIVAL):
        for events in (17, 80):
            print_row(name, SURVIVAL[name][1], events, *(f"{rate:.3f}" for rate in survival_rates(name, events, runs)))


def gain_rates(count, is_binary, of_average, of_spread, runs):
    """The mean baseline; the gain's mean and SD over the runs; its interval's half-width, and how often that covers."""
    rng, found = np.random.default_rng(count), []
    for seed in range(runs):
        average, spread = rng.normal(size=(2, count))
        signal = of_average * average + of_spread * spread
        outcome = 1.0 * (rng.logistic(size=count) < signal) if is_binary else signal + rng.normal(size=count)
        rows = average[:, None] + np.exp(0.3 * spread)[:, None] * rng.normal(size=(count, 100))
        trial = Trial(list(rows), {"x": outcome})
        added = added_value(trial.cohort, trial.frame, "x", draws=1, seed=seed)
        found.append([added.baseline, added.with_distribution - added.baseline, (added.high - added.low) / 2])
    baselines, gains, margins = np.transpose(found)
    return baselines.mean(), gains.mean(), gains.std(), margins.mean(), np.mean(np.abs(gains - gains.mean()) <= margins)


def gain_table(runs, words):
    print_row(
        "subjects", "measure", "effect of average", "of spread", "baseline", "gain", "its SD", "half-width", "covers"
    )
    for design in [
        (40, True, 0, 0),
        (60, True, 1, 1.2),
        (200, True, 1, 0),
        (200, True, 1, 0.8),
        (600, True, 1, 0.5),
        (60, False, 1, 0.6),
        (200, False, 1, 0.3),
    ]:
        print_row(
            design[0], "AUC" if design[1] else "R²", *design[2:], *(f"{own:.3f}" for own in gain_rates(*design, runs))
        )


def main(table="any", runs=1000, words=""):
    warnings.simplefilter("ignore")
    with serial_blas():
        {"any": any_table, "power": power_table, "whole": whole_table, "survival": survival_table, "gain": gain_table}[
            table
        ](int(runs), words)


if __name__ == "__main__":
    main(*sys.argv[1:])
