"""The sentences at the top of the page, on cohorts whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from nptcore import Cohort, analyze, read_study

IDS = [f"s{k:02d}" for k in range(60)]
PEOPLE = pd.DataFrame({"arm": ["control", "treated"] * 30, "age": np.linspace(30, 80, 60)}, IDS)
TREATED = (PEOPLE["arm"] == "treated").to_numpy()
VISITS = pd.DataFrame({"who": np.arange(60) // 2, "visit": ["a", "b"] * 30, "arm": np.repeat(["c", "t"], 30)}, IDS)


def build_report(values, people=PEOPLE, **question):
    cohort = Cohort.from_arrays(dict(zip(IDS, values, strict=True)), ["x", "y"])
    return analyze(cohort, people, labels={"x": "Glucose (mg/dL)"}, spot_check=0, **question or {"color_by": ["arm"]})


def answer_on(report, label):
    return next(answer for answer in report.answers if answer.label == label)


def finding(report, label):
    return answer_on(report, label).finding


def added(report, label):
    return answer_on(report, label).details[-1]


def numbers(pattern, text):
    """`#` in the pattern is a number."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(−?[\d.]*\d)"), str(text))
    assert found, str(text)
    return [float(number.replace("−", "-")) for number in found.groups()]


def cautions(report):
    return [concern.kind.removeprefix("caution: ") for concern in report.warnings if concern.kind.startswith("caution")]


@pytest.mark.parametrize(("shift", "direction"), [(-2, "lower"), (2, "higher")])
def test_a_shift_has_its_size_unit_and_welchs_interval(noise, shift, direction):
    noise[TREATED, :, 0] += shift
    report, means = build_report(noise), noise[:, :, 0].mean(axis=1)
    row, welch = report.tables["sizes"].iloc[0], stats.ttest_ind(means[TREATED], means[~TREATED], equal_var=False)
    assert row["difference"] == pytest.approx(means[TREATED].mean() - means[~TREATED].mean())
    assert row[["low_95", "high_95"]].tolist() == pytest.approx(welch.confidence_interval(), abs=2e-3)
    assert row["shift_share"] > 0.99
    answer = finding(report, "arm")
    words = f"The average of Glucose was # mg/dL {direction} for arm = treated than for arm = control"
    size, low, high = numbers(f"{words} (95% interval # to #).", answer.sentences[0])
    assert size == pytest.approx(abs(row["difference"]), abs=0.006) and 1.7 < low < size < high < 2.3
    assert high - low > row["high_95"] - row["low_95"]  # as it allows for all aspects
    assert (answer_on(report, "arm").verdict, len(answer.sentences), report.warnings) == ("a clear link", 2, [])
    assert answer.headline.endswith(f"mg/dL {direction} in treated than in control")
    assert str(added(report, "arm")).startswith("It adds nothing here")


def test_a_numbers_effect_is_per_round_step_in_its_own_unit(noise):
    noise[:, :, 0] -= 0.1 * PEOPLE["age"].to_numpy()[:, None]
    words = "The average of Glucose was # mg/dL lower for each rise of 10 in age"
    assert numbers(words, finding(build_report(noise, color_by=["age"]), "age")) == pytest.approx([1.0], abs=0.05)


def test_groups_are_compared_with_the_largest_in_the_right_direction(noise):
    site = np.repeat(["a", "b", "c"], [15, 30, 15])
    noise[:, :, 0] += pd.Series(site).map({"a": 1.0, "b": 0, "c": -3}).to_numpy()[:, None]
    report = build_report(noise, PEOPLE.assign(site=site), color_by=["site"])
    sizes = report.tables["sizes"].query("variable == 'x'").set_index("comparison")["difference"]
    assert sizes.to_dict() == pytest.approx({"site: a minus b": 1, "site: c minus b": -3}, abs=0.2)
    assert numbers("was # mg/dL lower for site = c than for site = b", finding(report, "site"))[0] == pytest.approx(
        3, abs=0.2
    )


