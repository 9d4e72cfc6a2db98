"""How often the tests give p ≤ 0.05 with no effect, and with one; and how often the regression's bands cover.

python benchmarks/error_rates.py [RUNS] [WORDS]    # only the designs whose names hold WORDS
"""

import sys
import warnings

import numpy as np
import pandas as pd
from designs import DESIGNS, many_terms
from stopwatch import print_row

from nptcore import NPT, DataWarning, associations, dispersion, distance_matrix, permanova, regress

DRAWS = 199


def trials(name, effect, runs):
    rng = np.random.default_rng([*name.encode(), bool(effect)])
    return ((seed, DESIGNS[name][0](rng, effect)) for seed in range(runs))


def robust(trial, seed):
    return associations(trial.cohort, trial.frame, trial.model, trial.person, draws=DRAWS, seed=seed)["p_value"][
        trial.term
    ]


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


def main(runs=1000, words=""):
    warnings.simplefilter("ignore")
    heads = "design", "associations", "permanova", "regress", "band at 50%", "band at 95%", "power", "permanova's power"
    print_row(*heads)
    for name in filter(lambda name: words in name, DESIGNS):
        null = [rate(robust, name, 0, runs), rate(classical, name, 0, runs), *regression_rates(name, runs)]
        power = [rate(test, name, DESIGNS[name][1], runs // 2) for test in (robust, classical) if DESIGNS[name][1]]
        print_row(name, *(f"{value:.3f}" for value in null), *([f"{value:.2f}" for value in power] or ["", ""]))
    if not words:
        print(f"Any of ten terms, by p_adjusted: {any_of_ten(runs):.3f}")
        for name in ("30 against 30", "15 against 60", "15 against 60, skewed", "5 against 60", "20 against 300 rows"):
            print("dispersion, {}: {:.3f} without a warning; warns in {:.3f}".format(name, *spread_rates(name, runs)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
