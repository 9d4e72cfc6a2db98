import logging

import pytest
from configs import plan_for
from workbooks import write_workbook

from nptcore import InputError, read_study
from nptcore.sleep.abosa import read_source
from nptcore.sleep.synthetic import write_files

HEADER = ["Depth", "Duration", "Stage"]
ROWS = [[4, 7, 2], [9, 30, 5]]
KEPT = {"200001": [[4, 7], [9, 30]]}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def record(tmp_path):
    def write(name="shhs1-200001_events", folder="run/EventData_1", **sheets):
        return write_workbook(tmp_path / folder / f"{name}.xlsx", **(sheets or {"Events": [HEADER, *ROWS]}))

    return write


def read(path="run", cohort=(), **settings):
    plan = plan_for(format="abosa", path=path, abosa={"min_odi": 0, **settings}, **dict(cohort))
    return read_source(plan.datasets["mine"].source)


def kept(intake):
    cohort = intake.cohort()
    return {name: cohort.sample(index).tolist() for index, name in enumerate(cohort.ids)}


@pytest.mark.parametrize(
    "header",
    [
        ["DEPTH (%)", " duration [s] ", "Sleep stage"],
        ["des_depth", "des_dur", "sleep_stage"],
        ["DesaturationDepth", "Duration of desaturation (sec)", "Hypnogram"],
        ["SpO2 drop (%-points)", "Event duration, s", "Stage at onset"],
    ],
)
def test_columns_are_found_by_meaning_among_look_alikes(record, header, caplog):
    decoys = ["Recovery depth", "Reco duration (s)", "Depth/duration ratio", "avg_des_depth", "Depth (recovery)"]
    decoys += ["Total duration", "Duration (%)", "DesDur", "DesSev", "Recovery stage"]
    if "des_dur" in header:
        decoys = decoys[:-3]
    record(Events=[["ABOSA export"], [], decoys + header, *([99] * len(decoys) + row for row in ROWS)])
    with caplog.at_level(logging.INFO):
        assert kept(read()) == KEPT
    assert f"depth = {header[0]!r}" in caplog.text


def test_recovery_and_summary_sheets_and_files_are_passed_over(record):
    other = [HEADER, [50, 50, 2]]
    record(Recoveries=other, Summary=other, Sheet3=[["Recovery events"], *other], Desaturations=[HEADER, *ROWS])
    record("shhs1-200001_recoveries", Events=other)
    assert kept(read()) == KEPT


@pytest.mark.parametrize("type_header", ["Event type", "What", ""])
def test_recovery_and_summary_rows_are_dropped_and_counted(record, type_header):
    rows = [["Desaturation", *ROWS[0]], ["Recovery", 8, 9, 2], ["desat", *ROWS[1]], ["Mean:", 6.5, 18, 2]]
    record(Events=[[type_header, *HEADER], *rows])
    intake = read()
    assert kept(intake) == KEPT
    assert intake.attrition()["events_dropped"].tolist()[:3] == [0, 1, 1]


def test_a_late_section_of_recoveries_stops_the_run(record):
    record(Events=[["No.", *HEADER], *([1, *ROWS[0]] for _ in range(150)), ["Recoveries"], [1, 8, 9, 2]])
    with pytest.raises(InputError, match=r"row 152.*recoveries are listed"):
        read()


@pytest.mark.parametrize(
    ("sheets", "message", "cohort", "settings"),
    [
        (
            {"E": [[*HEADER, "Desat depth"], *([*row, 1] for row in ROWS)]},
            r"2 candidates for depth.*'Desat depth'.*\n  abosa:\n    columns: \{depth: \"Depth\"\}",
            {},
            {"columns": {"depth": "Depth"}},
        ),
        ({"E": [[*HEADER, "Depth"], *([*row, 1] for row in ROWS)]}, "depth: 1", {}, {"columns": {"depth": 1}}),
        ({"E": [["Syvyys", *HEADER[1:]], *ROWS]}, "no column for.*depth.*Syvyys", {}, {"columns": {"depth": "syvyys"}}),
        ({"A": [HEADER, *ROWS], "B": [HEADER, [5, 8, 2]]}, 'sheet: "A"', {"sheet": "A"}, {}),
        ({"Recovery": [HEADER, *ROWS]}, "no table of desaturations", {"sheet": "Recovery"}, {}),
        ({"E": [row[:2] for row in [HEADER, *ROWS]]}, "wake_excluded.*no_stages", {}, {"wake_excluded": True}),
        ({"E": [HEADER, [4, 7, 7], ROWS[1]]}, "row 2, column 'Stage': '7' is an", {}, {"sleep_stages": [5, 7]}),
        (
            {"E": [[*HEADER, "Type"], *([*row, 1] for row in ROWS), [8, 8, 2, 2]]},
            "unknown event type",
            {},
            {"desaturation_types": [1], "other_types": [2]},
        ),
    ],
)
def test_doubt_stops_the_run_and_the_config_settles_it(record, sheets, message, cohort, settings):
    record(**sheets)
    with pytest.raises(InputError, match=message):
        read()
    assert kept(read(cohort=cohort, **settings)) == KEPT


def test_filters_are_inclusive_despite_noise_and_only_sleep_counts(record):
    noisy = 64.1 - 60.1
    assert noisy < 4
    rows = [[noisy, 8.2 - 1.2, "N2"], [3.9, 20, 2], [5, 6.99, 2], [5, 8, ""], ["NA", 8, 2], [5, 9, "Stage 2 sleep|2"]]
    record(Events=[HEADER, *rows, *([5, 20, stage] for stage in (0, 6, 9, 10, "Wake", "REM"))])
    intake = read()
    assert intake.attrition()["events"].tolist() == [12, 12, 12, 10, 9, 8, 3]


