import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nptcore import NPT, Cohort, InputError, analyze, distance_matrix, repeatability

pytestmark = pytest.mark.filterwarnings("ignore::nptcore.DataWarning")


def recordings(levels, people, rng, rows=40, variables=1):
    """Each has exactly its level as the mean of its first variable."""
    values = rng.normal(size=(len(levels), rows, variables))
    values[:, :, 0] += np.ravel(levels)[:, None] - values[:, :, :1].mean(axis=1)
    cohort = Cohort.from_arrays(values)
    return cohort, pd.DataFrame({"person": people}, cohort.ids)


def test_the_example_of_shrout_and_fleiss(rng):
    """Their Table 2 (1979) has an ICC(1,1) of 0.17. Its F interval is −0.13 to 0.72."""
    ratings = [9, 2, 5, 8, 6, 1, 3, 2, 8, 4, 6, 8, 7, 1, 2, 6, 10, 5, 6, 9, 6, 2, 4, 7]
    row = repeatability(*recordings(ratings, np.arange(24) // 4, rng), "person").set_index("aspect").loc["average"]
    assert row[["icc", "high"]].tolist() == pytest.approx([0.17, 0.72], abs=0.006) and -0.2 < row["low"] < -0.13


@pytest.mark.parametrize("variables", [1, 3])
def test_the_whole_follows_from_the_distances_with_unequal_numbers(rng, variables):
    people = np.repeat(np.arange(12), [1, 2, 3, 4] * 3)
    cohort, frame = recordings(rng.normal(size=12)[people] + rng.normal(0, 0.5, 30), people, rng, variables=variables)
    squared, counts = distance_matrix(cohort, NPT()).squared, np.bincount(people)
    within = sum(squared[np.ix_(people == own, people == own)].sum() / (2 * counts[own]) for own in range(12))
    between, within, size = (squared.sum() / 60 - within) / 11, within / 18, (30 - counts @ counts / 30) / 11
    assert_allclose(
        repeatability(cohort, frame, "person")["icc"][0], (between - within) / (between + (size - 1) * within)
    )


@pytest.mark.parametrize("draw", [lambda rng, n: rng.normal(size=n), lambda rng, n: rng.laplace(size=n) / 2**0.5])
@pytest.mark.slow
def test_the_interval_covers_for_thirty_people(rng, draw):
    people, covers = np.repeat(np.arange(30), [2, 3] * 15), []
    for _ in range(300):
        cohort, frame = recordings(1.5**0.5 * draw(rng, 30)[people] + draw(rng, 75), people, rng, rows=4)
        row = repeatability(cohort, frame, "person").iloc[1]
        covers.append(row["low"] <= 0.6 <= row["high"])
    assert 0.93 <= np.mean(covers) <= 0.99


def test_the_report_gives_the_bias_between_two_devices_or_says_why_not(rng):
    people, device = np.arange(40) // 2, np.resize(["A", "B"], 40)
    levels = rng.normal(100, 10, 20)[people] - 8 * (device == "B") + rng.normal(0, 1, 40)
    cohort, frame = recordings(levels, people, rng)
    report = analyze(cohort, frame.assign(device=device), person="person", spot_check=0)
    differences = levels[1::2] - levels[::2]
    text = " ".join(report.summary())
    assert f"device B minus A was −{-differences.mean():.1f}" in text and "such as a treatment" in text
    _, bias, low, _, dots = report.figures["bland-altman"].axes[0].lines
    assert_allclose(sorted(dots.get_ydata()), sorted(differences))
    assert bias.get_ydata()[0] - low.get_ydata()[0] == pytest.approx(1.96 * differences.std(ddof=1))
    few = frame.assign(person=np.minimum(np.arange(40), 37))
    assert "at least 5 people with two recordings" in " ".join(
        analyze(cohort, few, person="person", spot_check=0).findings
    )
    with pytest.raises(InputError, match="there are 1"):
        repeatability(cohort, few, "person")
