import gzip
import io

import pandas as pd
import pytest
from workbooks import write_workbook

from nptcore import InputError, read_study
from nptcore.core.options import Source
from nptcore.formats import delimited
from nptcore.reading.table_reader import read_tables

CLEAN = "id,depth,duration\n007,4.5,10\n7,5.25,12\nNA,6,1400\nZoë,7.5,16\n007,8,18\n"
EXPECTED = {"007": [[4.5, 10], [8, 18]], "7": [[5.25, 12]], "NA": [[6, 1400]], "Zoë": [[7.5, 16]]}
LINES = CLEAN.splitlines()
SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "grouped digits": CLEAN.replace("1400", "1\u00a0400").encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "title rows": f"Events, by night\nexported today\n\n{CLEAN}".encode(),
    "sloppy headers": CLEAN.replace("id,depth", " ID , Depth ").encode(),
    "write.csv": "\n".join(f'"{number or ""}",{line}' for number, line in enumerate(LINES)).encode(),
    "write.table": "\n".join(f"{n},{line}" if n else line for n, line in enumerate(LINES)).replace(",", "\t").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def read_long_table(path, subject, variables, **keys):
    return read_tables(Source(path=str(path), subject=subject, variables=variables, **keys))


def read(path, **options):
    cohort = read_long_table(path, "id", ["depth", "duration"], **options).cohort
    return {name: cohort.sample(index).tolist() for index, name in enumerate(cohort.ids)}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mes données.csv"


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_alike(file, form):
    file.write_bytes(SAVED[form])
    assert read(file) == EXPECTED


def test_workbooks_parquet_and_folders_read_alike(tmp_path):
    rows = [[name, *values] for name, sample in EXPECTED.items() for values in sample]
    header = ["id", "depth", "duration"]
    assert read(write_workbook(tmp_path / "a.xlsx", Notes=[["see next"]], Data=[["Title"], header, *rows])) == EXPECTED
    pd.DataFrame(rows, columns=header).to_parquet(tmp_path / "a.parquet")
    assert read(tmp_path / "a.parquet") == EXPECTED
    for name, sample in EXPECTED.items():
        write_workbook(tmp_path / "each" / f"{name}.xlsx", Data=[header[1:], *sample])
    assert read(tmp_path / "each") == EXPECTED


def test_rows_with_a_missing_value_are_dropped_and_counted(file):
    file.write_text(CLEAN + "7,NA,1\n7,NaN,1\n7,.,1\ngone,1,\n,1,1\n", encoding="utf-8")
    assert read(file) == EXPECTED
    steps = read_long_table(file, "id", ["depth", "duration"]).attrition()
    assert steps[["events_dropped", "subjects_dropped"]].sum().tolist() == [5, 1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,deep,1", "row 3, column 'depth': 'deep' is not a number"),
        ("a,1,inf", "row 3, column 'duration': 'inf' is infinite"),
        ('a,"1,234",1', "row 3, column 'depth': '1,234' is ambiguous"),
        ("a,1,2,3", "row 3 has 4 cells"),
        ("Total,1,2", "row 3, column 'id': 'Total' looks like a summary"),
        ("a,1", "row 3 has 2 cells"),
        ('a,"1,2', "row 3: a quotation mark"),
    ],
)
def test_a_bad_row_is_named(file, row, message):
    file.write_text(f"id,depth,duration\nb,1,2\n{row}\n")
    with pytest.raises(InputError, match=f"données.csv, {message}"):
        read(file)


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_a_stated_decimal_mark_settles_ambiguity(file, decimal, value):
    file.write_text("id;depth;duration\na;1,234;2\n")
    assert read(file, decimal=decimal) == {"a": [[value, 2]]}


@pytest.mark.parametrize(
    "content", [CLEAN.encode() + "Zoë,1,2".encode("cp1252"), f"{LINES[0]}\nИван,1,2".encode("cp1251")]
)
def test_a_doubtful_encoding_is_not_guessed(file, content):
    file.write_bytes(content)
    with pytest.raises(InputError, match=r"see line \d.*CSV UTF-8"):
        read(file)


def test_cut_off_files_are_refused(tmp_path, file):
    workbook = write_workbook(tmp_path / "a.xlsx", Data=[["id", "depth", "duration"], ["a", 1, 2]]).read_bytes()
    for content in (workbook[:-200], SAVED["gzip"][:-9], b"PAR1 and no more"):
        file.write_bytes(content)
        with pytest.raises(InputError, match=r"données\.csv is truncated"):
            read(file)


def test_an_empty_cohort_is_refused(file):
    file.write_text("id,depth,duration\na,NA,1\n")
    with pytest.raises(InputError, match=r"is empty.*1 row and 1 subject"):
        read_study(file, "id", ["depth", "duration"])


def test_limits_apply_to_the_unpacked_size_and_the_variables(file, monkeypatch):
    monkeypatch.setattr(delimited, "MOST_TEXT_BYTES", 10**5)
    file.write_bytes(gzip.compress(b"id,depth,duration\n" + b"a,1,2\n" * 10**6))
    with pytest.raises(InputError, match="over the limit"):
        read(file)
    file.write_text(",".join(["id", *(f"v{index}" for index in range(201))]))
    with pytest.raises(InputError, match="201 variables are over the limit"):
        read_long_table(file, "id", ["v*"])


def test_feather_is_read_as_a_file_and_in_a_folder(tmp_path):
    pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False).to_feather(tmp_path / "events.feather")
    assert read(tmp_path / "events.feather") == read(tmp_path) == EXPECTED
