"""Every message that names a setting is a promise. Each is applied here to the input that caused it."""

import ast
import inspect
import warnings
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from commands import vitals
from configs import ROOT
from formats.test_fcs import data_set
from nights import write_edf
from sleep.test_nights import SPO2, write_table
from wearers import wearers
from workbooks import write_workbook

from nptcore import InputError, analyze, read_study
from nptcore.support.advice import Interface, advising_for

CLEAN = vitals(12)
PULSE = CLEAN["pulse"].tolist()
PEOPLE = pd.DataFrame({"id": CLEAN["id"].unique(), "age": np.arange(40.0, 52)})
CASES = {}


class Recorder(Interface):
    """Notes each setting that a message names, and the function that named it."""

    def __init__(self):
        self.advice = []

    def assignment(self, key, value):
        caller = next(
            own
            for own in inspect.stack(0)[1:]
            if not own.filename.endswith("support/advice.py") and own.function[0] != "<"
        )
        self.advice.append(
            (text := super().assignment(key, value), key, value, f"{Path(caller.filename).stem}.{caller.function}")
        )
        return text


def case(*sources, takes=slice(None), without=(), is_report=False):
    """A case gives its keys, and the first variable's right values. It `takes` some of the settings that are
    offered.
    """

    def register(build):
        CASES[build.__name__] = build, sources, takes, without, is_report

    return register


def table(frame=CLEAN, sep=",", encoding=None, **keys):
    frame.to_csv("t.csv", index=False, sep=sep, encoding=encoding)
    return {"path": "t.csv", "subject": "id", "variables": ["pulse"]} | keys


def folder(frames, **keys):
    for name, frame in frames.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(Path("in", name), index=False)
    return {"path": "in", "variables": ["pulse"]} | keys


def by_subject(name):
    return {name.format(subject): rows.drop(columns="id") for subject, rows in CLEAN.groupby("id")}


def with_cell(column, value, rows=(5,), frame=CLEAN):
    return frame.assign(**{column: frame[column].astype(object).mask(frame.index.isin(rows), value)})


def covariates(frame, **keys):
    frame.to_csv("p.csv", index=False)
    return table(covariates={"path": "p.csv"}, **keys)


def melted(frame=CLEAN):
    return frame.melt(["id", "time"], var_name="test", value_name="value")


NAMES = {"names_from": "test", "values_from": "value", "variables": ["pulse", "sbp"]}
FIRST = slice(1)
BUT_ONE = PULSE[:5] + PULSE[6:]


@case("variable.as_missing")
def a_code():
    return table(with_cell("pulse", -999)), BUT_ONE


@case("outliers.far_values")
def a_wild_value():
    return table(with_cell("pulse", 7512)), BUT_ONE


@case("units.two_units")
def a_wrong_unit():
    return table(CLEAN.assign(pulse=CLEAN["pulse"] * np.where(CLEAN.index < 40, 60, 1))), PULSE[40:]


@case("duplicate_subjects.duplicate_subjects")
def one_recording_twice():
    return table(pd.concat([CLEAN, CLEAN[:40].assign(id="T")])), PULSE


@case("spellings.suspect_labels")
def an_id_in_two_spellings():
    return table(with_cell("id", "s00")), PULSE


@case("numbers.__init__")
def a_word():
    return table(with_cell("pulse", "error")), BUT_ONE


@case("numbers.__init__")
def limits_of_detection():
    return table(with_cell("pulse", "<100")), [50, *BUT_ONE]


@case("table._explained", takes=FIRST)
def a_decimal_comma():
    return table(CLEAN.assign(pulse=CLEAN["pulse"].map("{:.0f},000".format)), sep=";"), PULSE


@case("delimited._legacy_encoding")
def another_script():
    return table(CLEAN.assign(id="Иванов" + CLEAN["id"]), encoding="cp1251"), PULSE


@case("table.times")
def dots_in_the_clock():
    return table(CLEAN.assign(time=CLEAN["time"].dt.strftime("%d/%m/%Y %H.%M")), resample="1h"), PULSE


@case("table.times")
def a_word_among_the_times():
    return table(with_cell("time", "unknown"), resample="1h"), BUT_ONE


@case("table._by_one_format", takes=FIRST)
def day_or_month():
    return table(CLEAN.assign(time=CLEAN["time"].dt.strftime("%d/%m/%Y %H:%M")), resample="1h"), PULSE


@case("times._counted", takes=FIRST)
def packed_digits():
    return table(CLEAN.assign(time=CLEAN["time"].dt.strftime("%Y%m%d%H")), resample="1h"), PULSE


