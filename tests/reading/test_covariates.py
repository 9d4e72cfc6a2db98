import pandas as pd
import pytest
from workbooks import write_workbook

from nptcore import InputError, read_study
from nptcore.core.ledger import Ledger
from nptcore.core.options import SubjectTable
from nptcore.reading.covariates.files import read_covariates


def read(path, *names, **settings):
    return read_covariates(SubjectTable(path=str(path), subject="id", **settings), names, Ledger())


def test_a_workbooks_numeric_id_is_text(tmp_path):
    file = write_workbook(tmp_path / "c.xlsx", S=[["ID", "Age", "sex"], [200001, 61, 1], ["007", "NA", 2]])
    frame = read(file, "age", categorical=["sex"])
    assert frame["age"].dropna().to_dict() == {"200001": 61}
    assert frame["sex"].to_dict() == {"200001": "1", "007": "2"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a,1\nb,2\na,3", "row 4.*'a' is a duplicate of row 2"), ("a,1\nb,2\nc,90+", r"row 4, column 'age': '90\+'")],
)
def test_bad_covariates_are_named(tmp_path, rows, message):
    (tmp_path / "c.csv").write_text(f"id,age\n{rows}")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "c.csv", "age")


@pytest.mark.parametrize("word", ["NA", ".", "n/a", "NaN", ""])
def test_a_file_and_a_frame_are_typed_by_one_rule(tmp_path, word):
    ids = list("abcdefghij")
    pd.DataFrame({"id": ids, "x": range(10)}).to_csv(tmp_path / "e.csv", index=False)
    people = pd.DataFrame({"age": [word, *map(str, range(51, 60))], "arm": ["x", "y"] * 4 + ["x", word]}, ids)
    people.rename_axis("id").to_csv(tmp_path / "c.csv")
    from_file, from_frame = (
        read_study(tmp_path / "e.csv", "id", ["x"], c).covariates for c in (tmp_path / "c.csv", people)
    )
    for frame in (from_file, from_frame):
        assert frame["age"].dropna().tolist() == list(range(51, 60))
        assert frame["arm"].dropna().tolist() == ["x", "y"] * 4 + ["x"]
