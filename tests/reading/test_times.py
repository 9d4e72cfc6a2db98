"""Each option on time gives what the same table gives when it is prepared by hand in pandas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import distances
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from wearers import is_as, read, wearers

from nptcore import InputError, analyze, read_study

PERIODS = {"night": "22:00-06:00", "day": "06:00-22:00"}


def kinds(found):
    return [concern.kind for concern in found.warnings]


@st.composite
def messy(draw):
    """With gaps and flat stretches, across a change of the clocks; and the same rows shuffled."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    frame = wearers(3, 3, start=draw(st.sampled_from(["2024-03-30", "2024-10-26", "2024-06-07"])), zone="Europe/Berlin")
    for first in rng.integers(len(frame), size=6):
        frame.loc[first : first + rng.integers(3, 40), "x"] = 0.0
    gaps = [np.arange(first, first + rng.integers(3, 70)) for first in rng.integers(len(frame), size=5)]
    frame = frame.drop(np.concatenate(gaps), errors="ignore")
    return frame, frame.assign(at=frame["at"].dt.tz_convert("UTC")).sample(frac=1, random_state=0)


@settings(max_examples=12)
@given(messy())
def test_order_bins_and_change(frames):
    frame, shuffled = frames
    zone = {"timezone": "Europe/Berlin"}
    assert is_as(read(shuffled, **zone), frame)
    bins = frame.groupby(["id", frame["at"].dt.tz_convert("UTC").dt.floor("30min")])["x"].mean().reset_index()
    assert is_as(read(shuffled, resample="30min", **zone), bins)
    assert is_as(
        read(shuffled, resample="1d", **zone), frame.groupby(["id", frame["at"].dt.date])["x"].mean().reset_index()
    )
    both = frame.merge(frame.assign(at=frame["at"] + pd.Timedelta("20min")), on=["id", "at"], suffixes=("", "_before"))
    study = read(shuffled, change={"x": "20min"}, **zone)
    assert is_as(study, both.eval("change = x - x_before"), ["x", "change"])
    assert study.attrition["events_dropped"].sum() == len(frame) - len(both)


@settings(max_examples=12)
@given(messy())
def test_wear_days_and_periods(frames):
    frame, shuffled = frames
    is_new = (
        (frame["x"].diff() != 0) | (frame["at"].diff() != pd.Timedelta("10min")) | (frame["id"] != frame["id"].shift())
    )
    worn = frame[frame.groupby(is_new.cumsum())["x"].transform("size") < 9]
    full = worn[worn.groupby(["id", worn["at"].dt.date])["x"].transform("size") >= 20 * 6]
    keys = {"timezone": "Europe/Berlin", "drop_flat": "90min"}
    assert is_as(read(shuffled, **keys), worn)
    study = read(shuffled, min_day="20h", periods=PERIODS, where={"period": "night"}, **keys)
    night = full[(full["at"].dt.hour >= 22) | (full["at"].dt.hour < 6)]
    assert is_as(study, night)
    lost = [len(frame) - len(worn), len(worn) - len(full), len(full) - len(night)]
    assert study.attrition["events_dropped"].tolist()[-3:] == lost
    facts = study.subjects.loc[night["id"].unique()]
    assert_allclose(facts["recorded_hours"], night.groupby("id").size() / 6)
    assert facts["recorded_days"].tolist() == night["at"].dt.date.groupby(night["id"]).nunique().tolist()
    assert set(facts["step_seconds"]) == {600} and "step_seconds" not in study.covariates


@pytest.mark.parametrize(
    ("start", "zone"), [("2024-10-26", None), ("2024-10-26", "Europe/Berlin"), ("2024-03-30", "Europe/Berlin")]
)
def test_clocks_that_change_without_saying_so(start, zone):
    frame = wearers(2, start=start, zone="Europe/Berlin")
    study = read(frame.assign(at=frame["at"].dt.tz_localize(None)), change={"x": "30min"}, timezone=zone)
    assert is_as(study, frame.assign(change=frame.groupby("id")["x"].diff(3)).dropna(), ["x", "change"])


