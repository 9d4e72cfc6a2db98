import base64
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import plain
import pytest
from charts import on_screen, overlaps
from cohorts import aged_cohort, long_table
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from runs import read, write_config

from nptcore import (
    Cohort,
    DistanceMatrix,
    EuclideanNPT,
    Exact,
    InputError,
    Report,
    Study,
    analyze,
    distance_matrix,
    permanova,
    read_study,
)
from nptcore.analysis.prepared import prepare_analysis
from nptcore.cli import main

SAMPLES, PEOPLE = aged_cohort([f"s{k:02d}" for k in range(24)])
READING = ["events.csv", "--subject", "id", "--variables", "x", "y", "--covariates", "people.csv"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    long_table(SAMPLES).to_csv(folder / "events.csv", index=False)
    PEOPLE.to_csv(folder / "people.csv")
    return folder


@pytest.fixture(scope="module")
def report(folder):
    study = read_study(folder / "events.csv", "id", ["x", "y"], folder / "people.csv", labels={"x": "X (m)"})
    assert_allclose(study.cohort.sample(3), SAMPLES["s03"])
    assert (study.warnings, study.covariates["age"].to_dict()) == ([], PEOPLE["age"].to_dict())
    return analyze(study, color_by=["age", "arm"])


@pytest.mark.slow
def test_a_report_holds_frames_and_figures_named_as_their_files(report, tmp_path):
    assert report.save(tmp_path) == tmp_path / "report.html"
    assert {file.stem for file in tmp_path.glob("*.tsv")} == {*report.tables, "warnings"}
    assert {file.stem for file in tmp_path.glob("figures/*.pdf")} == set(report.figures)
    assert all(isinstance(figure, Figure) for figure in report.figures.values())
    pooled = np.vstack(list(SAMPLES.values()))
    spread = np.median(np.abs(pooled - np.median(pooled, axis=0)), axis=0)
    expected = plain.squared_npt([values / spread for values in SAMPLES.values()])
    matrix = DistanceMatrix.load(tmp_path / "distances/npt.npz")
    assert_allclose(matrix.squared, expected, atol=1e-11)
    age = permanova(matrix, PEOPLE["age"])
    assert report.tables["groups"].loc[0, ["r_squared", "p_value"]].tolist() == pytest.approx([age.r_squared, 0.001])
    assert f"age explains {age.r_squared:.1%}" in " ".join(report.findings)
    assert report.warnings == []


def test_a_notebook_gets_the_page_and_a_paper_gets_its_methods(report):
    assert report._repr_html_().startswith("<iframe srcdoc=")
    assert all(words in report.methods for words in ("arXiv:2603.00322", "seed 0", "nptcore 0.", "grid size 100"))
    assert report.figures["examples"].axes[0].get_ylabel() == "X (m)"


def test_contours_stop_at_the_datas_range(report):
    for axis in report.figures["examples"].axes:
        points, vertices = axis.lines[0].get_xydata(), axis.lines[1].get_xydata()
        vertices = vertices[np.isfinite(vertices).all(axis=1)]
        assert len(vertices) > 20
        assert (vertices >= points.min(axis=0) - 1e-9).all()
        assert (vertices <= points.max(axis=0) + 1e-9).all()


@pytest.mark.parametrize("standardize", [False, True])
def test_a_cohort_and_a_frame_give_the_same_answers_as_files(report, standardize):
    cohort = Cohort.from_arrays(SAMPLES, ["x", "y"])
    other = analyze(cohort.standardized() if standardize else cohort, PEOPLE[::-1], color_by=["age", "arm"])
    for stem, table in report.tables.items():
        if stem not in ("attrition", "columns"):
            pd.testing.assert_frame_equal(other.tables[stem], table, check_dtype=False, atol=1e-9, obj=stem)


@pytest.mark.slow
def test_the_command_is_brief_and_equals_the_library_and_a_config(report, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(["report", *READING, "--color-by", "age", "arm", "-o", "out"]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines) <= 30, lines[-1]) == (True, "Report: out/report.html")
    assert not any("warning" in line for line in lines)
    assert_allclose(read("out/groups.tsv")["pseudo_f"], report.tables["groups"]["pseudo_f"])

    cohort = {"name": "out", "path": "events.csv", "subject": "id", "variables": ["x", "y"], "spot_check": 0}
    before = read("out/mds.tsv")
    assert main(["report", *write_config(folder, {"cohorts": [cohort]}), "-o", "."]) == 0
    assert read("out/mds.tsv").equals(before)
    assert not (folder / "out/groups.tsv").exists()  # it answered the earlier question


def test_results_never_replace_an_input(folder, tmp_path, capsys):
    PEOPLE.to_csv(tmp_path / "subjects.tsv", sep="\t")
    reading = [str(folder / "events.csv"), *READING[1:-1], str(tmp_path / "subjects.tsv")]
    assert main(["report", *reading, "-o", str(tmp_path)]) == 1
    assert "would overwrite" in capsys.readouterr().err
    assert list(read(tmp_path / "subjects.tsv")) == ["id", "age", "arm"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"color_by": ["bmi"]}, "no covariate 'bmi'"), ({"method": Exact()}, "variant of NPT"), ({"scale": "z"}, "scale")],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        analyze(Cohort.from_arrays(SAMPLES), PEOPLE, **arguments)


@pytest.mark.filterwarnings("ignore::nptcore.DataWarning")
@pytest.mark.parametrize(("subjects", "size", "dimension"), [(2, 1, 1), (3, 2, 3), (12, 40, 31)])
@pytest.mark.slow
def test_extreme_shapes_get_a_report_whose_texts_do_not_overlap(subjects, size, dimension):
    samples, people = aged_cohort([f"s{k}" for k in range(subjects)], size, dimension)
    names = [f"a long name for channel {k} of the panel" for k in range(dimension)]
    report = analyze(Cohort.from_arrays(samples, names), people, color_by=["age", "arm"], spot_check=10)
    assert len(report.tables["mds"]) == subjects
    for stem, figure in report.figures.items():
        assert overlaps(figure) == [], stem


