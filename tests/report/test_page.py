"""What the page says around its answers: checks, the choice of a distance, the methods, and the figures' form."""

import re
import warnings

import numpy as np
import pandas as pd
import plain
import pytest
from charts import overlaps
from numpy.testing import assert_allclose
from PIL import Image
from report.test_answers import IDS, PEOPLE, TREATED, VISITS, answer_on, build_report

from nptcore import NPT, Cohort, DistanceMatrix, analyze, read_study

pytestmark = pytest.mark.filterwarnings("ignore::nptcore.DataWarning")


def visible_text(report):
    return re.sub(r"<[^>]*>", " ", re.sub(r"(?s)<(script|style).*?</\1>", "", report.page()))


def checks(report, label="arm"):
    return {check.headline: check.grade for check in answer_on(report, label).checks}


def test_a_sound_answer_lists_its_passed_checks(noise):
    noise[TREATED, :, 0] += 1
    report = build_report([own[: 20 if at < 2 else 200] for at, own in enumerate(noise)])
    assert set(checks(report).values()) == {"good"} and len(checks(report)) == 3
    assert "Without the 2 flagged subjects" in checks(report)
    assert "  Does it hold? Yes, in all 3 checks" in report.summary()


def test_a_link_that_rests_on_the_flagged_subjects_does_not_hold(noise):
    noise[TREATED] = noise[~TREATED] + np.random.default_rng(1).normal(0, 0.05, (30, 200, 2))
    is_coarse = TREATED & (np.arange(60) < 32)
    noise[is_coarse, :, 0] = noise[is_coarse, :, 0].round() + 1
    answer = answer_on(build_report(noise), "arm")
    assert answer.verdict == "a clear link" and re.fullmatch(
        r"No: p = \S+ without the 16 flagged subjects", answer.holds
    )
    assert "Without the 16 flagged subjects, the answer changed" in answer.for_a_paper


def test_euclidean_npt_answers_where_extremes_would_drive_npt(rng, tmp_path):
    cohort = Cohort.from_arrays(dict(zip(IDS, rng.lognormal(0, 1.2, (60, 2000, 1)), strict=True)))
    default, papers = (analyze(cohort, PEOPLE, color_by=["arm"], method=method) for method in (None, NPT()))
    assert "The answers use Euclidean NPT" in default.summary()[1] and default.warnings == []
    assert (
        "Euclidean" not in papers.methods and [own.kind for own in papers.warnings][-1] == "maxima drive the distances"
    )
    default.save(tmp_path, figures="none")
    scaled = cohort.standardized()
    expected = plain.squared_npt([scaled.sample(index) for index in range(60)])
    assert_allclose(DistanceMatrix.load(tmp_path / "distances/npt.npz").squared, expected, atol=1e-9)
    frame = pd.DataFrame({"id": np.repeat(IDS, 2000), "x": cohort.columns[0]})
    assert analyze(read_study(frame, "id", ["x"], method="npt")).analysis.method == NPT()


def test_a_noisy_reference_is_not_held_against_npt_but_a_true_miss_is(rng):
    many = rng.normal(size=(30, 150, 20)) + rng.normal(0, 0.06, (30, 1, 20))
    assert analyze(Cohort.from_arrays(many)).summary()[-1].endswith("Accuracy: cannot be checked")
    x = rng.normal(size=(30, 500))
    crossed = np.where(np.arange(30)[:, None] % 2, x * rng.choice([-1, 1], x.shape), rng.permuted(x, axis=1))
    assert analyze(Cohort.from_arrays(np.dstack([x, crossed]))).summary()[-1].endswith("Accuracy: poor")


def test_too_few_people_are_not_tested(noise):
    noise[1::2] += 5
    cohort = Cohort.from_arrays(dict(zip(IDS[:8], noise, strict=False)))
    report = analyze(cohort, VISITS, color_by=["visit"], person="who", spot_check=0)
    assert report.summary()[1:3] == [
        "visit: not tested",
        "  With 4 people, p cannot reach 0.05, however large the difference.",
    ]
    assert "othing differs" not in visible_text(report) and "PERMANOVA" not in report.methods


def test_a_constant_cancels_no_other_question_and_nothing_empty_is_shown(noise):
    cohort = Cohort.from_arrays(dict(zip(IDS, noise[:, :30, :1], strict=True)))
    people = PEOPLE.assign(**{"same": 1.0, "A1c PDL (Lab)": np.linspace(4, 8, 60), "coded": 1.0 * TREATED})
    report = analyze(cohort, people, color_by=["same", "A1c PDL (Lab)", "coded"], spot_check=0)
    text = visible_text(report)
    assert set(report.tables["regression"]["term"]) >= {"coded"} and "same: not tested" in text
    assert not re.search(
        r"\bnan\b|[-−]0\.0%|subjects: 60 of|\d Lab|What sets any two|correlation.{0,40}were", text + report.methods
    )
    assert "correlation" not in report.methods and "parts" in report.figures
    assert [own.get_text() for own in report.figures["mds"].axes[2].get_legend().get_texts()] == ["0", "1"]