def test_the_size_comes_from_the_model_of_the_test(noise):
    people = PEOPLE.assign(age=PEOPLE["age"] + 20 * TREATED)
    noise[:, :, 0] += (people["age"].to_numpy() / 10 + TREATED)[:, None]
    report = build_report(noise, people, color_by=["arm"], adjust_for=["age"])
    design = np.column_stack([TREATED, people["age"], np.ones(60)])
    expected = np.linalg.lstsq(design, noise[:, :, 0].mean(axis=1), rcond=None)[0][0]
    assert report.tables["sizes"]["difference"][0] == pytest.approx(expected)
    assert report.tables["aspects"]["estimate"][0] == pytest.approx(expected)
    assert "given age" in report.findings[1]


@pytest.mark.parametrize(("factor", "size", "direction"), [(1.5, 50, "more"), (0.6, 40, "less")])
def test_a_spread_is_named_in_percent(noise, factor, size, direction):
    levels = noise.mean(axis=1, keepdims=True)
    noise[TREATED, :, 0] = (levels + factor * (noise - levels))[TREATED, :, 0]
    report = build_report(noise)
    words = f"Glucose was #% {direction} variable for arm = treated than for arm = control (95% interval #% to #%)"
    found, low, high = numbers(words, finding(report, "arm").sentences[0])
    spreads = noise[:, :, 0].std(axis=1)
    realized = 100 * abs(spreads[TREATED].mean() / spreads[~TREATED].mean() - 1)
    assert abs(found - realized) < 1.5 and abs(found - size) < 6 and low < realized < high
    assert numbers("AUC was # from the averages, and # with", report.findings[2].partition("Yes (")[2])[1] > 0.97
    control, _, treated, _ = report.figures["answer-arm"].axes[1].lines
    assert (control.get_ydata().mean(), treated.get_ydata().mean()) == pytest.approx((1, factor), abs=0.05)


def test_a_tail_and_a_correlation_are_named(noise):
    upper, lower, heavy, linked = (noise.copy() for _ in range(4))
    upper[TREATED, :, 0] += np.maximum(noise[TREATED, :, 0] - 1, 0)
    lower[TREATED, :, 0] += np.minimum(noise[TREATED, :, 0] + 1, 0)
    heavy[TREATED, :, 0] = 0.75 * np.sinh(noise[TREATED, :, 0])
    linked[TREATED, :, 1] = 0.8 * noise[TREATED, :, 0] + 0.6 * noise[TREATED, :, 1]
    assert "Glucose leaned further toward a long upper tail" in build_report(upper).findings[1]
    assert "Glucose leaned further toward a long lower tail" in build_report(lower).findings[1]
    assert "Glucose had heavier tails for arm = treated" in build_report(heavy).findings[1]
    linked[~TREATED, :, 1] = 0.3 * noise[~TREATED, :, 0] + 0.954 * noise[~TREATED, :, 1]
    words = "Glucose and “y” went together more closely for arm = treated than for arm = control: # against # ("
    assert numbers(words, build_report(linked).findings[1]) == pytest.approx([0.8, 0.3], abs=0.04)
    assert (
        "went together less closely" in build_report(linked, color_by=["arm"], reference={"arm": "treated"}).findings[1]
    )


@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_a_shorter_long_tail_is_not_called_the_opposite_tail(noise, sign, side):
    noise[:, :, 0] = sign * np.exp(np.where(TREATED, 0.4, 0.9)[:, None] * noise[:, :, 0])
    noise[:, :, 0] = stats.zscore(noise[:, :, 0], axis=1) * np.linspace(1, 3, 60)[:, None] + noise[:, :1, 1]
    assert f"Glucose leaned less toward a long {side} tail for arm = treated" in build_report(noise).findings[1]


