"""Covariates are joined by the names of columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nptcore import InputError, read_study

VISITS = pd.DataFrame({"id": np.repeat(range(1, 21), 6), "visit": np.tile([1, 1, 1, 2, 2, 2], 20), "x": range(120)})
PEOPLE = pd.DataFrame({"id": range(1, 19), "age": range(41, 59)})


def ages(covariates):
    return read_study(VISITS, ["id", "visit"], "x", covariates).covariates["age"].dropna().to_dict()


EXPECTED = {f"{person}_{visit}": 40 + person for person in range(1, 19) for visit in (1, 2)}


def test_the_person_is_joined_though_the_visit_overlaps_more():
    PEOPLE.to_csv("c.csv", index=False)
    assert ages("c.csv") == ages(PEOPLE) == ages(PEOPLE.set_index("id")) == EXPECTED
    notes = read_study(VISITS, ["id", "visit"], "x", "c.csv").notes
    assert "Joined c.csv by 'id' to 'id': 36 of 40 subjects matched." in notes


def test_doubt_stops_the_run_and_has_a_way_out():
    with pytest.raises(InputError, match=r"in doubt.*rename_axis\('id'\)"):
        ages(PEOPLE.set_index("id").rename_axis(None))
    PEOPLE.rename(columns={"id": "patient"}).to_csv("c.csv", index=False)
    with pytest.raises(InputError, match=r"in doubt.*patient=id"):
        ages({"path": "c.csv", "subject": "patient"})
    assert ages({"path": "c.csv", "subject": "patient=id"}) == EXPECTED


def test_the_order_of_the_keys_does_not_matter():
    each = VISITS[["id", "visit"]].drop_duplicates().query("id < 19").eval("age = 40 + id")
    each.to_csv("c.csv", index=False)
    assert ages(each.set_index(["visit", "id"])) == ages({"path": "c.csv", "subject": ["visit", "id"]}) == EXPECTED


def test_named_groups_are_covariates_and_keys():
    Path("raw").mkdir()
    for name in ("case_7_0", "case_7_1", "control_8_0"):
        Path(f"raw/{name}.csv").write_text("x\n1\n2\n")
    Path("c.csv").write_text("person,age\n7,50\n8,60\n")
    study = read_study(
        "raw", None, "x", "c.csv", subject_pattern=r"((?P<group>[a-z]+)_(?P<person>\d+)_\d)", person="person"
    )
    assert study.covariates.to_numpy().tolist() == [["case", "7", 50], ["case", "7", 50], ["control", "8", 60]]


def test_covariates_may_name_a_subject_by_its_file():
    Path("raw").mkdir()
    for name in "ab":
        Path(f"raw/{name}.csv").write_text("x\n1\n2\n")
    Path("c.csv").write_text("id,age\na.csv,50\nb.csv,60\n")
    assert read_study("raw", None, "x", "c.csv").covariates["age"].to_dict() == {"a": 50, "b": 60}