def test_adjusted_and_repeated_designs_and_their_warnings(rng):
    ids = [f"s{k:02d}" for k in range(60)]
    people = pd.DataFrame({"arm": ["a"] * 30 + ["b"] * 30, "who": np.arange(60) // 2, "dose": np.arange(60.0)}, ids)
    samples = {name: rng.normal(size=(30 + 2 * k, 2)) + rng.normal(0, 0.1 + (k < 30), 2) for k, name in enumerate(ids)}
    cohort = Cohort.from_arrays(samples)
    report = analyze(cohort, people, color_by=["arm"], adjust_for=["dose"], person="who", method=EuclideanNPT())
    matrix = distance_matrix(cohort.standardized(), EuclideanNPT())
    test = permanova(matrix, people["arm"], adjust_for=people[["dose"]], person=people["who"])
    row = report.tables["groups"].iloc[0]
    assert (row["p_permutation"], row["tested"], row["groups"]) == (test.p_value, "between people", "a (30), b (30)")
    assert report.warnings == []
    assert {"regression-arm", "regression-dose"} <= set(report.figures)
    assert "independent" not in report.methods


def test_a_covariate_in_the_long_table_is_read_when_it_is_asked_for(tmp_path):
    long_table(SAMPLES).join(PEOPLE, on="id").to_csv(tmp_path / "both.csv", index=False)
    report = analyze(read_study(tmp_path / "both.csv", "id", ["x", "y"], spot_check=0), color_by=["age"])
    assert report.tables["subjects"]["age"].tolist() == PEOPLE["age"].tolist()
    coded = PEOPLE.assign(age=PEOPLE["age"].mask(PEOPLE.index == "s00", -999))
    study = read_study(tmp_path / "both.csv", "id", ["x"], coded, missing={"age": [-999]})
    assert (study.covariates["age"].count(), study.warnings) == (23, [])


@pytest.mark.parametrize(("choice", "kinds"), [("png", {".png"}), ("pdf", {".pdf"}), ("none", set())])
@pytest.mark.slow
def test_fewer_figures_and_the_page_comes_first(report, tmp_path, choice, kinds):
    seen = []
    report.save(
        tmp_path, figures=choice, on_page=lambda page: seen.extend(file.name for file in tmp_path.glob("[!.]*"))
    )
    assert seen == ["report.html"]
    assert {file.suffix for file in tmp_path.glob("figures/*")} == kinds


def test_higher_values_are_drawn_higher_and_larger_shares_further_right(report):
    thirds = report.figures["answer-age"].axes[1].lines
    means = [values[:, 0].mean() for values in SAMPLES.values()]
    dots = np.vstack([line.get_xydata() for line in thirds])
    assert_allclose(sorted(dots.tolist()), sorted(zip(PEOPLE["age"], means, strict=True)))
    assert np.corrcoef(np.vstack(list(map(on_screen, thirds))).T)[0, 1] > 0.8
    bars = [bar.get_window_extent() for bar in report.figures["groups"].axes[0].patches]
    assert bars[0].y0 > bars[1].y0 and bars[0].x1 > bars[1].x1  # age comes first, and explains more
    for stem, figure in report.figures.items():
        plots = [axis for axis in figure.axes if not axis.images]
        assert not any(axis.xaxis_inverted() or axis.yaxis_inverted() for axis in plots), stem


def test_the_page_shows_the_very_files(report, tmp_path):
    page = report.save(tmp_path, figures="png").read_text(encoding="utf-8")
    for stem in ("answer-age", "trust", "regression-arm"):
        assert base64.b64encode((tmp_path / f"figures/{stem}.png").read_bytes()).decode() in page


@pytest.mark.slow
def test_a_report_can_be_pickled(report):
    copy = pickle.loads(pickle.dumps(report))
    assert isinstance(copy, Report) and isinstance(copy.analysis.study, Study)
    assert copy.findings == report.findings and copy.page() == report.page()


def test_the_answers_are_printed_before_matplotlib_is_loaded(folder):
    code = "import sys; from nptcore import Report; from nptcore.cli import main; "
    code += "Report.save = lambda *a, **k: print('matplotlib' in sys.modules); main(sys.argv[1:])"
    arguments = ["report", *READING, "--color-by", "age", "--spot-check", "0", "-o", "unused"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.stdout == "False\n" and "age: a clear link" in done.stderr


def test_a_vast_cohort_is_mapped_in_parts_and_never_held_twice(rng, monkeypatch):
    samples = rng.lognormal(rng.normal(5, 0.3, (90, 1, 3)), 0.4, (90, 30, 3)).round()
    at_once = analyze(Cohort.from_arrays(samples), method=EuclideanNPT(), spot_check=0)
    monkeypatch.setattr("nptcore.analysis.prepared.MOST_DRAWN", 50)
    monkeypatch.setattr("nptcore.analysis.prepared._PART", 32)
    analysis = prepare_analysis(at_once.analysis.study, "", EuclideanNPT(), 0, 9, "native")
    assert analysis.embedding.coordinates == pytest.approx(at_once.analysis.embedding.coordinates, abs=1e-5)
    assert analysis.embedding.explained == pytest.approx(at_once.analysis.embedding.explained, rel=1e-5)
    pd.testing.assert_frame_equal(analysis.flags, at_once.analysis.flags)
    assert "whole" not in vars(analysis)
