"""`regress` on three terms with 999 permutations, its bands included: synthetic data, one core."""

import resource

import numpy as np
import pandas as pd
from plain import lognormal_samples
from stopwatch import best_of, print_row

from nptcore import NPT, Cohort, EuclideanNPT, regress


def main():
    print_row("subjects × observations × variables", "method", "seconds", "peak GB so far")
    rng = np.random.default_rng(0)
    for shape, method in (((723, 335, 2), NPT()), ((723, 335, 5), NPT()), ((100_000, 100, 5), EuclideanNPT())):
        cohort = Cohort.from_arrays(lognormal_samples(*shape))
        people = pd.DataFrame(rng.normal(size=(len(cohort), 2)), cohort.ids, ["age", "bmi"])
        people["sex"] = rng.choice(["f", "m"], len(cohort))
        regress(cohort.subset(cohort.ids[:30]), people, method=method)
        (seconds,) = best_of(1, lambda c=cohort, p=people, m=method: regress(c, p, method=m).effects, warm_up=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print_row(" × ".join(f"{size:,}" for size in shape), method.name, f"{seconds:.1f}", f"{peak:.1f}")


if __name__ == "__main__":
    main()
