"""What a file states about its columns is kept."""

import uuid
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from commands import distances, vitals
from configs import ROOT
from numpy.testing import assert_allclose
from pyarrow import parquet

from nptcore import InputError, analyze, read_study, regress

R_FILE = ROOT / "tests/data/r-types/types.RData"
CLEAN = vitals()


def first_variable(*arguments, **keys):
    return read_study(*arguments, **keys).cohort.columns[0].tolist()


@pytest.mark.parametrize("kind", ["sav", "dta"])
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({1: "none", 2: "mild", 4: "severe"}, ["none", "mild", "3", "severe"]),
        ({1: "no", 2: "some", 3: "some", 4: "all"}, ["no", "some (2)", "some (3)", "all"]),
        ({1: "10", 2: "100", 3: "25", 4: "0"}, ["10", "100", "25", "0"]),
    ],
)
def test_labelled_codes_are_groups_in_the_order_of_their_codes(kind, labels, expected):
    frame = CLEAN.drop(columns="time").assign(grade=CLEAN["id"].str[1:].astype(int) % 4 + 1)
    getattr(pytest.importorskip("pyreadstat"), f"write_{kind}")(frame, "t", variable_value_labels={"grade": labels})
    grade = read_study("t", "id", "pulse", color_by="grade").covariates["grade"]
    assert grade.tolist() == 2 * expected and grade.cat.categories.tolist() == expected
    for wanted in (2, expected[1]):
        if wanted != "100":
            assert read_study("t", "id", "pulse", where={"grade": wanted}).cohort.ids == ("S01", "S05")
    assert set(first_variable("t", "id", "grade")) == {1, 2, 3, 4}


def test_a_measurement_with_labels_for_missing_codes_stays_a_number():
    frame = CLEAN.drop(columns="time").assign(age=np.repeat([41.0, 52, 63, 44, 55, 66, 47, 97], 40))
    pytest.importorskip("pyreadstat").write_sav(frame, "t.sav", variable_value_labels={"age": {97: "Refused"}})
    study = read_study("t.sav", "id", "pulse", color_by="age")
    assert study.covariates["age"].iloc[0] == 41 and "'Refused'" in study.warnings[0]


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
def test_factors_are_groups_and_reports_follow_their_order(suffix):
    is_late = CLEAN["id"] >= "S04"
    frame = CLEAN.assign(
        pulse=CLEAN["pulse"] + 30 * is_late,
        phase=pd.Categorical(np.where(is_late, "post", "pre"), ["pre", "post"], ordered=True),
        site=pd.Categorical(CLEAN["id"].str[1:].astype(int) % 4 + 1),
    )
    getattr(frame, f"to_{suffix}")("t")
    study = read_study("t", "id", "pulse", color_by=["phase", "site"], spot_check=0)
    assert study.covariates["site"].tolist() == list("12341234")
    size = analyze(study, color_by=["phase"]).tables["sizes"].iloc[0]
    assert size["comparison"] == "phase: post minus pre" and size["difference"] == pytest.approx(30, abs=6)
    turned = analyze(study, color_by=["phase"], reference={"phase": "post"}).tables["sizes"].iloc[0]
    assert turned["comparison"] == "phase: pre minus post"
    assert turned["difference"] == pytest.approx(-size["difference"])
    assert set(regress(study.cohort, study.covariates, "phase").effects["contrast"]) == {"post − pre"}
    with pytest.raises(InputError, match="has no group 'during'"):
        analyze(study, reference={"phase": "during"})


def test_a_reference_need_not_be_the_largest_group():
    study = read_study(CLEAN.assign(arm=np.repeat(list("aaaabbcc"), 40)), "id", "pulse", color_by="arm", spot_check=0)
    assert analyze(study).tables["sizes"]["comparison"].tolist() == ["arm: b minus a", "arm: c minus a"]
    chosen = analyze(study, reference={"arm": "c"}).tables["sizes"]
    assert chosen["comparison"].tolist() == ["arm: a minus c", "arm: b minus c"]