def test_a_negative_correlation_that_grows_stronger_goes_together_more_closely(noise):
    noise[:, :, 1] -= np.where(TREATED, 1.3, 0.3)[:, None] * noise[:, :, 0]
    noise[:, :, 1] = stats.zscore(noise[:, :, 1], axis=1)
    words = "went together more closely for arm = treated than for arm = control: # against # ("
    assert numbers(words, build_report(noise).findings[1]) == pytest.approx([-0.79, -0.29], abs=0.04)


def test_no_effect_says_what_the_data_still_allow(noise):
    noise[TREATED] = noise[~TREATED] + np.random.default_rng(1).normal(0, 0.05, (30, 200, 2))
    report = build_report(noise)
    answer = finding(report, "arm")
    assert answer.headline == "arm: no clear link" and answer.sentences[0].startswith("Nothing differs by more than")
    low, high = numbers("differs by somewhere between # and #", answer.sentences[1])
    assert -0.3 < low < -0.1 and 0.1 < high < 0.3
    words = "a spread that is up to #% smaller or #% larger, and a correlation that is up to # lower or # higher"
    assert numbers(words, answer.sentences[2]) == pytest.approx([4, 4, 0.06, 0.06], rel=0.5)


def test_the_verdict_allows_for_the_other_questions(noise, rng):
    others = {f"z{k}": rng.normal(size=60) for k in range(7)}
    noise[TREATED] = noise[~TREATED] + rng.normal(0, 0.05, (30, 200, 2)) + [0.18, 0]
    alone, among = (
        build_report(noise, PEOPLE.assign(**others), color_by=names) for names in (["arm"], ["arm", *others])
    )
    assert 0.01 < alone.tables["groups"]["p_any"][0] <= 0.05
    assert answer_on(alone, "arm").verdict == "some evidence of a link"
    assert finding(among, "arm").headline == "arm: an uncertain link" and "Glucose" not in str(finding(among, "arm"))


def test_a_link_is_clear_only_after_allowing_for_the_other_questions(noise, rng):
    others = {f"z{k}": rng.normal(size=60) for k in range(2)}
    noise[TREATED] = noise[~TREATED] + rng.normal(0, 0.05, (30, 200, 2)) + [0.21, 0]
    among = build_report(noise, PEOPLE.assign(**others), color_by=["arm", *others])
    row = among.tables["groups"].iloc[0]
    assert row["p_any"] <= 0.01 < row["p_any_adjusted"] <= 0.05
    assert answer_on(among, "arm").verdict == "some evidence of a link"


def test_added_value_allows_for_the_other_questions(noise, rng):
    noise[TREATED, :, 0] *= 1.5
    report = build_report(noise, PEOPLE.assign(z=rng.normal(size=60)), color_by=["arm", "age", "z"])
    row = report.tables["added-value"].iloc[0]
    assert row["covariate"] == "arm" and row["p_adjusted"] == pytest.approx(3 * row["p_value"])


@pytest.mark.parametrize(("change", "direction"), [(3, "higher"), (-3, "lower")])
def test_an_interaction_is_a_difference_in_change(noise, change, direction):
    noise[31::2, :, 0] += change
    means = noise[:, :, 0].mean(axis=1)
    changes = means[1::2] - means[::2]
    report = build_report(noise, VISITS, model="arm * visit", person="who")
    row = report.tables["sizes"].query("covariate == 'arm:visit'").iloc[0]
    assert row["difference"] == pytest.approx(changes[15:].mean() - changes[:15].mean())
    words = (
        f"The change in the average of Glucose from visit = a to b was # mg/dL {direction} for arm = t than for arm = c"
    )
    answer = finding(report, "arm × visit")
    assert (
        numbers(words, answer) == pytest.approx([3], abs=0.25)
        and answer_on(report, "arm × visit").verdict == "a clear interaction"
    )
    assert finding(report, "visit").sentences[0].startswith("Within a person, the average of Glucose")


def test_with_no_covariate_the_axes_lead(noise):
    noise[:, :, 0] += np.linspace(0, 5, 60)[:, None]
    report = build_report(noise, seed=0)
    direction = "higher" if report.tables["mds"]["mds_1"].iloc[-1] > 0 else "lower"
    assert report.findings[1].startswith("From left to right on the map")
    assert f"{direction} values of Glucose" in report.findings[1]