def test_whole_depths_that_were_stored_just_short_are_kept(record):
    record(Events=[HEADER, *([depth, 20, 2] for depth in (3.99, 3.997, 5.004, 2.998))])
    assert read().kept.tolist() == [True, True, True, False]


def test_durations_follow_the_unit_in_the_header(record):
    record(Events=[["Depth", "Duration (ms)", "Stage"], [4, 7000, 2], [9, 30000, 2]])
    assert kept(read()) == KEPT


def test_runs_folders_and_a_combined_table_agree(record, tmp_path):
    record(folder="runs/a/EventData_1")
    record("shhs1-200002.edf", folder="runs/b/EventData_2")
    record("ParameterValues", folder="runs/b/ParameterValues_2")
    for name in ("~$shhs1-200001.xlsx", ".hidden.csv"):
        (tmp_path / "runs/a/EventData_1" / name).write_text("not a table")
    rows = [f"shhs1-20000{n}.edf;{depth},0;{seconds};{stage}" for n in (1, 2) for depth, seconds, stage in ROWS]
    (tmp_path / "all.csv").write_text("\n".join(["Filename;Depth;Duration;Stage", *rows]))
    for path in ("runs", ["runs/a", "runs/b/EventData_2"], "all.csv"):
        assert kept(read(path)) == KEPT | {"200002": KEPT["200001"]}


def test_two_files_of_one_subject_are_both_named(record):
    record(), record("Copy of shhs1-200001")
    with pytest.raises(InputError, match=r"'200001' is in two files.*Copy of.*_events"):
        read()


def test_the_subject_pattern_must_match(record):
    record("night_007_a")
    assert list(kept(read(subject_pattern=r"_(\d+)_"))) == ["007"]
    with pytest.raises(InputError, match=r"night_007_a.*does not match"):
        read(subject_pattern=r"p(\d+)")


@pytest.fixture
def nights(record, tmp_path):
    for subject, count in ((1, 123), (2, 122), (3, 200), (4, 200)):
        record(f"shhs1-{subject}", Events=[HEADER, *[[5, 20, 2]] * count, [5, 20, 0]])
    record("shhs1-5", Events=[HEADER])
    record("shhs1-6", Events=[])
    (tmp_path / "people.csv").write_text("nsrrid,SlpPrdP,hours,odi4\n2,246,4.1,31\n1,246,4.1,29\n3,0,0,\n5,300,5,0\n")
    return {"covariates": {"path": "people.csv"}}


def test_odi_is_kept_events_per_hour_of_sleep(nights):
    subjects = read(cohort=nights, min_odi=30).subjects().set_index("id")
    assert subjects["odi"]["1"] == pytest.approx(30)
    no_time = "failed: has a sleep time"
    assert subjects["exclusion"].tolist() == ["", "failed: ODI ≥ 30", no_time, no_time, "no rows", "no rows"]


def test_odi_can_be_a_column_also_of_abosas_own_summary(nights, record):
    assert list(kept(read(cohort=nights, min_odi=30, odi={"column": "odi4"}))) == ["2"]
    summary = record("ParameterValues", folder=".", S=[["Filename", "ODI"], ["shhs1-4.edf", 44], ["shhs1-1.edf", 3]])
    assert list(kept(read(min_odi=30, odi={"column": "ODI", "path": str(summary)}))) == ["4"]


@pytest.mark.parametrize("sleep_time", [{"unit": "hours"}, {"unit": "seconds"}, {"column": "hours"}])
def test_a_wrong_unit_of_sleep_time_stops_the_run(nights, sleep_time):
    with pytest.raises(InputError, match=r"people\.csv.*unit seems wrong"):
        read(cohort=nights, min_odi=30, sleep_time=sleep_time)


def test_one_sleep_time_in_another_unit_is_named(nights, tmp_path):
    (tmp_path / "people.csv").write_text("nsrrid,slpprdp\n1,300\n2,5\n3,310\n")
    with pytest.raises(InputError, match="subject '2' would have 1464 events per hour"):
        read(cohort=nights, min_odi=30)


def test_the_synthetic_cohort_loses_something_at_every_filter(tmp_path):
    write_files(tmp_path, seed=0, subjects=8)
    covariates = {"covariates": {"path": "covariates.csv", "subject": "id"}}
    intake = read("abosa", covariates, min_odi=30, subject_pattern=r"synthetic-\d+")
    dropped = intake.attrition().query("events_dropped > 0")["step"].tolist()
    assert dropped == ["not a recovery or other event", "depth ≥ 4", "duration ≥ 7 s", "during sleep", "ODI ≥ 30"]
    sizes = intake.cohort().sizes
    assert len(sizes) == 8
    assert 136 <= sizes.min() <= sizes.max() <= 962


def test_no_stages_is_said_and_claims_no_sleep(record):
    record(Events=[["Depth", "Duration"], [4, 7], [9, 30]])
    study = read_study("run", format="abosa", min_odi=0, no_stages=True)
    assert "during sleep" not in study.attrition["step"].tolist()
    assert (study.label("ODI"), "events during wake count too" in study.notes[0]) == (
        "ODI (events/h, wake included)",
        True,
    )
