import numpy as np
import pytest
import suspects

from nptcore import Cohort, DataWarning
from nptcore.checks.values import suspect_observations
from nptcore.datasets.simulation import simulate


def concerns(samples):
    return Cohort._of_arrays(samples).concerns()


CLEAN = {
    "gaussian": lambda rng, n: rng.normal(rng.normal(), rng.uniform(0.5, 2), (n, 2)),
    "around 100": lambda rng, n: rng.normal(rng.normal(100, 10), 15, (n, 2)).round(),
    "lognormal": lambda rng, n: rng.lognormal(rng.normal(0, 0.3), 1, (n, 2)),
    "rounded": lambda rng, n: rng.lognormal(1, 0.6, (n, 2)).round(),
    "small integers": lambda rng, n: rng.normal(3, 1.5, (n, 2)).round(),
    "ordinal": lambda rng, n: rng.integers(1, 6, (n, 2)),
    "zero-inflated": lambda rng, n: rng.exponential(size=(n, 2)) * (rng.random((n, 2)) < 0.4),
}


@pytest.mark.parametrize("kind", CLEAN)
@pytest.mark.parametrize(("subjects", "size"), [(5, 12_000), (8, 10), (30, 50), (300, 200)])
@pytest.mark.slow
def test_clean_cohorts_raise_next_to_no_warning(kind, subjects, size):
    streams = map(np.random.default_rng, range(40))
    found = [concern for rng in streams for concern in concerns([CLEAN[kind](rng, size) for _ in range(subjects)])]
    assert len(found) <= (subjects * size < 100), found


@pytest.mark.parametrize("model", ["nonparanormal", "t-copula", "mixture"])
def test_the_simulation_raises_none(model):
    assert [c for d in (2, 5) for draws in (200, 2000) for c in simulate(d, draws, 10, 0, model=model).concerns()] == []


@pytest.mark.parametrize(
    ("spoil", "kind", "words"),
    [
        (lambda x: np.r_[x, -999], "code for missing", "-999"),
        (lambda x: np.r_[x, [999] * 9], "code for missing", "999"),
        (lambda x: np.r_[x, -1, -1], "code for missing", "-1"),
        (lambda x: np.r_[x, 1234.5], "far value", "1234.5"),
        (lambda x: x / 18, "far subject", "wrong unit"),
        (lambda x: x * 1000, "far subject", "wrong unit"),
    ],
)
def test_a_spoiled_subject_is_named_once(rng, spoil, kind, words):
    samples = {f"s{k}": rng.normal(rng.normal(100, 8), 10, 200) for k in range(20)}
    samples["s7"] = spoil(samples["s7"])
    (concern,) = concerns(samples)
    assert (concern.kind, concern.column, "'s7'" in concern, words in concern) == (kind, "x1", True, True)


def test_a_wrong_unit_around_zero(rng):
    samples = [rng.normal(size=100) for _ in range(12)]
    assert [concern.kind for concern in concerns([*samples, 100 * samples[0][::-1]])] == ["far subject"]


def test_one_extreme_value_that_is_ordinary_elsewhere(rng):
    samples = [rng.random(10_000) for _ in range(8)] + [rng.exponential(2, 10_000) - 1.5 for _ in range(3)]
    samples[2][0] = 19
    (concern,) = concerns(samples)
    assert (concern.kind, "subject '2'" in concern) == ("one extreme value", True)


def test_twins_in_any_order_warn_from_the_library_and_nothing_changes(rng):
    samples = {name: rng.normal(size=(30, 2)) for name in "abc"}
    with pytest.warns(DataWarning, match="'b' and 'd' have the same observations") as raised:
        cohort = Cohort.from_arrays(samples | {"d": samples["b"][::-1]})
    assert (raised[0].filename, len(cohort)) == (__file__, 4)


def test_the_benchmarks_rates_hold():
    assert np.mean([suspects.caught(name, 40) for name in suspects.PLANTED]) >= 0.95
    assert np.mean([suspects.false_alarms(name, 20) for name in suspects.CLEAN]) <= 0.02


@pytest.mark.parametrize("kind", CLEAN)
@pytest.mark.slow
def test_the_screen_changes_no_warning(kind, rng):
    found = set()
    for trial in range(150):
        subjects, size = rng.choice([4, 9, 30]), rng.choice([1, 4, 12, 130, 1500])
        samples = [CLEAN[kind](rng, size + rng.integers(3)).astype(float) for _ in range(subjects)]
        count, sign = rng.choice([1, 2, 3, 30]), rng.choice([-1, 1])
        match trial % 5:
            case 0:
                samples[0][:count, 0] = sign * rng.choice([1, 9, 99, 999, 250])
            case 1:
                samples[0][:count, 0] += sign * rng.uniform(1, 12) * np.ptp(samples[0])
            case 2:
                samples[:count] = [rng.choice([10, 18, 100]) ** float(sign) * own for own in samples[:count]]
            case 3:
                samples[1] = samples[0][::-1]
        cohort = Cohort._of_arrays(samples)
        assert cohort.concerns() == suspect_observations(cohort.ids, cohort.variables, cohort.columns, cohort.offsets)
        found |= {concern.kind for concern in cohort.concerns()}
    assert {"code for missing", "far value", "same observations"} <= found