@case("times.warn_of_no_time_zone")
def unix_times():
    unix = (CLEAN["time"] - pd.Timestamp(0)).dt.total_seconds()
    return table(CLEAN.assign(time=unix), where={"time": {"min": "01:00", "max": "01:30"}}), CLEAN["pulse"][
        CLEAN["time"].dt.hour == 0
    ]


@case("checks.warn_of_mixed_offsets")
def mixed_offsets():
    return table(CLEAN.assign(time=CLEAN["time"].astype(str) + np.where(CLEAN.index < 40, "+05:00", "Z"))), PULSE


@case("checks.warn_of_flat_stretches")
def non_wear():
    frame = wearers(4, 3).rename(columns={"x": "pulse"})
    return table(with_cell("pulse", 70, range(150), frame)), frame["pulse"][150:]


@case("checks.warn_of_uneven_sampling")
def a_burst():
    slow, fast = (wearers(4, 1, step).rename(columns={"x": "pulse"}) for step in ("5min", "5s"))
    both = pd.concat([slow, fast[(fast["at"].dt.hour == 17) & (fast["at"].dt.second > 0)]]).sort_values(["id", "at"])
    return table(both), both.groupby(["id", both["at"].dt.floor("5min")])["pulse"].mean()


@case("layout_checks.check_repeated_rows")
def overlapping_uploads():
    return table(pd.concat([CLEAN, CLEAN[:30]])), PULSE


@case("layout_checks.warn_of_sparse_variables")
def seldom_measured_together():
    return table(CLEAN.assign(sbp=CLEAN["sbp"].where(CLEAN.index % 4 == 0)), variables=["pulse", "sbp"]), PULSE


@case("layout_checks.check_for_totals")
def a_total():
    return table(pd.concat([CLEAN, pd.DataFrame({"id": ["Total"], "pulse": [80]})])), PULSE


@case("layout_checks.warn_of_a_histogram")
def a_histogram():
    return table(CLEAN.groupby(["id", "pulse"]).size().rename("n").reset_index()), PULSE


@case("layout_advice.layout_hint")
def name_value_rows():
    return table(melted(), variables=["pulse", "sbp"]), PULSE


@case("layout_checks.warn_of_mixed_values", takes=slice(4))
def different_things_in_one_column():
    return table(melted(), variables=["value"]), PULSE


@case("layouts.finish")
def nothing_to_join_by():
    return table(melted(), **NAMES), PULSE


@case("layouts._settle_repeats")
def two_values_at_one_time():
    rows = melted()
    return table(pd.concat([rows, rows[:1].assign(value=PULSE[0] + 2)]), rows_by="time", **NAMES), [
        PULSE[0] + 1,
        *PULSE[1:],
    ]


@case("layouts._warn_of_spellings")
def a_name_in_two_spellings():
    return table(with_cell("test", "pul se", frame=melted()), rows_by="time", **NAMES), PULSE


@case("layout_advice.stack_hint", without=["variables"])
def numbered_columns():
    return table(pd.DataFrame(np.reshape(PULSE, (12, 40))).add_prefix("min").assign(id=PEOPLE["id"])), PULSE


@case("layout_advice.stack_hint", without=["variables"])
def a_column_for_each_subject_in_two_files():
    values = np.reshape(PULSE, (2, 6, 40))
    return folder(
        {f"{sex}.csv": pd.DataFrame(own.T).add_prefix(sex) for sex, own in zip("fm", values, strict=True)}
    ), PULSE


@case("layout_checks.check_for_one_row_each", without=["variables"])
def named_columns():
    frame = pd.DataFrame(np.reshape(PULSE, (160, 3)), columns=["mon", "tue", "wed"]).assign(id=range(160))
    return table(frame, variables=["mon", "tue", "wed"]), PULSE


@case("layout_advice.pooling_hint")
def numbered_rows():
    return table(CLEAN.assign(id=CLEAN["id"] + "_" + (CLEAN.index % 40).astype(str))), PULSE


@case("subjects.matched_ids")
def parts_of_a_recording():
    return table(CLEAN.assign(id=CLEAN["id"] + np.resize(["a", "b"], 480)), subject_pattern=r"S\d+"), PULSE


@case("rows.require_one_table")
def a_subject_in_two_files():
    return folder({"a.csv": CLEAN[:100], "b.csv": CLEAN[100:]}, subject="id"), PULSE


@case("rows.require_one_table")
def files_of_one_name():
    return folder(by_subject("{}/hr.csv"), path="in/*/hr.csv"), PULSE


@case("paths.table_files")
def a_folder_for_each_subject():
    return folder(by_subject("{}/hr.csv")), PULSE