def test_a_small_shift_in_many_variables_is_diffuse_and_not_put_down_to_their_correlations(rng):
    texts = []
    for _ in range(2):
        values = rng.normal(size=(60, 30, 12)) + rng.normal(0, 0.5, (60, 1, 12)) + 0.22 * TREATED[:, None, None]
        cohort = Cohort.from_arrays(dict(zip(IDS, values, strict=True)))
        texts.append(analyze(cohort, PEOPLE, color_by=["arm"], spot_check=0).findings[1])
    assert all(text.startswith(("The average of", "The difference is diffuse")) for text in texts)
    assert any("diffuse" in text for text in texts)


def test_the_distribution_adds_nothing_to_a_covariate_that_says_it_all(noise):
    noise[:, :, 0] *= np.exp(PEOPLE["age"].to_numpy() / 50)[:, None]
    people = PEOPLE.assign(sd=noise[:, :, 0].std(axis=1))
    plain, beyond = (build_report(noise, people, color_by=["age"], beyond=names) for names in ([], ["sd"]))
    assert str(added(plain, "age")).startswith("Yes") and answer_on(plain, "age").adds.startswith("Yes: R²")
    assert str(added(beyond, "age")).startswith("It adds nothing")
    assert added(beyond, "age").headline == "Does the distribution add to sd and the averages?"


def test_a_covariate_of_the_site_gets_a_caution(noise):
    site = np.arange(60) // 10
    noise[:, :, 0] += np.array([0, 2, -1, 3, 0, 1.5])[site, None]
    people = PEOPLE.assign(site=site, urban=np.where(site >= 3, "yes", "no"))
    report = build_report(noise, people, color_by=["urban"])
    assert cautions(report) == ["clusters"] and "person='site'" in report.warnings[0]
    assert cautions(build_report(noise, people, color_by=["urban"], person="site")) == []


def test_a_curved_confounder_gets_a_caution(noise, rng):
    bend = ((PEOPLE["age"] - 55) / 15) ** 2
    noise[:, :, 0] += bend.to_numpy()[:, None]
    people = PEOPLE.assign(dose=bend + rng.normal(0, 0.7, 60))
    assert cautions(build_report(noise, people, color_by=["dose"], adjust_for=["age"])) == ["curve"]


def test_subjects_left_out_by_their_outcome_get_a_caution(noise, rng):
    level = rng.normal(size=60)
    noise[:, :, 0] += level[:, None]
    by_outcome = PEOPLE.assign(age=PEOPLE["age"].mask(np.where(TREATED, level < -0.3, level > 0.3)))
    at_random = PEOPLE.assign(age=PEOPLE["age"].mask(np.arange(60) % 3 == 0))
    assert "left out" in cautions(build_report(noise, by_outcome, color_by=["arm"], adjust_for=["age"]))
    assert cautions(build_report(noise, at_random, color_by=["arm"], adjust_for=["age"])) == []


def test_an_answer_that_adjustment_turns_round_or_removes_gets_a_caution(noise):
    people = PEOPLE.assign(age=PEOPLE["age"] + 50 * TREATED)
    noise[:, :, 0] += 0.1 * people["age"].to_numpy()[:, None]
    assert cautions(build_report(noise, people, color_by=["arm"], adjust_for=["age"])) == ["unadjusted"]
    noise[TREATED, :, 0] -= 2
    assert cautions(build_report(noise, people, color_by=["arm"], adjust_for=["age"])) == ["reversed"]


def series(rng, memories):
    """Standard normal whatever their memory."""
    starts = rng.normal(size=(60, 1, 2))
    steps = [np.sqrt(1 - memory**2) * rng.normal(size=(288, 2)) for memory in memories]
    return [lfilter([1], [1, -m], e, axis=0, zi=m * z)[0] for m, e, z in zip(memories, steps, starts, strict=True)]


