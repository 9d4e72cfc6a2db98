"""The outcome in the report, in the command, and for new subjects."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysis.test_outcome import planted
from runs import read
from scipy import stats

from nptcore import OutcomeModel, analyze, read_study
from nptcore.cli import main
from nptcore.report.text.steps import step_sentence


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_files(name, cohort, people):
    rows = pd.DataFrame({"id": np.repeat(cohort.ids, cohort.sizes), "glucose": cohort.columns[0]})
    rows.to_csv(f"{name}.csv", index=False)
    people.rename_axis("id").to_csv(f"{name}-people.csv")
    return [f"{name}.csv", "--covariates", f"{name}-people.csv"]


@pytest.mark.parametrize(
    ("cause", "step"),
    [("age", "age"), ("square", "the average added"), ("spread", "the rest of the distribution added")],
)
def test_only_the_step_with_the_cause_is_said_to_predict_better(rng, cause, step):
    cohort, people = planted(rng, 400, **{cause: 1.0})
    report = analyze(cohort, people, outcome="y", follow_up="days", adjust_for=["age"], spot_check=0, permutations=199)
    text = " ".join(report.findings)
    assert re.findall(r"With ([^,]*), there is an association, and the prediction is better", text) == [step]
    assert f"{people['y'].sum()} had the event (y = True" in text


def test_a_summary_that_predicts_is_not_denied_and_the_missing_are_explained(rng):
    levels = rng.normal(size=200)
    rows = 100 + 10 * levels[:, None] + 10 * rng.normal(size=(200, 100))
    people = pd.DataFrame({"y": 5 * rng.normal(0, 0.5, 200) - 5 * levels, "age": rng.normal(size=200)})
    people = people.assign(id=range(200), age=people["age"].mask(people.index < 7))
    study = read_study(pd.DataFrame({"id": np.repeat(range(200), 100), "x": rows.ravel()}), "id", ["x"], people)
    report = analyze(study, outcome="y", adjust_for=["age"], beyond=["x_mean"], spot_check=0, permutations=199)
    text = " ".join(report.findings)
    assert "nothing in the recording clearly adds to x_mean" in report._repr_html_()
    assert "Left out: 7 subjects without a value of age." in text
    slope = re.search(r"For each SD more in the average of “x”, “y” changed by −([\d.]+)", text)[1]
    assert float(slope) == pytest.approx(5, abs=0.8)


def test_what_follows_from_the_average_is_marked_and_not_named_first(rng):
    levels = rng.normal(size=120)
    rows = 100 + 10 * levels[:, None] + 10 * np.exp(0.5 * levels)[:, None] * rng.normal(size=(120, 100))
    people = pd.DataFrame({"y": levels + rng.normal(0, 0.7, 120), "id": range(120)})
    study = read_study(pd.DataFrame({"id": np.repeat(range(120), 100), "x": rows.ravel()}), "id", ["x"], people)
    text = next(own for own in analyze(study, color_by=["y"], spot_check=0).findings if "variable" in own)
    assert re.search(r"The average of .* more variable[^.]*(\.\d[^.]*)*, as the average would suggest", text)


def test_summaries_are_numpys_and_in_range_counts_rows(rng):
    as_files("a", *planted(rng, 20))
    rows = pd.read_csv("a.csv")
    study = read_study("a.csv", "id", ["glucose"], in_range={"tir": {"glucose": {"min": 90, "max": 110}}})
    table, groups = (
        analyze(study, spot_check=0).tables["summaries"].set_index("id"),
        rows.groupby("id", sort=False)["glucose"],
    )
    expected = [groups.mean(), groups.std(), groups.median(), groups.quantile(0.95), groups.max()]
    expected += [groups.apply(lambda own: 100 * own.between(90, 110).mean())]
    assert np.allclose(
        table[["glucose_mean", "glucose_sd", "glucose_median", "glucose_p95", "glucose_max", "tir"]].T, expected
    )


@pytest.mark.parametrize("kind", ["time", "groups", "number"])
def test_from_the_files_to_a_model_and_on_to_new_subjects(rng, kind, capsys):
    training, new = (as_files(name, *planted(rng, 150, kind, rows=30, age=1, mean=1)) for name in ("a", "b"))
    question = ["--outcome", "y", *(["--follow-up", "days"] if kind == "time" else []), "--adjust-for", "age"]
    question += ["--in-range", "tir:glucose>=90", "tir:glucose<=110", "--beyond", "glucose_mean", "tir"]
    reading = ["--subject", "id", "--variables", "glucose", "--transform", "log", "--where", "id!=subject3"]
    assert main(["report", *training, *reading, *question, "--spot-check", "0", "--figures", "png", "-o", "out"]) == 0
    assert read("out/outcome.tsv")["step"].tolist() == ["covariates", "beyond", "averages", "distribution"]
    assert all(Path(f"out/figures/outcome-{stem}.png").exists() for stem in ("steps", "ratios", "held-out"))
    assert "subject3" not in str(OutcomeModel.load("out/model.npz").predictor.reading)

    assert main(["predict", "out/model.npz", *new, "-o", "scores"]) == 0
    assert "warning" not in capsys.readouterr().err.partition("Report:")[2]
    predicted, people = read("scores/predictions.tsv")["prediction"], pd.read_csv("b-people.csv")
    assert len(predicted) == 150 and stats.spearmanr(predicted, people["age"]).statistic > 0.4
    assert read("scores/validation.tsv")["low"][0] > 0

    people[["id", "age"]].to_csv("b-people.csv", index=False)
    assert main(["predict", "out/model.npz", *new, "-o", "scores"]) == 0 and not Path("scores/validation.tsv").exists()
    assert read("scores/predictions.tsv")["prediction"].equals(predicted)
    assert main(["predict", "out/model.npz", "b.csv", "-o", "scores"]) == 1 and "'age'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("p_value", "gain", "words"),
    [
        (0.01, 0.08, "there is an association, and the prediction is better than before"),
        (0.01, 0.03, "there is an association, but the prediction is not clearly better"),
        (0.01, -0.01, "there is an association, but the prediction is no better"),
        (0.2, 0.08, "the test does not confirm an association"),
        (0.2, 0.03, "no clear further association, and no clear gain"),
    ],
)
def test_a_step_predicts_better_only_if_its_whole_interval_says_so(p_value, gain, words):
    step = {"score": 0.7 + gain, "gain": gain, "low": gain - 0.05, "high": gain + 0.05, "p_value": p_value}
    assert words in step_sentence(pd.DataFrame(step, ["distribution"]), "distribution", "AUC", "the rest", False)