@case("layout_checks.warn_of_ids_in_a_column")
def ids_within_the_files():
    frame = CLEAN.rename(columns={"id": "patient"})
    return folder({"a.csv": frame[:240], "b.csv": frame[240:]}), PULSE


@case("header.find_header")
def two_sheets():
    rows = [["id", "pulse"], *CLEAN[["id", "pulse"]].to_numpy().tolist()]
    write_workbook(Path("t.xlsx"), first=rows, second=rows)
    return table(path="t.xlsx"), PULSE


@case("spellings.joining_advice")
def leading_zeros():
    return covariates(PEOPLE.assign(id=range(12)), subject_pattern=r"\d+"), PULSE


@case("spellings.joining_advice")
def ids_in_another_case():
    return covariates(PEOPLE.assign(id=PEOPLE["id"].str.lower())), PULSE


@case("spellings._numbers_within_names")
def numbers_within_the_names_of_files():
    return covariates(PEOPLE.assign(id=range(12))) | folder(by_subject("CGM-{}.csv"), subject=None), PULSE


@case("cells._one_row_advice")
def a_row_for_each_visit():
    return covariates(pd.concat([PEOPLE.assign(visit="V1"), PEOPLE.assign(visit="V2", age=60)]), color_by="age"), PULSE


@case("cells._groups")
def north_america():
    return covariates(PEOPLE.assign(region=["EU", "NA", "SA"] * 4), color_by="region"), PULSE


@case("files.read_covariates")
def row_names():
    return covariates(PEOPLE.rename(columns={"id": ""})), PULSE


@case("joins._key_columns")
def a_join_in_doubt():
    frame = CLEAN.assign(id=CLEAN["id"].str[1:].astype(int), visit=np.resize([1, 2], 480))
    return covariates(PEOPLE.assign(id=range(12)).rename(columns={"id": "who"})) | table(
        frame, subject=["id", "visit"], covariates={"path": "p.csv", "subject": "who"}
    ), PULSE


@case("attach._require_among_rows", without=["color_by"])
def a_period_as_a_covariate():
    return table(periods={"night": "22:00-06:00"}, color_by="period"), PULSE


@case("episodes._table")
def a_diary_without_ends():
    return table(episodes={"path": CLEAN[::40].rename(columns={"time": "start"})}), PULSE


@case("episodes._instants")
def a_diary_in_utc():
    diary = CLEAN[::40].assign(start="2024-03-01 03:00Z")
    return table(episodes={"path": diary, "length": "1h"}, where={"episode": "during"}), PULSE[4::40]


@case("cohort._pooled", is_report=True)
def mostly_zeros():
    return table(CLEAN.assign(pulse=(CLEAN["pulse"] - 78).clip(0), time=None), scale="mad"), (CLEAN["pulse"] - 78).clip(
        0
    )


@case("outcome_columns.times", is_report=True)
def a_negative_follow_up():
    return covariates(PEOPLE.assign(days=np.arange(-0.5, 11), died=[0, 1] * 6), outcome="died", follow_up="days"), PULSE


@case("fit._doubtful_outcome", is_report=True)
def an_unclear_event():
    return covariates(PEOPLE.assign(days=np.arange(1, 13), end=["A", "B"] * 6), outcome="end", follow_up="days"), PULSE


@case("fcs.compare_with_earlier_files")
def unlike_spillover():
    pytest.importorskip("flowio")
    for number in (1, 2):
        Path(f"s{number}.fcs").write_bytes(data_set(SPILLOVER=f"2,A,B,1,0.{number},0,1"))
    return {"path": "*.fcs", "variables": ["A"]}, [1, 2, 3] * 2


@case("table._warn_of_labelled_codes")
def a_label_for_missing():
    pyreadstat = pytest.importorskip("pyreadstat")
    frame = with_cell("pulse", 60.5).drop(columns="time").astype({"pulse": float})
    pyreadstat.write_sav(frame, "t.sav", variable_value_labels={"pulse": {60.5: "Not measured"}})
    return table(path="t.sav"), BUT_ONE


@case("workbook.body")
def a_hidden_sheet():
    with xlsxwriter.Workbook("t.xlsx") as workbook:
        workbook.add_worksheet("notes").activate()
        sheet = workbook.add_worksheet("data")
        for number, row in enumerate([["id", "pulse"], *CLEAN[["id", "pulse"]].to_numpy().tolist()]):
            sheet.write_row(number, 0, row)
        sheet.hide()
    return table(path="t.xlsx"), PULSE