def test_persistence_gets_a_caution_and_halves_in_order(rng):
    assert cautions(build_report(series(rng, np.where(TREATED, 0.98, 0.8)))) == ["persistence"]
    alike = build_report(series(rng, [0.98] * 60))
    (noise,) = [found for section in alike.sections for found in section.findings if found.headline.startswith("Noise")]
    assert noise.headline == "Noise: high" and "the first and the second half" in alike.methods
    assert alike.tables["furthest"]["radius"].median() > 0.5


def test_rows_sorted_by_value_are_no_time_series(noise):
    assert "From random halves" in build_report(np.sort(noise, axis=1)).methods


def by_type(noise, is_rare):
    frame = pd.DataFrame(noise.reshape(-1, 2), columns=["x", "y"]).assign(id=np.repeat(IDS, 200))
    frame["type"] = np.where(is_rare.ravel(), "rare", "common")
    return analyze(read_study(frame, "id", ["x", "y"], PEOPLE, color_by="arm", spot_check=0), by="type")


def test_opposite_effects_in_two_levels_are_found_by_level(noise):
    is_rare = np.tile(np.arange(200) % 2 == 0, (60, 1))
    noise[:, :, 0] += np.where(is_rare == TREATED[:, None], 1, 0)
    is_rare[0, 10:] = False
    report = by_type(noise, is_rare)
    table = report.tables["by"].set_index("level")
    assert (table["p_adjusted"] < 0.02).all() and table["subjects_too_few"].to_dict() == {"common": 0, "rare": 1}
    assert (table["p_adjusted"] >= 2 * table["p_any"]).all()
    assert finding(report, "arm").headline == "arm: no clear link"
    text = str(answer_on(report, "arm").details[0])
    assert numbers("In “rare” (adjusted p = #): The average of “x” was # higher for arm = treated", text)[
        1
    ] == pytest.approx(1, abs=0.15)
    assert numbers("In “common” (adjusted p = #): The average of “x” was # lower", text)[1] == pytest.approx(
        1, abs=0.15
    )
    assert "Up to 1 subject had under 10 rows" in text and "No type's share of the rows clearly differs." in text


def test_a_levels_share_is_tested_too(noise, rng):
    report = by_type(noise, rng.random((60, 200)) < np.where(TREATED, 0.3, 0.2)[:, None])
    words = "The share of rows in “common” was lower for arm = treated than for arm = control: #% against #%"
    assert numbers(words, answer_on(report, "arm").details[0]) == pytest.approx([70, 80], abs=2)
    assert (report.tables["by"]["p_adjusted"] > 0.05).all()


def test_a_difference_that_predicts_no_better_is_no_yes(noise):
    levels = noise.mean(axis=1, keepdims=True)
    noise[TREATED, :, 0] = (levels + 3 * (noise - levels))[TREATED, :, 0] + 1.2
    report = build_report(noise)
    row = report.tables["added-value"].iloc[0]
    assert row["p_adjusted"] <= 0.05 and row["with_distribution"] <= row["baseline"]
    text = str(added(report, "arm"))
    assert "predicts no better" in text and "yes" not in text.lower()


def test_what_the_data_still_allow_leans_as_the_data_do(noise, rng):
    levels = noise.mean(axis=1, keepdims=True)
    factors = np.repeat(rng.lognormal(0, 0.3, 30), 2) * np.where(TREATED, 1.12, 1)
    noise[:, :, 0] = (levels + factors[:, None, None] * (noise - levels))[:, :, 0]
    report = build_report(noise)
    spreads = report.tables["aspects"].query("aspect == 'spread'")
    smaller, larger = numbers("a spread that is up to #% smaller or #% larger", finding(report, "arm"))
    assert (smaller, larger) == pytest.approx(100 * abs(np.expm1([spreads["low"].min(), spreads["high"].max()])), abs=1)
    assert larger > 2 * smaller
