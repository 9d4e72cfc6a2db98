"""A random study comes back the same from every format, and from both ways of splitting text."""

import csv
import io
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

from nptcore import InputError, read_study
from nptcore.formats import delimited
from nptcore.formats.splitting import Grid, split_carefully, split_quickly

IDS = ["007", "7", "NA", "1e5", "Zoë", "a,b", 'say "x"', "=1+1", "1-2", "TRUE"]
LEVELS = ["pre", "post", "10", "2", "late phase"]
START = datetime(2024, 2, 28, 20)


@st.composite
def studies(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    ids = draw(st.lists(st.sampled_from(IDS), min_size=3, max_size=6, unique=True))
    levels = draw(st.permutations(LEVELS))[:3]
    owners = np.repeat(np.arange(len(ids)), rng.integers(3, 7, len(ids)))
    frame = pd.DataFrame({"id": np.array(ids)[owners], "x": rng.normal(0, 10.0 ** rng.integers(-3, 6), len(owners))})
    frame["x"] = frame["x"].mask((rng.random(len(owners)) < 0.3) & frame["id"].duplicated(), -999.0)
    frame["wait"] = pd.to_timedelta(rng.integers(1, 200, len(owners)) * 900, "s")
    frame["at"] = START + pd.to_timedelta(frame.groupby("id").cumcount() * 7, "h")
    frame["age"] = rng.integers(20, 90, len(ids)).astype(float)[owners]
    frame["phase"] = pd.Categorical.from_codes(owners % 3, levels)
    return frame


def write_csv(frame):
    waits = [f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}" for seconds in frame["wait"].dt.total_seconds()]
    frame.assign(wait=waits).to_csv("study", index=False)


def write_workbook(frame):
    with xlsxwriter.Workbook("study", {"strings_to_formulas": False}) as workbook:
        forms = {timedelta: "[h]:mm:ss", datetime: "yyyy-mm-dd hh:mm"}
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, frame.columns)
        for number, row in enumerate(frame.itertuples(index=False), start=1):
            for column, value in enumerate(row):
                form = next((text for kind, text in forms.items() if isinstance(value, kind)), None)
                sheet.write(number, column, value, form and workbook.add_format({"num_format": form}))


def statistics_writer(kind):
    def write(frame):
        coded = frame.assign(phase=frame["phase"].cat.codes.astype(int) + 1, wait=frame["wait"].dt.total_seconds())
        labels = {"phase": dict(enumerate(frame["phase"].cat.categories, start=1))}
        options = {"variable_format": {"wait": "TIME11.2"}, "missing_ranges": {"x": [-999]}} if kind == "sav" else {}
        getattr(pytest.importorskip("pyreadstat"), f"write_{kind}")(
            coded, "study", variable_value_labels=labels, **options
        )

    return write


def write_r(frame):
    """rdata writes no times; tests/data/r-types has those that R wrote."""
    plain = frame.assign(at=frame["at"].astype(str), wait=frame["wait"].dt.total_seconds())
    texts = [name for name in plain if isinstance(plain[name].dtype, pd.StringDtype)]  # nor pandas 3's strings
    pytest.importorskip("rdata").write_rds("study", plain.astype(dict.fromkeys(texts, object)))


WRITERS = {  # with the seconds in a duration's unit, and whether the format can state an order
    "csv": (write_csv, 3600, False),
    "xlsx": (write_workbook, 3600, False),
    "parquet": (lambda frame: frame.to_parquet("study"), 1, True),
    "feather": (lambda frame: frame.to_feather("study"), 1, True),
    "sav": (statistics_writer("sav"), 3600, True),
    "dta": (statistics_writer("dta"), 1, True),
    "rds": (write_r, 1, True),
}


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=12)
@given(frame=studies())
def test_a_study_comes_back_as_it_was_written(form, frame):
    write, unit, has_order = WRITERS[form]
    write(frame)
    keys = {"color_by": ["age", "phase"], "missing": {"x": -999}, "where": {"at": {"max": "2024-02-29 12:00"}}}
    covariates = None if has_order else {"categorical": ["phase"]}
    study = read_study("study", "id", ["x", "wait", "at"], covariates, **keys)
    kept = frame[(frame["x"] != -999) & (frame["at"] <= "2024-02-29 12:00")]
    people = kept.groupby("id", sort=False).first()
    assert study.cohort.ids == tuple(people.index)
    expected = [kept["x"], kept["wait"].dt.total_seconds() / unit, kept["at"].dt.hour]
    assert_allclose(study.cohort.columns, expected, rtol=1e-12, atol=1e-6 * (form == "xlsx"))
    assert study.covariates["age"].tolist() == people["age"].tolist()
    assert study.covariates["phase"].tolist() == people["phase"].tolist()
    if has_order:
        assert study.covariates["phase"].cat.categories.tolist() == frame["phase"].cat.categories.tolist()


CELLS = st.sampled_from(
    ["", " ", "1", " 2.5", "a b", '"q"', '"a,;\t b"', '"x""y"', '"l\n2"', "5'1\"", ' "s"', '"u"v', '"', "é"]
)


@settings(max_examples=500)
@given(
    st.lists(st.lists(CELLS, min_size=3, max_size=3) | st.lists(CELLS, max_size=4), max_size=4),
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 40),
    st.booleans(),
)
def test_arrow_gives_what_the_careful_reader_gives_or_steps_aside(rows, delimiter, ending, block, is_ended):
    text = ending.join(delimiter.join(row) for row in rows) + ending * is_ended
    grid, content = Grid(Path("t"), delimiter, list("abc"), 0, 3, 3), text.encode()
    quick = split_quickly([content[at : at + block] for at in range(0, len(content), block)], grid, [2, 0])
    if quick is not None:
        careful = split_carefully(io.StringIO(text, newline=""), grid, [2, 0])[0]
        for ours, theirs in zip(quick, careful, strict=True):
            assert [cell.strip() for cell in ours.to_pylist()] == [cell.strip() for cell in theirs.to_pylist()]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_ordinary_files_never_need_the_careful_reader(quoting, encoding, monkeypatch):
    monkeypatch.setattr(delimited, "split_carefully", None)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 50)
    frame = pd.DataFrame({"id": np.repeat(IDS, 30), "x": np.arange(300) / 8})
    text = "Title\r\n\r\n" + frame.to_csv(index=False, quoting=quoting, lineterminator="\r\n") + ",\r\n\r\n"
    Path("t.csv").write_bytes(text.encode(encoding))
    cohort = read_study("t.csv", "id", "x").cohort
    assert cohort.ids == tuple(IDS) and cohort.columns[0].tolist() == frame["x"].tolist()


def test_a_fault_is_located_past_blank_lines_and_line_breaks():
    Path("t.csv").write_text('id,x\n\n"a\nb",1\n,\nc,high\n')
    with pytest.raises(InputError, match="row 5, column 'x': 'high'"):
        read_study("t.csv", "id", "x")


def test_a_file_without_the_columns_stops_the_run_before_any_is_read(monkeypatch):
    Path("raw").mkdir()
    for name, header in {"a": "x", "b": "x", "c": "y"}.items():
        Path(f"raw/{name}.csv").write_text(f"{header}\n1\n2\n")
    read = []
    monkeypatch.setattr(delimited, "split_quickly", lambda blocks, grid, columns: read.append(grid.path.name))
    with pytest.raises(InputError, match=r"c\.csv has no column 'x'"):
        read_study("raw", None, "x")
    assert "a.csv" not in read
