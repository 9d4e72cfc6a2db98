"""Random instants, in many formats, zones and orders, come back exactly or are refused."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from nptcore import InputError, read_nights, read_study
from nptcore.core.options import CellRules
from nptcore.formats.cells.header import Header
from nptcore.formats.sheet import frame_sheet
from nptcore.reading.time.order import clock_and_instants

SURE_DATES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d %b %Y",
    "%d-%b-%y",
    "%d%b%Y",
    "%B %d, %Y",
    "%a, %d %b %Y",
    "%Y年%m月%d日",
]
OPEN_DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%m-%y"]
CLOCKS = ["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.%f", "%H:%M:%S,000", "%H:%M:%S:000", "%H:%M:%S Uhr"]
ZONES = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"]
EPOCH = datetime(1970, 1, 1)
STARTS = st.datetimes(datetime(1995, 1, 1), datetime(2045, 1, 1)).map(lambda at: at.replace(microsecond=0))


def times(cells, name="at", **rules):
    return Header(frame_sheet(Path("t"), pd.DataFrame({name: cells})), 0).read([name], CellRules(**rules)).times(name)


def seconds(moments):
    return [(moment.replace(tzinfo=None) - EPOCH).total_seconds() for moment in moments]


@settings(max_examples=400)
@given(STARTS, st.integers(1, 90_000), st.sampled_from(SURE_DATES + OPEN_DATES), st.sampled_from(CLOCKS), st.booleans())
def test_text_comes_back_or_is_refused(start, step, date, clock, is_clock_first):
    moments = [start + timedelta(seconds=step * k) for k in range(12)]
    form = f"{clock} {date}" if is_clock_first and clock in CLOCKS[:2] else f"{date} {clock}"
    cells = [moment.strftime(form) for moment in moments]
    try:
        assert times(cells).clock.tolist() == seconds(moments)
    except InputError as error:
        assert date in OPEN_DATES and "date_order" in str(error)
    assert times(cells, time_format=form).clock.tolist() == seconds(moments)


@given(
    STARTS,
    st.sampled_from(ZONES),
    st.sampled_from(ZONES),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%Y%m%dT%H%M%S%z", "%d %b %Y %H:%M:%S GMT%z"]),
)
def test_offsets_are_converted_in_any_year(start, written, wanted, form):
    moments = [start.replace(tzinfo=UTC) + timedelta(days=31 * k) for k in range(12)]
    cells = [moment.astimezone(ZoneInfo(written)).strftime(form) for moment in moments]
    expected = seconds(moment.astimezone(ZoneInfo(wanted)) for moment in moments)
    assert times(cells, timezone=wanted).clock.tolist() == expected
    assert times(cells, timezone=wanted, time_format=form).clock.tolist() == expected


@given(
    st.sampled_from(["2024-10-26 22:00", "2040-10-27 22:00"]),
    st.sampled_from([5, 15, 60]),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_zone_says_which_hour_comes_twice(start, minutes, is_newest_first, missing):
    instants = pd.date_range(start, periods=360 // minutes, freq=f"{minutes}min", tz="UTC")
    instants = instants.delete(missing % len(instants)) if minutes < 60 else instants
    moments = list(instants.to_pydatetime())[:: -1 if is_newest_first else 1]
    cells = [moment.astimezone(ZoneInfo("Europe/Berlin")).strftime("%Y-%m-%d %H:%M") for moment in moments]
    assert clock_and_instants(times(cells), np.zeros(len(cells), int), "Europe/Berlin")[1].tolist() == seconds(moments)


READ = {
    "13/03/2024 10:05 p. m.": "2024-03-13 22:05",
    "01MAR24:22:00:00": "2024-03-01 22:00",
    "20240301T220000Z": "2024-03-01 22:00",
    "20240301130000": "2024-03-01 13:00",
    "202403011300": "2024-03-01 13:00",
    "Fri Mar  1 22:00:00 2024": "2024-03-01 22:00",
    "Friday, March 1st, 2024 at 10:00 PM": "2024-03-01 22:00",
    "Fri Mar 01 2024 22:00:00 GMT+0100 (Central European Time)": "2024-03-01 22:00",
    "1. Sept. 2024 7:05 CEST": "2024-09-01 07:05",
    "2024-03-01 24:00": "2024-03-02 00:00",
    "2024. 3. 1. 22:00": "2024-03-01 22:00",
    "13/3/24 0:05": "2024-03-13 00:05",
    "13 de marzo de 2024 a las 22:00": "2024-03-13 22:00",
    "13.03.2024 um 22:00 Uhr": "2024-03-13 22:00",
    "2024-03-01 22:00:00 (UTC)": "2024-03-01 22:00",
    "2024-03-01 22:00 America/New_York": "2024-03-01 22:00",
    "[01/Mar/2024:22:00:00 +0100]": "2024-03-01 22:00",
    "'2024-03-01 22:00": "2024-03-01 22:00",
}


@pytest.mark.parametrize("cell", READ)
def test_spellings(cell):
    assert times([cell]).clock.tolist() == seconds([pd.Timestamp(READ[cell]).to_pydatetime()])


@pytest.mark.parametrize(
    "cells",
    [
        ["2024/03/13 下午 10:05"],
        ["2024-03-13 오후 10:05"],
        ["2024030113", "2024030114"],
        ["24-03-13 22:00"],
        ["2024-03-01 22:00 or so"],
        ["2024-03-01 22:00", "02.03.2024 22:00"],
        ["2024-02-30 22:00"],
        ["2024-03-01 10:00 PM", "2024-03-01 11:00"],
        ["2024-03-01 13:00 AM"],
        ["1709330400000", "0", "1709330460000"],
    ],
)
def test_nothing_is_passed_over_or_guessed(cells):
    with pytest.raises(InputError, match=r"time_format|date_order|missing="):
        times(cells)


def test_missing_comes_first_and_a_stated_unit_wins():
    for cells in (["1709330400000", "0"], [1709330400000, 0]):
        assert times(cells, missing={"at": [0]}).clock.tolist() == pytest.approx([1709330400, np.nan], nan_ok=True)
    assert times([4e8, 4e8 + 500], "time_ms").clock.tolist() == [4e5, 4e5 + 0.5]
    assert times([90, 120], time_format="minutes").clock.tolist() == [5400, 7200]


@pytest.mark.parametrize("settling", ["a", "c"])
def test_what_one_file_settles_holds_for_the_others(settling):
    for name in "abc":
        days = (12, 13) if name == settling else (1, 2)
        Path(f"{name}.csv").write_text("at,x\n" + "".join(f"{day:02}/03/2024 10:00,{day}\n" for day in days))
    study = read_study("?.csv", None, ["x"], change={"x": "1d"})
    assert (
        study.cohort.columns[1].tolist() == [1, 1, 1]
        and "The times in 'at' were read as %d/%m/%Y %H:%M." in study.notes
    )
    Path("b.csv").write_text("at,x\n03/12/2024 10:00,1\n03/13/2024 10:00,2\n")
    with pytest.raises(InputError, match="unlike orders"):
        read_study("?.csv", None, ["x"], change={"x": "1d"})


def test_a_date_beside_a_clock_is_converted_too():
    frame = pd.DataFrame({"id": "a", "date": "2024-03-01", "clock": ["16:30Z", "21:30Z"], "x": [1, 2]})
    keys = {"time": ["date", "clock"], "periods": {"late": "22:00-23:00"}, "where": {"period": "late"}}
    assert read_study(frame, "id", ["x"], timezone="Europe/Berlin", **keys).cohort.columns.tolist() == [[2]]
    dotted = frame.assign(date="24-03-01", clock=["22.30", "21.30"])
    assert read_study(dotted, "id", ["x"], time_format="%y-%m-%d %H.%M", **keys).cohort.columns.tolist() == [[1]]


@pytest.mark.parametrize(("width", "rule"), [("5h", "5h"), ("7d", "W-SUN"), ("2d", "2D")])
def test_bins_count_from_midnight_and_weeks_from_monday(width, rule):
    frame = pd.DataFrame(
        {"id": "a", "at": pd.date_range("2024-03-02 03:00", periods=500, freq="h"), "x": np.arange(500.0)}
    )
    expected = frame.resample(rule, on="at")["x"].mean()
    assert read_study(frame, "id", ["x"], resample=width).cohort.columns[0].tolist() == pytest.approx(expected.tolist())


def test_a_night_across_the_autumn_change_and_clear_stops():
    instants = pd.date_range("2024-10-26 23:30", periods=3 * 3600, freq="s", tz="UTC").tz_convert("Europe/Berlin")
    pd.DataFrame({"time": instants.tz_localize(None), "SpO2": 95 + np.arange(len(instants)) // 60 % 2}).to_csv(
        "n.csv", index=False
    )
    assert read_nights("n.csv", timezone="Europe/Berlin").table["hours"][0] == pytest.approx(3)
    with pytest.raises(InputError, match="time zone is unknown"):
        read_nights("n.csv", timezone="Factory")
    Path("t.csv").write_text("id,date,hr\n")
    with pytest.raises(InputError, match="no rows"):
        read_study("t.csv", "id", ["hr"])
