"""How often the checks catch a planted error, and how often they warn of a clean, synthetic cohort.

python benchmarks/suspects.py [RUNS]
"""

import sys
import warnings

import numpy as np
from stopwatch import print_row

from nptcore import Cohort

# One subject's values, given a random generator, its own level, and a size.
MEASUREMENTS = {
    "pulse": lambda rng, level, n: rng.normal(75 + 6 * level, 8, n).round(),
    "SpO2": lambda rng, level, n: np.minimum(rng.normal(97 + 0.5 * level, 1.2, n).round(), 100),
    "SpO2, mostly 100": lambda rng, level, n: np.minimum(rng.normal(100.5 + 0.5 * level, 2, n).round(), 100),
    "glucose": lambda rng, level, n: rng.lognormal(1.8 + 0.1 * level, 0.2, n).round(1),
    "temperature": lambda rng, level, n: rng.normal(36.8 + 0.2 * level, 0.3, n).round(1),
}
CLEAN = MEASUREMENTS | {
    "normal": lambda rng, level, n: rng.normal(level, 1, n),
    "lognormal, σ = 1": lambda rng, level, n: rng.lognormal(0.3 * level, 1, n),
    "lognormal, σ = 2": lambda rng, level, n: rng.lognormal(0.3 * level, 2, n),
    "t, 3 degrees": lambda rng, level, n: level + rng.standard_t(3, n),
    "Cauchy": lambda rng, level, n: level + rng.standard_cauchy(n),
    "Pareto, 1.5": lambda rng, level, n: np.exp(0.2 * level) * (1 + rng.pareto(1.5, n)),
    "steps, many zeros": lambda rng, level, n: rng.lognormal(3 + 0.3 * level, 1, n).round() * (rng.random(n) < 0.5),
    "Poisson": lambda rng, level, n: rng.poisson(np.exp(0.4 * level), n).astype(float),
    "a scale of 1 to 5": lambda rng, level, n: np.clip(rng.normal(3 + 0.5 * level, 1, n).round(), 1, 5),
    "two modes": lambda rng, level, n: rng.normal(0.3 * level + 6 * (rng.random(n) < 0.3), 1, n),
    "a sick tenth": lambda rng, level, n: rng.normal(5 + 0.3 * level + 7 * (level > 1.3), 0.8, n),
}


def device_code(rng, samples):
    code = rng.choice([0, 255, 500, -1, 999])
    for sample in samples[: len(samples) // 2]:
        sample[rng.random(len(sample)) < 0.04] = code
    samples[0][:3] = code


def slips(rng, samples):
    for index in rng.choice(len(samples), rng.integers(1, 5), replace=False):
        samples[index][0] *= rng.choice([10, 16, 100, 1200])


def other_unit(rng, samples):
    factor = rng.choice([10, 18, 60, 100, 1000]) ** rng.choice([-1.0, 1.0])
    for sample in samples[: rng.choice([1, 2, len(samples) // 2])]:
        sample *= factor


def twice(rng, samples):
    samples[-1] = samples[0].copy()


PLANTED = {
    "a device's code": device_code,
    "slips of the finger": slips,
    "another unit": other_unit,
    "one recording twice": twice,
}


def samples_of(rng, draw):
    rows = rng.choice([30, 100, 300, 1000])
    return [draw(rng, level, rng.integers(rows // 2, rows * 2)) for level in rng.normal(size=rng.choice([12, 30, 100]))]


def is_warned_of(samples):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        Cohort.from_arrays(samples)
    return bool(raised)


def false_alarms(name, runs):
    rng = np.random.default_rng(list(name.encode()))
    return np.mean([is_warned_of(samples_of(rng, CLEAN[name])) for _ in range(runs)])


def caught(name, runs):
    rng, found = np.random.default_rng(list(name.encode())), []
    for _ in range(runs):
        samples = samples_of(rng, rng.choice(list(MEASUREMENTS.values())))
        PLANTED[name](rng, samples)
        found.append(is_warned_of(samples))
    return np.mean(found)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 500
    for title, names, rate in (("caught", PLANTED, caught), ("false alarms", CLEAN, false_alarms)):
        rates = {name: rate(name, runs) for name in names}
        print_row("", title)
        for name, value in (rates | {"all": np.mean(list(rates.values()))}).items():
            print_row(name, f"{value:.1%}")
