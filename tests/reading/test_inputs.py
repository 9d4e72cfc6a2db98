"""Ordinary files that once gave a wrong number, or were refused."""

import warnings
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from numpy.testing import assert_allclose
from pyarrow import parquet
from workbooks import write_workbook

from nptcore import DataWarning, InputError, read_study
from nptcore.cli import main

EVENTS = "id,x\na,4\na,5\nb,6\nb,8\nc,5\nc,7\nd,3\nd,9\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding=encoding)
        return name

    return write


def read(path, subject="id", variables=("x",), **keys):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        study = read_study(path, subject, variables, **keys)
    assert [str(warning.message) for warning in raised if warning.category is DataWarning] == study.warnings
    return study


def values(study):
    return {name: study.cohort.sample(k)[:, 0].tolist() for k, name in enumerate(study.cohort.ids)}


def warned(study, *words):
    return any(all(word in warning for word in words) for warning in study.warnings)


def test_a_code_for_missing_is_named_and_can_be_declared(write):
    file = write("e.csv", "id,x\na,4\na,5\na,-999.0\n")
    assert warned(read(file), "'x'", "-999", "'a'", "missing={'x': [-999]}")
    assert values(read(file)) == {"a": [4, 5, -999]}
    for missing in ([-999], {"x": ["-999"]}):
        study = read(file, missing=missing)
        assert (values(study), study.warnings, study.attrition["events_dropped"].sum()) == ({"a": [4, 5]}, [], 1)
    with pytest.raises(InputError, match="names 'y', which was not read"):
        read(file, missing={"y": [-999]})


def test_codes_and_spellings_in_covariates(write):
    people = write("p.csv", "id,age,sex,region\na,50,F,NA\nb,-999,f,EU\nc,61,M,NA\nd,70,N/A,AS\n")
    study = read(write("e.csv", EVENTS), covariates=people)
    assert [warned(study, *words) for words in (("'age'", "-999"), ("'F' and 'f'",), ("{'NA': 'NA'}",))] == [True] * 3
    replace = {"sex": {"f": "F"}, "region": {"NA": "NA"}}
    study = read("e.csv", covariates=people, missing=[-999], replace=replace)
    assert study.warnings == []
    assert study.covariates.fillna(0).values.tolist() == [
        [50, "F", "NA"],
        [0, "F", "EU"],
        [61, "M", "NA"],
        [70, 0, "AS"],
    ]


def test_spellings_of_ids(write):
    file = write("e.csv", "id,x\nS1,1\ns1,2\n01,3\n2.03E+11,4\n")
    study = read(file, covariates=write("p.csv", "id,age\nS1,1\ns1,2\n1,3\n2.03E+11,4\n"))
    assert list(values(study)) == ["S1", "s1", "01", "2.03E+11"]
    assert warned(study, "'S1' and 's1'")
    assert warned(study, "spreadsheet", "2.03E+11")
    assert warned(study, "'01' and '1'", "leading zeros")
    assert values(read(file, replace={"id": {"s1": "S1"}}))["S1"] == [1, 2]


def test_a_folder_with_other_files_ids_in_names_and_rs_row_names(write):
    for number, rows in {1: "4\n5", 2: "6\n8", 3: "5\n7"}.items():
        write(f"raw/case  {number}.csv", f"x\n{rows}\n")
    write("raw/readme.txt", "Some words about the files.\n")
    people = write("raw/clinical.txt", '"age" "group"\n"1" 50 "a b"\n"2" 60 "c"\n"4" NA "c"\n')
    for path, covariates in (("raw", people), ("raw/case*.csv", {"path": people, "subject": "row.names"})):
        study = read(path, None, subject_pattern=r"case\s+(\d+)", covariates=covariates)
        assert values(study) == {"1": [4, 5], "2": [6, 8], "3": [5, 7]}
        assert study.covariates.loc["1"].tolist() == [50, "a b"]
        assert "('3')" in study.warnings[0]
        assert "('4')" in study.warnings[0]
        assert warned(study, "row names") == (path == "raw")
        assert "Ids come from the names of 3 files." in study.notes
    with pytest.raises(InputError, match="make path a glob"):
        read("raw")