def test_each_number_of_the_methods_is_in_a_table(rng):
    rows = pd.DataFrame({"id": np.repeat(IDS, 144), "x": rng.normal(size=60 * 144)})
    rows["at"] = np.tile(pd.date_range("2024-03-01", periods=144, freq="10min"), 60)
    rows.loc[10:40, "x"], rows.loc[150:280, "x"] = 0, 50
    keys = {"where": {"x": {"max": 9}}, "resample": "20min", "drop_flat": "2h", "min_observations": 30}
    people = PEOPLE.assign(age=PEOPLE["age"].mask(np.arange(60) > 54))
    study = read_study(rows, "id", ["x"], people, periods={"night": "22:00-06:00"}, **keys)
    report = analyze(study, color_by=["age", "arm"], spot_check=0)
    steps, tests = report.tables["attrition"].set_index("step"), report.tables["groups"].set_index("covariate")
    expected = {
        "We read # rows of # subjects": steps.loc["read", ["events", "subjects"]],
        "“x ≤ 9”; that left out # rows": steps.loc["x ≤ 9", ["events_dropped"]],
        "bins of 20min, which gave # rows": steps.loc["means in bins of 20min", ["events"]],
        "2h or more in which no value changed were taken for non-wear; that left out # rows": steps.iloc[-2][
            ["events_dropped"]
        ],
        "at least 30 observations; that left out # rows and # subject": steps.iloc[-1][
            ["events_dropped", "subjects_dropped"]
        ],
        "between # subjects, with # to # observations": report.tables["counts"]["this_run"][[0, 2, 3]],
        "in # subjects for age and # subjects for arm by PERMANOVA": tests["subjects"],
        "For age, # subjects lacked": tests["subjects_missing"][:1],
        "with # draws": tests["permutations"][:1],
        "in # subjects for age and # subjects for arm.": report.tables["added-value"]["subjects"],
        "2603.07014) in # subjects": report.tables["regression"]["subjects"][:1],
        "two axes held #%": (100 * report.tables["mds-summary"][["explained_1", "explained_2"]].sum(axis=1)).round(),
    }
    for words, numbers in expected.items():
        found = re.search(re.escape(words).replace(r"\#", r"([\d,]+)"), report.methods)
        assert found and [int(own.replace(",", "")) for own in found.groups()] == list(numbers), words
    assert "night (22:00 to 06:00)" in report.methods


def test_an_interaction_is_drawn_as_lines_that_part_and_people_are_joined(noise):
    noise[31::2, :, 0] += 3
    figure = build_report(noise, VISITS, model="arm * visit", person="who").figures["answer-arm-visit"]
    assert [axis.get_title() for axis in figure.axes[:2]] == ["A  arm: c", "arm: t"]
    people, _, control, _, treated = figure.axes[2].lines
    assert np.isnan(people.get_xdata()).sum() == 29 and overlaps(figure) == []
    assert [np.diff(line.get_ydata())[0] for line in (control, treated)] == pytest.approx([0, 3], abs=0.25)


def test_of_many_groups_the_figure_shows_the_compared_ones_and_the_largest_others(noise):
    sites = np.repeat(list("abcdefgh"), [5, 6, 8, 9, 10, 12, 5, 5])
    noise[sites == "g", :, 0] += 3
    noise[sites == "h", :, 0] -= 3
    report = build_report(noise, PEOPLE.assign(site=sites), color_by=["site"])
    _, subjects, tested = report.figures["answer-site"].axes
    assert [label.get_text() for label in subjects.get_xticklabels()] == list("cdefgh")
    assert "leave out 11 subjects of other groups" in visible_text(report)
    assert tested.get_yticklabels()[-1].get_text() == "Correlation"


def test_panel_a_shows_each_groups_true_density(noise):
    noise[TREATED, :, 0] += 2
    _, control, _, treated = build_report(noise).figures["answer-arm"].axes[0].lines
    for line, mean in ((control, 0), (treated, 2)):
        x, y = line.get_xydata().T
        assert_allclose(y, np.exp(-((x - mean) ** 2) / 2.3) / np.sqrt(2.3 * np.pi), atol=0.03)


@pytest.mark.slow
def test_figures_are_fit_for_a_journal_and_named_in_any_script(noise, tmp_path):
    report = build_report(noise, PEOPLE.set_axis(["группа", "возраст"], axis=1), color_by=["группа", "возраст"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        report.save(tmp_path)
    assert {"answer-группа", "answer-возраст", "answer-covariate"} <= set(report.figures)
    for stem, figure in report.figures.items():
        picture, pdf = Image.open(tmp_path / f"figures/{stem}.png"), (tmp_path / f"figures/{stem}.pdf").read_bytes()
        assert picture.width in (1050, 2100) and round(picture.info["dpi"][0]) == 300, stem
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf and overlaps(figure) == [], stem
    assert [axis.get_title()[:2] for axis in report.figures["answer-группа"].axes] == ["A ", "B ", "C "]