SPELLINGS = {
    "Unix seconds": lambda at: {"at": (at - pd.Timestamp(0)).dt.total_seconds().astype(int)},
    "Unix milliseconds": lambda at: {"at": 1000 * (at - pd.Timestamp(0)).dt.total_seconds().astype(int)},
    "Excel's serials": lambda at: {"at": (at - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
    "a bare date for midnight": lambda at: {"at": at.astype(str).str.removesuffix(" 00:00:00")},
    "American": lambda at: {"at": at.dt.strftime("%b %d, %Y %I:%M %p")},
    "an offset": lambda at: {"at": (at - pd.Timedelta("5h")).dt.strftime("%Y-%m-%dT%H:%M-05:00")},
    "no date": lambda at: {"at": at.dt.strftime("%H:%M:%S")},
    "elapsed": lambda at: {"at": (24 * (at.dt.day - 1) + at.dt.hour).astype(str) + at.dt.strftime(":%M")},
    "date and clock": lambda at: {"date": at.dt.date, "clock": at.dt.time},
    "parts": lambda at: {part: getattr(at.dt, part) for part in ("year", "month", "day", "hour", "minute", "second")},
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_time(spelling):
    frame = wearers(2)
    columns = SPELLINGS[spelling](frame["at"])
    frame[["id", "x"]].assign(**columns).to_csv("t.csv", index=False)
    keys = {"periods": PERIODS, "change": {"x": "1h"}, "where": {"period": "night"}, "timezone": "UTC"}
    expected = frame.assign(change=frame.groupby("id")["x"].diff(6)).dropna()
    for time in (",".join(columns), None):
        study = read("t.csv", time=time, **keys)
        assert is_as(study, expected[~expected["at"].dt.hour.between(6, 21)], ["x", "change"]) and not study.warnings


def test_weekends_and_elapsed_time():
    frame = wearers(2)
    assert is_as(read(frame, where={"weekend": True}), frame[frame["at"].dt.day_of_week >= 5])
    assert is_as(read(frame, origin="first", where={"elapsed": {"below": 24}}), frame[frame["at"].dt.day == 1])
    people = pd.DataFrame({"id": ["p00", "p01"], "admitted": ["2024-03-01 12:00", "2024-03-02 06:00"]})
    people.to_csv("c.csv", index=False)
    both = frame.merge(people)
    hours = (both["at"] - pd.to_datetime(both["admitted"])) / pd.Timedelta("1h")
    keys = {"origin": "admitted", "where": {"elapsed": {"min": 0, "max": 6}}}
    for study in (read(frame, covariates="c.csv", **keys), read(frame, covariates=people, **keys), read(both, **keys)):
        assert is_as(study, both[hours.between(0, 6)])


def test_bins_line_up_values_taken_minutes_apart():
    rows = "p,08:00,Temp,35.7\np,08:00,Temp,36.1\np,08:03,HR,70\np,08:07,HR,80\np,08:09,Temp,37\n"
    rows += "q,08:01,HR,60\nq,08:02,Temp,36"
    Path("t.csv").write_text(f"id,time,name,value\n{rows}")
    keys = {"names_from": "name", "values_from": "value", "rows_by": "time"}
    with pytest.raises(InputError, match="resample="):
        read_study("t.csv", "id", ["HR", "Temp"], **keys)
    cohort = read_study("t.csv", "id", ["HR", "Temp"], resample="5min", **keys).cohort
    assert_allclose(cohort.columns.T, [[70, 35.9], [80, 37], [60, 36]])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resample": "5"}, "a number and its unit"),
        ({"periods": {"a": "22:00-06:00", "b": "05:00-07:00"}}, "'a' and 'b' overlap"),
        ({"change": {"x": "15min"}}, "No row has a reading 15min before it"),
        ({"change": {"y": "10min"}}, "names 'y'"),
        ({"timezone": "Mars"}, "time zone is unknown"),
        ({"time": "arm"}, "row 1, column 'arm': 'a' is not a time"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        read(wearers(2), **keys)


def test_nothing_changes_unless_it_is_asked_for():
    frame = wearers(2).sample(frac=1, random_state=0)
    study = read(frame, time=None)
    assert is_as(study, frame) and study.subjects["recorded_hours"].tolist() == [72, 72]


def followed(frame):
    frame.to_csv("t.csv", index=False)
    found = distances("t.csv --subject id --variables x")
    assert len(found.warnings) == 1 and not found.followed().warnings
    return found


def test_non_wear_is_warned_of():
    frame = wearers(8, 7)
    is_off = (frame["arm"] == "b") & (frame["at"].dt.day > 5)
    frame["x"] = (frame["x"] - 62).clip(0).mask(is_off, 0)
    assert followed(frame).advice == "--drop-flat 90min"


def test_uneven_sampling_is_warned_of():
    slow, fast = wearers(4, 1, "5min"), wearers(4, 1, "5s")
    workout = fast[(fast["arm"] == "b") & (fast["at"].dt.hour == 17) & (fast["at"].dt.second > 0)]
    assert followed(pd.concat([slow, workout]).sort_values(["id", "at"])).advice == "--resample 5min"


def test_mixed_offsets_are_warned_of():
    frame = wearers(4, zone="America/Bogota")
    written = np.where(frame["arm"] == "a", frame["at"].astype(str), frame["at"].dt.tz_convert("UTC").astype(str))
    night = {"at": {"min": "22:00", "below": "06:00"}}
    assert kinds(read(frame.assign(at=written), time=None, where=night)) == ["mixed offsets"]
    settled = read(frame.assign(at=written), where=night, timezone="America/Bogota")
    assert is_as(settled, frame[~frame["at"].dt.hour.between(6, 21)]) and not settled.warnings


def test_ordinary_recordings_get_no_warning(rng):
    frame = wearers(6, 7, "5min", start="2024-03-27", zone="Europe/Berlin")
    with_gaps = frame[(rng.random(len(frame)) > 0.1) & (frame["at"].dt.hour != 19)]
    steps = frame.assign(x=rng.poisson(3, len(frame)) * frame["at"].dt.hour.between(8, 20))
    events = frame.assign(at=frame["at"].iloc[0] + pd.to_timedelta(rng.integers(0, 30_000, len(frame)), "s"))
    for ordinary in (with_gaps, steps, events.drop_duplicates(["id", "at"])):
        assert read(ordinary, time=None).warnings == []


def test_coverage_that_goes_with_a_term_is_settled_by_periods():
    frame = wearers(20)
    frame = frame[(frame["arm"] == "a") | frame["at"].dt.hour.between(6, 21) | (frame["at"].dt.day == 1)]
    report = analyze(read(frame, time=None, color_by="arm", spot_check=0))
    assert "periods=" in next(concern for concern in report.warnings if concern.kind == "coverage")
    assert "coverage" not in kinds(analyze(read(frame, color_by="arm", periods=PERIODS, by="period", spot_check=0)))
    assert "coverage" not in kinds(analyze(read(wearers(20), color_by="arm", spot_check=0)))


def test_opposite_rhythms_are_found_by_period_and_drawn():
    frame = wearers(20)
    frame["x"] = frame["x"].mask(frame["arm"] == "b", 140 - frame["x"])
    frame.loc[(frame["id"] == "p00") & (frame["at"].dt.day == 2), "x"] = 70.0
    report = analyze(read(frame, color_by="arm", periods=PERIODS, by="period", drop_flat="2h", spot_check=0))
    assert report.tables["groups"]["p_any"][0] > 0.05 and (report.tables["by"]["p_adjusted"] < 0.02).all()
    medians = frame[frame["arm"] == "b"].groupby(frame["at"].dt.hour)["x"].median()
    assert_allclose(report.figures["day"].axes[0].lines[1].get_ydata(), medians)
    left_out = report.analysis.study.tables["coverage"].query("~is_kept")
    assert left_out["id"].tolist() == ["p00"] and left_out[["start", "end"]].iloc[0].tolist() == pytest.approx(
        [24, 48], abs=0.3
    )


def test_recordings_of_one_person_are_warned_of():
    frame = wearers(20, 1)
    frame["id"] = frame["id"].map(lambda name: f"{2001 + int(name[1:]) // 2}_{int(name[1:]) % 2}")
    (warning,) = analyze(read(frame, color_by="arm", spot_check=0)).warnings
    pattern = r"((?P<person>.*\d)[-_.][^-_.]+)$"
    report = analyze(read(frame, color_by="arm", spot_check=0, subject_pattern=pattern, person="person"))
    assert repr(pattern) in warning and not report.warnings and report.tables["groups"]["tested"][0] == "within people"


def test_bins_never_average_across_the_levels_of_by():
    frame = wearers()
    frame["posture"] = np.resize(["lying", "upright"], len(frame))
    frame["x"] += 100 * (frame["posture"] == "upright")
    by_hand = frame.groupby(["id", frame["at"].dt.floor("1h"), "posture"])["x"].mean().reset_index()
    assert is_as(read(frame, resample="1h", by="posture"), by_hand)


VITALS = "id,t,k,v\na,00:10,HR,60\na,00:20,HR,0\na,00:30,T,37\na,01:10,HR,70\na,02:10,HR,80\na,05:10,HR,90\n"
VITALS += "b,00:10,HR,50\nb,01:10,HR,55\nb,01:20,T,38\n"


def test_a_range_tests_its_own_readings_before_bins_and_a_value_is_carried_forward():
    Path("v.csv").write_text(VITALS)
    keys = {"names_from": "k", "values_from": "v", "time": "t", "resample": "1h", "where": {"HR": {"above": 0}}}
    assert read_study("v.csv", "id", ["HR", "T"], **keys).cohort.columns.T.tolist() == [[60, 37], [55, 38]]
    study = read_study("v.csv", "id", ["HR", "T"], carry_forward="2h", **keys)
    assert study.cohort.columns.T.tolist() == [[60, 37], [70, 37], [80, 37], [55, 38]]
    assert "In 2 rows, 'T' was carried forward from at most 2h before." in study.notes


def test_a_row_that_will_be_filled_in_passes_a_range():
    Path("w.csv").write_text("id,time,HR,T\na,00:00,60,37\na,01:00,70,\na,02:00,75,5\n")
    study = read_study("w.csv", "id", ["HR", "T"], carry_forward="1h", where={"T": {"min": 30}})
    assert study.cohort.columns.T.tolist() == [[60, 37], [70, 37]]


def test_a_value_is_carried_no_further_than_asked_and_not_to_the_next_subject():
    times = pd.date_range("2024-03-01", periods=6, freq="h")
    rows = pd.DataFrame({"id": np.repeat(["a", "b"], 6), "time": [*times, *times], "HR": np.arange(12.0), "T": np.nan})
    rows.loc[[0, 5, 8], "T"] = [36.0, 37.0, 38.0]
    cohort = read_study(rows, "id", ["HR", "T"], carry_forward="2h").cohort
    assert cohort.sample(0).tolist() == [[0, 36], [1, 36], [2, 36], [5, 37]]
    assert cohort.sample(1).tolist() == [[8, 38], [9, 38], [10, 38]]


@pytest.mark.parametrize("date", ["", "2024-06-07 "])
def test_name_value_rows_that_share_an_hour_are_no_change_of_the_clocks(date):
    rows = [
        (subject, f"{date}{hour:02}:38", name, float(10 * hour + len(name) + len(subject)))
        for subject in ("a", "bb")
        for hour in range(8)
        for name in ["pulse", "temp"][: 1 + (hour % 2 == 0)]
    ]
    frame = pd.DataFrame(rows, columns=["id", "time", "name", "value"])
    keys = {"names_from": "name", "values_from": "value", "rows_by": "time", "resample": "1h", "carry_forward": "2h"}
    study = read_study(frame, "id", ["pulse", "temp"], **keys)
    hours = np.arange(8)
    assert_allclose(study.cohort.sample(0), np.column_stack([10 * hours + 6, 10 * (hours - hours % 2) + 5]))