def test_durations_keep_their_days():
    with xlsxwriter.Workbook("t.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["id", "wait"])
        sheet.write_column(1, 0, "aa")
        sheet.write_column(
            1, 1, [timedelta(hours=26), timedelta(hours=1.5)], workbook.add_format({"num_format": "[h]:mm:ss"})
        )
    Path("t.csv").write_text("id,wait\na,26:00:00\na,1:30\n")
    pyreadstat, seconds = pytest.importorskip("pyreadstat"), pd.DataFrame({"id": "a", "wait": [93_600.0, 5400]})
    pyreadstat.write_sav(seconds, "t.sav", variable_format={"wait": "TIME11.2"})
    pyreadstat.write_xport(seconds, "t.xpt", variable_format={"wait": "TIME8."})
    pyreadstat.write_xport(seconds, "wide.xpt", variable_format={"wait": "HHMM9.2"})
    for file in ("t.xlsx", "t.csv", "t.sav", "t.xpt", "wide.xpt"):
        assert first_variable(file, "id", "wait") == [26, 1.5], file
        assert read_study(file, "id", "wait").label("wait") == "wait (h)"


def test_single_precision_is_compared_as_such():
    frame = pd.DataFrame({"id": "a", "dose": [0.7, 0.1, 0.9], "x": [1, 2, -99.9]}).astype({"dose": "f4", "x": "f4"})
    frame.to_parquet("t.parquet")
    assert len(first_variable("t.parquet", "id", "x", where={"dose": {"min": 0.7}})) == 2
    assert first_variable("t.parquet", "id", "x", where={"dose": 0.7}) == [1]
    assert first_variable("t.parquet", "id", "x", missing=-99.9) == [1, 2]
    people = pd.DataFrame({"age": np.float32([-99.9])}, ["a"])
    assert read_study(frame, "id", "dose", people, missing=-99.9).covariates["age"].isna().all()


def test_bounds_are_read_as_cells_are():
    frame = pd.DataFrame({"id": "a", "steps": [2, 1500, 2_000_000]})
    assert first_variable(frame, "id", "steps", where={"steps": {"min": "1,000,000"}}) == [2_000_000]
    assert first_variable(frame, "id", "steps", where={"steps": {"min": "1,000"}}, decimal=".") == [1500, 2_000_000]
    assert first_variable(frame, "id", "steps", where={"steps": {"max": "2,5"}}) == [2]
    with pytest.raises(InputError, match="'1,000' is ambiguous"):
        read_study(frame, "id", "steps", where={"steps": {"min": "1,000"}})


def test_rs_types_are_read_as_r_reads_them():
    pytest.importorskip("rdata")
    covariates = read_study(R_FILE, "id", "x", color_by=["age", "score", "sex", "phase", "site"]).covariates
    assert covariates.index.tolist() == ["3000000001", "3000000002", "9007199254740993"]
    assert_allclose(covariates[["age", "score"]].T, [[61, np.nan, np.nan], [7, np.nan, 9]])
    assert covariates["sex"].tolist() == ["female", "male", "3"]
    assert covariates["phase"].cat.categories.tolist() == ["pre", "post"]
    assert covariates["site"].isna().tolist() == [False, True, False]
    assert first_variable(R_FILE, "id", "wait")[0] == 26 and first_variable(R_FILE, "id", "pair.right")[0] == 7
    assert_allclose(np.std(first_variable(R_FILE, "id", "scaled"), ddof=1), 1)
    assert first_variable(R_FILE, "id", "x", where={"day": {"min": "2024-03-05"}}) == [5.5, 6.5]
    with pytest.raises(InputError, match="not supported: a column that holds a list"):
        read_study(R_FILE, "id", "listed")


def test_rs_times_keep_their_clock_or_ask_for_it():
    pytest.importorskip("rdata")
    for column, keys in (("berlin", {}), ("parts", {}), ("unzoned", {"timezone": "Europe/Berlin"})):
        study = read_study(R_FILE, "id", [column], **keys)
        assert study.cohort.columns[0, :2].tolist() == [21.5, 22.5] and not study.warnings
    assert "timezone=" in read_study(R_FILE, "id", ["unzoned"]).warnings[0]


def test_each_data_set_of_a_transport_file_is_a_sheet():
    pyreadstat = pytest.importorskip("pyreadstat")
    for name, values in (("ONE", [1.0, 2]), ("TWO", [3.0, 4, 5])):
        pyreadstat.write_xport(pd.DataFrame({"id": "Zoe", "x": values}), name, table_name=name, file_format_version=5)
    Path("t.xpt").write_bytes((Path("ONE").read_bytes() + Path("TWO").read_bytes()[240:]).replace(b"Zoe", b"Zo\xeb"))
    with pytest.raises(InputError, match="the sheets 'ONE', 'TWO'"):
        read_study("t.xpt", "id", "x")
    for encoding in (None, "latin-1"):
        cohort = read_study("t.xpt", "id", "x", sheet="two", encoding=encoding).cohort
        assert (cohort.ids, cohort.columns[0].tolist()) == (("Zoë",), [3, 4, 5])


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this Arrow writes no UUIDs")
def test_uuids_are_ids():
    name = uuid.UUID(int=2**100 + 7)
    parquet.write_table(pa.table({"id": pa.array([name.bytes], pa.uuid()), "x": [1.0]}), "t.parquet")
    assert read_study("t.parquet", "id", "x").cohort.ids == (str(name),)


def test_a_layer_is_chosen_as_a_sheet():
    notes, values = pd.DataFrame({"id": "a"}, ["c1", "c2"]), np.array([[1.0], [2]])
    data = pytest.importorskip("anndata").AnnData(values, notes, pd.DataFrame(index=["g"]), layers={"raw": 9 * values})
    data.write_h5ad("t.h5ad")
    assert first_variable("t.h5ad", "id", "g") == [1, 2] and first_variable("t.h5ad", "id", "g", sheet="raw") == [9, 18]
    with pytest.raises(InputError, match="no layer 'counts'"):
        read_study(data, "id", "g", sheet="counts")


def test_units_in_a_row_or_in_some_headers():
    Path("raw").mkdir()
    for (name, rows), header in zip(CLEAN.groupby("id"), ["CGM", "CGM (mg / dl)", "CGM\n,mg/dL"] * 3, strict=False):
        Path(f"raw/{name}.csv").write_text(f"time,{header}\n" + rows[["time", "sbp"]].to_csv(index=False, header=False))
    assert distances("raw --variables CGM").equals(CLEAN, ["sbp"])
    assert read_study("raw", None, "CGM").label("CGM") == "CGM (mg / dl)"
    Path("raw/S09.csv").write_text("time,CGM (mmol/l)\n08:00,5\n")
    assert "another unit" in distances("raw --variables CGM").printed


def test_the_page_says_how_each_column_was_read():
    frame = CLEAN.assign(arm=np.repeat(list("ab"), 160), pulse=CLEAN["pulse"].mask(CLEAN.index < 3))
    frame.rename(columns={"sbp": "sbp (mmHg)"}).to_csv("t.csv", index=False)
    report = analyze(read_study("t.csv", "id", ["pulse", "sbp"], color_by="arm", spot_check=0))
    columns = report.tables["columns"].set_index("column")
    low, high = frame["pulse"].agg(["min", "max"])
    assert columns.loc["pulse"].tolist() == ["variable", "number", "", f"{low:g} to {high:g}", 3]
    assert columns.loc["sbp", "unit"] == "mmHg" and columns.loc["arm", ["type", "values"]].tolist() == [
        "groups",
        "a, b",
    ]
    assert f"{low:g} to {high:g}" in report.page()
