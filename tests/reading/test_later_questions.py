"""A question that is put after the reading gets the data, and the checks, that it would have got at first."""

import pytest
from commands import vitals

from nptcore import InputError, analyze, read_study
from nptcore.formats.delimited import TextSheet

QUICK = {"spot_check": 0, "permutations": 99}


def with_ages(sign=1):
    rows = vitals(subjects=12)
    ages = 40 + rows["id"].str[1:].astype(int)
    return rows.assign(age=sign * ages, pulse=rows["pulse"] + 2 * ages)


def slope(study):
    return analyze(study, color_by=["age"], **QUICK).tables["sizes"]["difference"].item()


def test_the_table_is_read_once_for_its_observations_covariates_and_origin(monkeypatch):
    with_ages().assign(admitted="2024-03-01 00:00").to_csv("t.csv", index=False)
    bodies, body = [], TextSheet.body
    monkeypatch.setattr(TextSheet, "body", lambda self, *place: bodies.append(place) or body(self, *place))
    keys = {"time": "time", "origin": "admitted", "where": {"elapsed": {"below": 30}}, "color_by": ["age"]}
    study = read_study("t.csv", "id", ["pulse"], **keys)
    assert slope(study) > 0 and set(study.cohort.sizes) == {30}
    assert len(bodies) == 1


def test_a_file_that_has_changed_is_not_read_again():
    with_ages().to_csv("t.csv", index=False)
    study = read_study("t.csv", "id", ["pulse"])
    assert slope(study) > 0
    with_ages(-1).to_csv("t.csv", index=False)
    with pytest.raises(InputError, match=r"t\.csv.* changed or moved since\. Call read_study again"):
        slope(study)


def test_a_frame_that_has_changed_is_used_as_it_was():
    rows = with_ages()
    study = read_study(rows, "id", ["pulse"])
    rows.loc[:, "age"] = -rows["age"]
    assert slope(study) > 0


@pytest.mark.parametrize("place", ["file", "rows", "frame"])
def test_one_bad_age_stops_analyze_as_it_stops_read_study(place):
    rows = with_ages().astype({"age": str}).replace({"age": {"51": ">89"}})
    people = rows.groupby("id")[["age"]].first()
    rows.drop(columns=[] if place == "rows" else "age").to_csv("t.csv", index=False)
    people.to_csv("people.csv")
    covariates = {"file": "people.csv", "rows": None, "frame": people}[place]
    with pytest.raises(InputError, match=">89") as at_once:
        read_study("t.csv", "id", ["pulse"], covariates, color_by=["age"])
    with pytest.raises(InputError) as later:
        slope(read_study("t.csv", "id", ["pulse"], covariates))
    assert str(later.value) == str(at_once.value)
