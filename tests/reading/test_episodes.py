"""Each person's own diary."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from wearers import is_as, read, wearers

from nptcore import InputError, analyze, read_study

FRAME = wearers(3, 1)
START = FRAME["at"][0]
DIARY = "id,start,end,label\np00,2024-03-01 12:00,2024-03-01 13:00,lunch\n"


@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.integers(0, 150), st.integers(0, 40), st.sampled_from("abc")),
        min_size=1,
        max_size=8,
        unique_by=lambda own: own[:2],
    )
)
def test_a_row_gets_the_latest_episode_that_holds_it(entries):
    step = pd.Timedelta("10min")
    rows = [
        (f"p{who:02}", START + at * step, START + (at + length) * step, label) for who, at, length, label in entries
    ]
    diary, expected = pd.DataFrame(rows, columns=["id", "start", "end", "label"]), pd.Series("outside", FRAME.index)
    for own in diary.sort_values("start").itertuples():
        expected[(FRAME["id"] == own.id) & FRAME["at"].between(own.start, own.end, "left")] = own.label
    study = read(FRAME, episodes={"path": diary}, by="episode")
    assert study.tables["levels"]["level"].tolist() == expected.tolist()


def test_a_length_a_persons_two_devices_and_what_is_counted():
    Path("d.csv").write_text("id,start\np00,2024-03-01 12:00\np00,2024-03-09 12:00\np01,2024-03-01 23:30\n")
    both = pd.concat([FRAME.assign(device=name) for name in "AB"])
    study = read_study(
        both, ["id", "device"], ["x"], episodes={"path": "d.csv", "length": "2h"}, where={"episode": "during"}
    )
    assert dict(zip(study.cohort.ids, study.cohort.sizes, strict=True)) == {
        "p00_A": 12,
        "p01_A": 3,
        "p00_B": 12,
        "p01_B": 3,
    }
    assert "Of 3 episodes in d.csv, 1 lay outside a recording; 2 subjects had none." in study.notes


def test_no_bin_takes_in_the_time_when_the_device_was_off():
    Path("d.csv").write_text("id,start,end,label\np00,2024-03-01 12:30,2024-03-01 14:10,off\n")
    worn = FRAME[~((FRAME["id"] == "p00") & FRAME["at"].between("2024-03-01 12:30", "2024-03-01 14:00"))]
    bins = worn.groupby(["id", worn["at"].dt.floor("1h")])["x"].mean().reset_index()
    assert is_as(read(FRAME, episodes="d.csv", where={"episode": {"not": ["off"]}}, resample="1h"), bins)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("p01,2024-03-01 23:00,2024-03-01 07:00,sleep", "row 3, column 'end': the episode ends before it starts"),
        ("p01,yesterday,2024-03-01 07:00,sleep", "row 3, column 'start': 'yesterday' is not a time"),
    ],
)
def test_a_wrong_episode_is_named(row, message):
    Path("d.csv").write_text(DIARY + row)
    with pytest.raises(InputError, match=message):
        read(FRAME, episodes="d.csv")


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ("p01,2024-03-01 12:00,2024-03-01 13:00,Lunch", "spellings"),
        ("P01,2024-03-01 12:00,2024-03-01 13:00,lunch", "unmatched episodes"),
        ("p01,2024-03-01 12:00,,lunch", "partial episodes"),
    ],
)
def test_a_suspect_episode_gets_a_warning(row, kind):
    Path("d.csv").write_text(DIARY + row)
    assert [own.kind for own in read(FRAME, episodes="d.csv").warnings] == [kind]


def test_the_levels_are_compared_within_people_and_drawn():
    frame = wearers(12, 2)
    frame["x"] = np.random.default_rng(0).normal(70, 4, len(frame)) + 12 * frame["at"].dt.hour.isin([12, 13])
    diary = frame[frame["at"].dt.strftime("%H:%M") == "12:00"].rename(columns={"at": "start"})
    report = analyze(read(frame, episodes={"path": diary, "length": "2h"}, by="episode", spot_check=0))
    assert report.tables["between-levels"]["estimate"][0] == pytest.approx(12, abs=0.6)
    assert report.answers[0].differs.endswith("higher during the episodes than outside them")
    assert "288 in “during”" in str(report.answers[0].finding)
    strokes = report.figures["coverage"].axes[0].collections[1].get_segments()
    assert len(strokes) == 24 and strokes[0][:, 0].tolist() == [12, 14]
