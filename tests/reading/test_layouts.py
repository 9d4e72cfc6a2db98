"""Every layout gives the distances of the clean long table, and a message leads to its option."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import distances, vitals
from hypothesis import given, strategies as st
from workbooks import write_workbook

from nptcore import DataWarning, InputError, read_study

CLEAN, BOTH = vitals(), ["pulse", "sbp"]
PLAIN = "--subject id --variables pulse sbp"
NAME_VALUE = CLEAN.melt(["id", "time"], var_name="test").sample(frac=1, random_state=0)


def wide(variable):
    table = CLEAN.assign(hour=CLEAN.groupby("id").cumcount() + 1).pivot(index="id", columns="hour", values=variable)
    return table.add_prefix(f"{variable}_")


def save(frame, style):
    if style == "workbook":
        rows = frame.astype({name: str for name in frame if name == "time"}).to_numpy().tolist()
        return write_workbook(Path("t.xlsx"), data=[["Ward 3"], [], list(frame), *rows])
    if style == "parquet":
        frame.to_parquet("t.parquet", index=False)
        return "t.parquet"
    marks = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"} if style == "german" else {}
    text = frame.rename(columns=str.upper if marks else str).to_csv(index=False, **marks)
    Path("t.csv").write_text(("Export vom Montag\n\n" if marks else "") + text)
    return "t.csv"


STYLES = pytest.mark.parametrize("style", ["plain", "german", "workbook", "parquet"])


@STYLES
def test_name_value_rows(style):
    refused = distances(f"{save(NAME_VALUE, style)} {PLAIN}")
    assert refused.status and refused.followed().equals(CLEAN, BOTH) and not refused.followed().warnings


def test_different_things_in_one_column():
    pooled = distances(f"{save(NAME_VALUE, 'plain')} --subject id --variables value")
    assert pooled.followed(without="--variables value").equals(CLEAN, BOTH)


def test_name_value_rows_count_what_has_no_partner_and_refuse_two_values():
    keys = {"names_from": "test", "values_from": "value", "rows_by": "time"}
    attrition = read_study(NAME_VALUE[3:], "id", BOTH, **keys).attrition.set_index("step")
    assert attrition.loc["no missing value", ["events", "events_dropped"]].tolist() == [len(CLEAN) - 3, 3]
    with pytest.raises(InputError, match="has two values of"):
        read_study(pd.concat([NAME_VALUE, NAME_VALUE[:1].assign(value=1)]), "id", BOTH, **keys)


@given(st.integers(0, 1000))
def test_the_order_of_name_value_rows_changes_no_observation(seed):
    rows = NAME_VALUE.sample(frac=1, random_state=seed)
    cohort = read_study(rows, "id", BOTH, names_from="test", values_from="value", rows_by="time").cohort
    assert sorted(cohort.subset(["S03"]).sample(0).tolist()) == sorted(
        CLEAN[CLEAN["id"] == "S03"][BOTH].values.tolist()
    )


@STYLES
def test_a_column_for_each_hour(style):
    refused = distances(f"{save(wide('pulse').reset_index(), style)} --subject id --variables 'pulse_*'")
    assert refused.status and refused.followed(without="--variables 'pulse_*'").equals(CLEAN, ["pulse"])


def test_stacked_variables_pair_up_by_their_numbers():
    file = save(wide("pulse").join(wide("sbp").iloc[:, ::-1]).reset_index(), "plain")
    assert distances(f"{file} --subject id --stack 'pulse=pulse_*' 'sbp=sbp_*'").equals(CLEAN, BOTH)


def test_a_column_for_each_subject():
    file = save(CLEAN.pivot(index="time", columns="id", values="pulse").reset_index(), "plain")
    options = "--subject id --variables pulse"
    assert distances(f"{file} {options}").followed(without=options).equals(CLEAN, ["pulse"])


@STYLES
def test_a_histogram(style):
    clean = vitals(rows=300)
    counted = clean.groupby(["id", "pulse"]).size().rename("n").reset_index()
    assert distances(f"{save(counted, style)} --subject id --variables pulse").followed().equals(clean, ["pulse"])


@pytest.mark.parametrize(("count", "message"), [(1e12, "over the limit"), (2.5, "whole number"), (-1, "whole number")])
def test_counts_are_checked(count, message):
    with pytest.raises(InputError, match=message):
        read_study(pd.DataFrame({"id": ["a", "b"], "x": [1, 2], "n": [3, count]}), "id", "x", counts="n")


def test_several_columns_name_a_recording_and_are_covariates():
    frame = CLEAN.assign(visit=np.where(CLEAN.index % 2, "after", "before"))
    found = distances(f"{save(frame, 'plain')} {PLAIN} --subject visit")
    assert found.equals(frame.assign(id=frame["id"] + "_" + frame["visit"]), BOTH)
    covariates = read_study("t.csv", ["id", "visit"], BOTH, person="id").covariates
    assert covariates.loc["S01_after", ["id", "visit"]].tolist() == ["S01", "after"]


def test_ids_in_folders():
    for name, rows in CLEAN.groupby("id"):
        Path("raw", name).mkdir(parents=True)
        rows.drop(columns="id").to_csv(f"raw/{name}/vitals.csv", index=False)
    for place in ("raw", "'raw/*/vitals.csv'"):
        assert distances(f"{place} --variables pulse sbp").followed().equals(CLEAN, BOTH)
    assert distances(r"raw --variables pulse sbp --subject-pattern '(S\d+)/'").equals(CLEAN, BOTH)


def test_several_files_a_person_with_the_covariates_beside_them():
    Path("raw").mkdir()
    for (name, day), rows in CLEAN.groupby(["id", CLEAN["time"].dt.day]):
        rows.drop(columns="id").to_csv(f"raw/{name}_day{day}.csv", index=False)
    assert distances(r"raw --variables pulse sbp --subject-pattern '(S\d+)_'").followed().equals(CLEAN, BOTH)
    pd.DataFrame({"id": CLEAN["id"].unique(), "age": range(50, 58)}).to_csv("raw/scores.csv", index=False)
    study = read_study("raw", None, BOTH, "raw/scores.csv", subject_pattern=r"(S\d+)_", pool=True)
    assert study.covariates["age"].tolist() == list(range(50, 58)) and not study.warnings


@STYLES
def test_ranges_of_numbers_and_clock_times(style):
    file, hour = save(CLEAN, style), CLEAN["time"].dt.hour
    assert distances(f"{file} {PLAIN} --where 'pulse>=70' --where 'pulse<85'").equals(CLEAN.query("70<=pulse<85"), BOTH)
    assert distances(f"{file} {PLAIN} --where 'time>=22:00' 'time<06:00'").equals(
        CLEAN[(hour >= 22) | (hour < 6)], BOTH
    )
    assert distances(f"{file} --subject id --variables pulse time").equals(CLEAN.assign(time=hour), ["pulse", "time"])


def test_day_and_month_are_never_guessed():
    CLEAN.to_csv("t.csv", index=False, date_format="%d/%m/%Y %H:%M")
    refused = distances(f"t.csv {PLAIN} --where 'time<=2024-03-01'")
    assert refused.advice == "--date-order dmy"
    assert refused.followed().equals(CLEAN[CLEAN["time"].dt.day == 1], BOTH)


def test_a_header_after_other_tables():
    preamble = "".join(f'"Setting {k}","on"\n' for k in range(100)) + "\nid,start,end\n" + "S00,1,2\n" * 48 + "\n"
    Path("t.csv").write_text(preamble + CLEAN.to_csv(index=False))
    assert distances(f"t.csv {PLAIN}").equals(CLEAN, BOTH)


@pytest.mark.parametrize("spelling", ["pulse.", "ｐｕｌｓｅ"])
def test_a_misspelled_name_is_not_left_out_in_silence(spelling):
    frame = pd.DataFrame({"id": list("aaabbb"), "test": [spelling] + ["pulse"] * 5, "value": [70, 72, 75, 71, 74, 78]})
    keys = {"names_from": "test", "values_from": "value"}
    with pytest.warns(DataWarning, match="replace="):
        read_study(frame, "id", ["pulse"], **keys)
    assert read_study(frame, "id", ["pulse"], replace={"test": {spelling: "pulse"}}, **keys).cohort.sizes.sum() == 6


def test_many_name_value_rows_are_joined_within_their_own_subjects(rng):
    rows, values = np.arange(60_000), rng.normal(size=60_000)
    frame = pd.DataFrame({"id": rows // 7000, "t": rows % 7000 // 2, "test": np.where(rows % 2, "b", "a"), "v": values})
    study = read_study(frame, "id", ["a", "b"], names_from="test", values_from="v", rows_by="t")
    assert np.array_equal(study.cohort.columns.T.ravel(), values)
