"""The tests' rejection rates at p ≤ 0.05 with no effect, and with one, and the coverage of the regression's bands.

All data are synthetic: recordings of 40 skewed observations in two variables.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from stopwatch import print_row

from nptcore import NPT, Cohort, dispersion, distance_matrix, permanova, regress

# name: (recordings of each person, whether the term varies within people, whether a confounder drives both)
DESIGNS = {
    "40 subjects, a confounder": ([1] * 40, False, True),
    "12 people × 3, a term between people": ([3] * 12, False, False),
    "12 people × 3, a term within people": ([3] * 12, True, False),
    "16 people × 1 to 6, between people": ([1, 2, 3, 6] * 4, False, False),
    "16 people × 1 to 6, within people": ([1, 2, 3, 6] * 4, True, False),
    "24 people × 1 to 6, between, a confounder": ([1, 2, 3, 6] * 6, False, True),
}


def recordings(design, effect, rng):
    """The term shifts the first variable by `effect`. People differ by 0.5, and their recordings by 0.2."""
    counts, is_within, is_confounded = DESIGNS[design]
    person = np.repeat(np.arange(len(counts)), counts)
    confounder = rng.normal(size=len(counts))[person]
    term = rng.normal(size=len(person)) if is_within else rng.permutation(len(counts))[person] % 2 * 2.0 - 1
    term = 0.7 * (confounder + term) if is_confounded else term
    shifts = rng.normal(0, 0.5, (len(counts), 2))[person] + rng.normal(0, 0.2, (len(person), 2))
    shifts[:, 0] += effect * term + is_confounded * confounder
    cohort = Cohort._of_arrays(rng.lognormal(0, 0.5, (len(person), 40, 2)) + shifts[:, None])
    return cohort, pd.DataFrame({"term": term, "confounder": confounder, "person": person}, cohort.ids)


def rates(design, effect, simulations, permutations=199):
    """Of permanova, of the regression's smallest adjusted p, of a test that ignores the design, and of the bands."""
    counts, _, is_confounded = DESIGNS[design]
    rng, found = np.random.default_rng(list(DESIGNS).index(design)), []
    for seed in range(simulations):
        cohort, frame = recordings(design, effect, rng)
        matrix, person = distance_matrix(cohort, NPT()), frame["person"] if max(counts) > 1 else None
        others = frame[["confounder"] * is_confounded]
        test = permanova(matrix, frame["term"], permutations, seed, adjust_for=others, person=person)
        fit = regress(cohort, frame, ["term", *others], NPT(20), person, permutations=permutations, seed=seed)
        adjusted = fit.table.query("term == 'term'")["p_adjusted"].min()
        naive = permanova(matrix, frame["term"], permutations, seed).p_value
        band = fit.effects[(fit.effects["term"] == "term") & (fit.effects["variable"] == "x1")]
        covered = ((band["low_95"] <= effect) & (effect <= band["high_95"])).mean()
        found.append([test.p_value <= 0.05, adjusted <= 0.05, naive <= 0.05, covered])
    return np.mean(found, axis=0)


def dispersion_rate(sizes, widening, simulations):
    rng, groups = np.random.default_rng(0), pd.Series(np.repeat(range(len(sizes)), sizes)).rename(str)
    rejected = 0
    for seed in range(simulations):
        shifts = rng.normal(0, 0.5, (len(groups), 1, 2)) * np.where(groups == 0, widening, 1)[:, None, None]
        matrix = distance_matrix(Cohort._of_arrays(rng.lognormal(0, 0.5, (len(groups), 40, 2)) + shifts), NPT())
        rejected += dispersion(matrix, groups, 199, seed).p_value <= 0.05
    return rejected / simulations


def main(simulations=1000):
    warnings.simplefilter("ignore")
    print_row("design", "permanova", "regress", "ignoring the design", "coverage", "power: permanova", "power: regress")
    for design in DESIGNS:
        null, power = (
            rates(design, 0.0, simulations),
            rates(design, 0.12 if DESIGNS[design][1] else 0.4, simulations // 4),
        )
        print_row(design, *(f"{rate:.3f}" for rate in null), *(f"{rate:.2f}" for rate in power[:2]))
    for sizes in ((20, 20), (10, 30), (15, 15, 15)):
        null, power = dispersion_rate(sizes, 1, simulations), dispersion_rate(sizes, 2, simulations // 4)
        print(f"dispersion, groups of {sizes}: {null:.3f}; power at twice the spread {power:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
