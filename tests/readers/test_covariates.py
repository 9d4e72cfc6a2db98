import pytest
from workbooks import write_workbook

from nptcore import InputError
from nptcore.readers.covariates import read_covariates


def read(path, *names, **settings):
    return read_covariates({"path": path, "subject": "id", **settings}, names)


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