@case("events.keep_deep_and_long")
def depths_just_short():
    depths = [3.99, 3.995, 3.992, 4.37, 5.61, 6.23]
    rows = [["Depth", "Duration", "Stage"], *([depth, 20, 2] for depth in depths)]
    write_workbook(Path("run/EventData_1/a_events.xlsx"), Events=rows)
    return {"path": "run", "format": "abosa", "min_odi": 0, "variables": ["depth"]}, depths


DEPTHS = [12] * 30  # of the events of SPO2 that are deep enough


def night(path="a.csv", **keys):
    write_table()
    return {"path": path, "format": "oximetry", "min_odi": 0, "variables": ["depth"]} | keys


@case("recordings._chosen_channel")
def two_channels_of_one_name():
    edfio.Edf([edfio.EdfSignal(own, 1, label="SpO2", physical_range=(0, 100)) for own in (SPO2, 0 * SPO2)]).write(
        "a.edf"
    )
    return night("a.edf"), DEPTHS


@case("recordings._signal_table")
def a_signal_without_times():
    pd.DataFrame({"SpO2": SPO2}).to_csv("b.csv", index=False)
    return night("b.csv"), DEPTHS


@case("oximetry._source")
def a_covariate_without_its_file():
    Path("FILE").write_text("id,age\na,50\n")
    return night(color_by="age"), DEPTHS


@case("night_checks._check_faults")
def a_damaged_recording():
    write_edf(Path("edf/a.edf"), SPO2).with_name("b.edf").write_bytes(b"0       cut")
    return night("edf"), DEPTHS


@case("oximetry._why_too_few")
def mild_nights():
    return night(min_odi=50), DEPTHS


@case("hypnograms._require_known")
def an_unknown_stage():
    Path("a-stages.txt").write_text("Lights\n" * 30 + "N2\n" * 90)
    return night(hypnograms="a-stages.txt"), DEPTHS[:15]


@case("night_checks._tell_the_coding")
def rem_as_four():
    Path("a-stages.txt").write_text("0\n" * 30 + "2\n" * 60 + "4\n" * 30)
    return night(hypnograms="a-stages.txt"), DEPTHS[:15]


# Advice that needs the fixtures of another file, and the test that follows it there.
ELSEWHERE = {
    "cautions._message": "test_a_covariate_of_the_site_gets_a_caution",
    "cautions.coverage_warning": "test_coverage_that_goes_with_a_term_is_settled_by_periods",
    "cautions.repeated_recordings_warning": "test_recordings_of_one_person_are_warned_of",
    "layout.find_layout": "test_doubt_stops_the_run_and_the_config_settles_it",
    "assemble._notes": "test_euclidean_npt_answers_where_extremes_would_drive_npt",
}


def outcome_of(keys, is_report):
    """The messages, the advice that was put into words, and the study."""
    with advising_for(recorder := Recorder()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            study = read_study(**keys)
            return (analyze(study, spot_check=0) if is_report else study).warnings, recorder.advice, study
        except InputError as error:
            return [str(error)], recorder.advice, None


def merged(keys, key, value):
    section, _, inner = key.partition(".")
    if section in ("oximetry", "abosa"):
        return keys | {inner: value}
    return keys | {section: keys.get(section, {}) | {inner: value} if inner else value}


@pytest.mark.parametrize("name", CASES)
def test_advice_ends_its_message_and_gives_the_right_values(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    build, sources, takes, without, is_report = CASES[name]
    keys, expected = build()
    messages, advice, _ = outcome_of(keys, is_report)
    offered = {own[0]: own for own in advice if own[3] in sources and any(own[0] in message for message in messages)}
    assert offered, (messages, advice)
    message = next(own for own in messages if next(iter(offered)) in own)
    keys = {key: value for key, value in keys.items() if key not in without}
    for _, key, value, _ in list(offered.values())[takes]:
        keys = merged(keys, key, value)
    later, _, study = outcome_of(keys, is_report)
    assert (
        study
        and message not in later
        and set(later) <= {*messages} | {own for own in later if own.kind in ("few events", "unreadable recordings")}
    ), later
    assert sorted(study.cohort.columns[0]) == pytest.approx(sorted(expected), abs=0.05)


def test_no_advice_is_without_a_test():
    covered = {source for _, sources, *_ in CASES.values() for source in sources} | ELSEWHERE.keys()
    advising = {
        f"{file.stem}.{function.name}"
        for file in (ROOT / "src").rglob("*.py")
        for function in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef) and file.parts[-2:] != ("support", "advice.py")
        for call in ast.walk(function)
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("setting", "settings", "all_settings")
    }
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("test_*.py"))
    assert advising - covered == set() and all(f"def {name}(" in tests for name in ELSEWHERE.values())