@pytest.mark.parametrize(("name", "column"), [("site", "patient"), ("part-", "who")])
def test_ids_from_file_names_are_doubted(write, name, column):
    for number in (0, 1):
        write(f"d/{name}{number}.csv", f"{column},x\na{number},1\nb{number},{number + 2}\n")
    assert warned(read("d"), "file names", column)
    assert read("d", column).warnings == []


def test_summary_rows(write):
    write("d/a.csv", "event,x\n1,4\n2,5\n3,6\nTotal,15\n")
    with pytest.raises(InputError, match="row 5, column 'event': 'Total' looks like a summary"):
        read("d")
    assert values(read("d", where={"event": {"not": "Total"}})) == {"a": [4, 5, 6]}
    assert warned(read(write("e.csv", "id,event,x\na,1,1\na,2,2\na,Sum,3\nb,1,1\nb,2,3\nb,Sum,4\n")), "'Sum'")


def test_where_keeps_rows_before_they_are_parsed_and_counts_the_rest(write):
    file = write("e.csv", "id,type,x\na,Alert,high!\na,EGV,100\na,EGV,110\nb,EGV,90\n")
    study = read(file, where={"type": "EGV", "id": {"not": ["b"]}})
    assert values(study) == {"a": [100, 110]}
    assert study.attrition.set_index("step").loc[["type is EGV", "id is not b"], "events_dropped"].tolist() == [1, 1]
    assert warned(read(file, where={"type": ["EGV", "egv"]}), "'egv'", "no row")


def test_where_warns_of_other_spellings(write):
    file = write("e.csv", "id,type,x\na,EGV,1\na,egv,2\na,EGV.,3\n")
    assert warned(read(file, where={"type": "EGV"}), "'egv', 'EGV.'")


def test_words_for_values(write):
    file = write("e.csv", "id,x\na,Low\na,50\na,n/a\na,HIGH\n")
    with pytest.raises(InputError, match=r"'Low'.*'HIGH'.*replace"):
        read(file)
    assert values(read(file, missing="n/a", replace={"Low": 40, "High": 60})) == {"a": [40, 50, 60]}


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Ян"), ("gbk", "张三"), ("shift_jis", "山田")])
def test_encodings(write, encoding, name):
    file = write("e.csv", f"id,x\n{name},1\n", encoding)
    with pytest.raises(InputError, match="encoding="):
        read(file)
    study = read(file, encoding=encoding, covariates=write("p.csv", f"id,age\n{name},50\n"))
    assert study.covariates["age"].to_dict() == {name: 50}


def test_variables_in_the_cells_of_a_column_are_explained(write):
    write("d/a.csv", "Time,Parameter,Value\n00:00,Age,54\n00:07,HR,73\n")
    with pytest.raises(InputError, match=r"'Time', 'Parameter', 'Value'.*names_from='Parameter'"):
        read("d", variables=["HR", "Temp"])


def test_patterns_transforms_and_covariates_from_the_table(write):
    file = write("e.csv", "id,age,visit,CD4,CD8,x\na,50,1,5,0,1\na,50.0,2,10,5,2\nb,60,1,0,5,4\nb,,2,5,5,8\n")
    study = read(file, variables=["cd*", "x"], transform={"CD*": "asinh:5", "x": "log"}, color_by=["age"])
    assert (study.cohort.variables, study.covariates["age"].tolist()) == (("CD4", "CD8", "x"), [50, 60])
    assert_allclose(study.cohort.sample(0), [[0.8813736, 0, 0], [1.4436355, 0.8813736, 0.6931472]], atol=1e-7)
    assert (study.label("CD4"), study.label("x")) == ("asinh(CD4 / 5)", "log(x)")
    assert read(file, covariates=file, color_by=["age"]).covariates["age"].tolist() == [50, 60]
    with pytest.raises(InputError, match="row 3, column 'visit'"):
        read(file, color_by=["visit"])
    with pytest.raises(InputError, match="'b' has 0 in column 'CD4', which has no log"):
        read(file, variables=["CD4"], transform="log")


