"""Search for triples of samples on which a method breaks the triangle inequality."""

import warnings

import numpy as np
from stopwatch import print_row

from nptcore import NPT, Cohort, DataWarning, distance_matrix
from nptcore.datasets.simulation import simulate


def sides(cohort, method):
    return distance_matrix(cohort, method).distances


def worst_triple(distances):
    """The largest ratio of a direct distance to a detour, and the share of triples in which it passes 1."""
    worst, broken, count = 0.0, 0, len(distances)
    for middle in range(count):
        others = np.delete(np.arange(count), middle)
        legs = distances[middle, others]
        ratios = distances[np.ix_(others, others)] / (legs[:, None] + legs + 1e-300)
        worst, broken = max(worst, ratios.max()), broken + (ratios > 1 + 1e-9).sum() // 2
    return worst, broken / (count * (count - 1) * (count - 2) / 6)


def awkward(rng, count):
    """Spreads that differ up to twentyfold, skewed either way, with any correlation."""
    samples = []
    for _ in range(count):
        latent, angle, skew = rng.normal(size=(200, 2)), rng.uniform(0, np.pi), rng.normal(size=2)
        latent[:, 1] = np.cos(angle) * latent[:, 0] + np.sin(angle) * latent[:, 1]
        values = np.sign(skew) * np.exp(skew * latent)
        samples.append((values - values.mean(axis=0)) / values.std(axis=0) * np.exp(rng.uniform(-3, 0, 2)))
    return Cohort.from_arrays(samples)


def climb(method, rng, steps=30_000):
    """Perturb three samples of six points for as long as that raises the ratio."""
    best, samples = 0.0, rng.normal(size=(3, 6, 2))
    for _ in range(steps):
        trial = samples + rng.normal(size=samples.shape) * (rng.random(samples.shape) < 0.1) * 10 ** rng.uniform(-2, 0)
        distances = sides(Cohort.from_arrays(trial), method)
        if (ratio := distances[0, 2] / (distances[0, 1] + distances[1, 2])) > best:
            best, samples = ratio, trial
    return best


def main():
    warnings.simplefilter("ignore", DataWarning)  # the search makes extreme samples on purpose
    cohorts = {f"simulation, d={d}": simulate(d, 200, 10, seed=0).standardized() for d in (2, 5)}
    cohorts["awkward samples"] = awkward(np.random.default_rng(0), 400)
    print_row("method", "data", "largest direct / detour", "share of triples broken")
    for method in (NPT(), NPT(dependence="covariance")):
        for name, cohort in cohorts.items():
            worst, share = worst_triple(sides(cohort, method))
            print_row(method.name, name, f"{worst:.4f}", f"{share:.2g}")
        print_row(
            method.name, "hill climbing", f"{max(climb(method, np.random.default_rng(k)) for k in range(3)):.4f}", ""
        )


if __name__ == "__main__":
    main()
