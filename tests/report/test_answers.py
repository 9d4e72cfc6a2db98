"""The sentences at the top of the page, on cohorts whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nptcore import Cohort, analyze

IDS = [f"s{k:02d}" for k in range(60)]
PEOPLE = pd.DataFrame({"arm": ["control", "treated"] * 30, "age": np.linspace(30, 80, 60)}, IDS)
TREATED = (PEOPLE["arm"] == "treated").to_numpy()


def answered(values, people=PEOPLE, **question):
    cohort = Cohort.from_arrays(dict(zip(IDS, values, strict=True)), ["x", "y"])
    return analyze(cohort, people, labels={"x": "Glucose (mg/dL)"}, spot_check=0, **question or {"color_by": ["arm"]})


@pytest.fixture
def noise(rng):
    return rng.normal(size=(60, 200, 2)) + rng.normal(0, 0.2, (60, 1, 2))


def test_a_shift_has_its_size_unit_and_welchs_interval(noise):
    noise[TREATED, :, 0] -= 2
    report, means = answered(noise), noise[:, :, 0].mean(axis=1)
    row, welch = report.tables["sizes"].iloc[0], stats.ttest_ind(means[TREATED], means[~TREATED], equal_var=False)
    assert row["difference"] == pytest.approx(means[TREATED].mean() - means[~TREATED].mean())
    assert row[["low_95", "high_95"]].tolist() == pytest.approx(welch.confidence_interval(), abs=2e-3)
    assert row["shift_share"] > 0.99
    size = f"{-row['difference']:.2f}"
    assert report.findings[1].startswith(f"The average of Glucose was {size} mg/dL lower for arm = treated than for")


def test_the_size_comes_from_the_model_of_the_test(noise):
    people = PEOPLE.assign(age=PEOPLE["age"] + 20 * TREATED)
    noise[:, :, 0] += (people["age"].to_numpy() / 10 + TREATED)[:, None]
    report = answered(noise, people, color_by=["arm"], adjust_for=["age"])
    design = np.column_stack([TREATED, people["age"], np.ones(60)])
    expected = np.linalg.lstsq(design, noise[:, :, 0].mean(axis=1), rcond=None)[0][0]
    assert report.tables["sizes"]["difference"][0] == pytest.approx(expected)
    assert "given age" in report.findings[1]


def test_a_tail_a_spread_and_a_correlation_are_named(noise):
    tail, spread, linked = noise.copy(), noise.copy(), noise.copy()
    tail[TREATED, :, 0] += 3 * np.maximum(noise[TREATED, :, 0] - 0.8, 0)
    spread[:, :, 0] = (noise[:, :, 0] - noise[:, :, 0].mean(axis=1, keepdims=True)) * (1 + TREATED[:, None])
    spread[:, :, 0] += np.repeat(np.linspace(-0.3, 0.3, 30), 2)[:, None]
    linked[TREATED, :, 1] = 0.8 * noise[TREATED, :, 0] + 0.6 * noise[TREATED, :, 1]
    assert "the rest is a longer upper tail" in answered(tail).findings[1]
    assert "mg/dL wider for arm = treated" in answered(spread).findings[1]
    assert answered(linked).findings[1].startswith("The correlation between Glucose and “y” was 0.")


def test_no_effect_says_what_is_ruled_out(noise):
    noise[TREATED] = noise[~TREATED] + np.random.default_rng(1).normal(0, 0.05, (30, 200, 2))
    finding = answered(noise).findings[1]
    assert "no more than chance" in finding
    assert "rule out differences in the average beyond −0." in finding


def test_an_interaction_is_a_difference_in_change(noise):
    people = pd.DataFrame({"who": np.arange(60) // 2, "visit": ["a", "b"] * 30, "arm": np.repeat(["c", "t"], 30)}, IDS)
    noise[31::2, :, 0] += 3
    means = noise[:, :, 0].mean(axis=1)
    changes = means[1::2] - means[::2]
    report = answered(noise, people, model="arm * visit", person="who")
    row = report.tables["sizes"].query("covariate == 'arm:visit'").iloc[0]
    assert row["difference"] == pytest.approx(changes[15:].mean() - changes[:15].mean())
    assert "The change in the average of Glucose from visit = a to b was" in " ".join(report.findings)


def test_with_no_covariate_the_axes_lead(noise):
    noise[:, :, 0] += np.linspace(0, 5, 60)[:, None]
    finding = answered(noise, seed=0).findings[1]
    assert finding.startswith("From left to right on the map")
    assert "values of Glucose" in finding


def test_a_small_shift_in_many_variables_is_not_put_down_to_their_correlations(rng):
    for _ in range(3):
        values = rng.normal(size=(60, 30, 25)) + 0.1 * TREATED[:, None, None]
        report = analyze(
            Cohort.from_arrays(dict(zip(IDS, values, strict=True))), PEOPLE, color_by=["arm"], spot_check=0
        )
        assert report.findings[1].startswith("The average of")