def test_workbook_cells():
    with xlsxwriter.Workbook("m.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["id", "x", "error", "formula", "calculated"])
        sheet.merge_range(1, 0, 2, 0, "a")
        sheet.write_column(1, 1, [4, 5])
        sheet.write_formula(1, 2, "=1/0", value="#DIV/0!")
        sheet.write_formula(1, 3, "=B2*2")
    assert values(read("m.xlsx")) == {"a": [4, 5]}
    with pytest.raises(InputError, match="row 2, column 'error': '#DIV/0!' is not a number"):
        read("m.xlsx", variables=["error"])
    with pytest.raises(InputError, match="row 2, column 'formula' is a formula that was never calculated"):
        read("m.xlsx", variables=["formula"])


def test_a_hidden_sheet(tmp_path):
    with xlsxwriter.Workbook("h.xlsx") as workbook:
        workbook.add_worksheet("Shown").write_row(0, 0, ["name", "value"])
        hidden = workbook.add_worksheet("Old")
        hidden.write_row(0, 0, ["id", "x"])
        hidden.write_row(1, 0, ["a", 1])
        hidden.hide()
    assert warned(read("h.xlsx"), "hidden sheet 'Old'")
    assert read("h.xlsx", sheet="Old").warnings == []
    assert read(write_workbook(tmp_path / "plain.xlsx", S=[["id", "x"], ["a", 1]])).warnings == []


def test_parquet_types(tmp_path):
    (tmp_path / "d").mkdir()
    ids = [pa.array([b"A"]), pa.array([Decimal("70.000")], pa.decimal128(20, 10))]
    for name, unit, ticks in zip(ids, ("us", "ns"), (1_500_000, 2_500_000_000), strict=True):
        table = pa.table({"id": name, "unused": [[1, 2]], "x": pa.array([ticks], pa.duration(unit))})
        parquet.write_table(table, f"d/{unit}.parquet")
    assert values(read("d")) == {"70": [2.5], "A": [1.5]}


def test_parquet_layouts(tmp_path):
    frame = pd.DataFrame({"id": ["a b", "a b", "007"], "x": [1.0, 2, 3]})
    frame.to_parquet("hive", partition_cols=["id"])
    (tmp_path / "parts").mkdir()
    frame[:1].to_parquet("parts/part-0.parquet")
    frame[1:].to_parquet("parts/part-1.parquet")
    assert values(read("hive")) == values(read("parts")) == {"a b": [1, 2], "007": [3]}
    frame[["x"]].set_axis(pd.RangeIndex(1, 4, name="id")).to_parquet("indexed.parquet")
    assert values(read("indexed.parquet")) == {"1": [1], "2": [2], "3": [3]}


def test_each_key_is_a_flag_and_a_warning_is_one_line(write, capsys):
    file = write("e.csv", "id,type,x\np1,A,Low\np1,A,-999\np1,B,7\np2,A,3\np3,A,5\n")
    command = ["distances", file, "--subject", "id", "--variables", "x", "--scale", "none", "--replace", "Low=1"]
    assert main(command) == 0
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "-999" in line]
    assert line.startswith("nptcore: warning: ")
    command += ["--missing", "-999", "--where", "type=A", "id!=3", "--subject-pattern", r"p(\d)", "--transform", "log"]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "warning" not in printed.err
    assert printed.out.splitlines()[0] == "\t1\t2"
    assert float(printed.out.split()[-2]) == pytest.approx(1.0986123)
