from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from configs import ROOT
from nights import night, write_edf
from runs import read, snakemake, write_config
from scipy.io import savemat

from nptcore import InputError, desaturations, read_study
from nptcore.cli import main

NIGHTS = {name: night(np.random.default_rng(k))[0] for k, name in enumerate(["n1", "n10", "n2"])}
STAGES = [0] * 30 + [2] * 60 + [5] * 30  # 45 minutes of sleep, which hold 29 of the 38 events
NAMES = {0: ("Wake", "W"), 2: ("Stage 2 sleep", "2"), 5: ("REM sleep", "R")}
RUNS = [(0, 900, 0), (900, 1800, 2), (2700, 900, 5)]
NOTES = [edfio.EdfAnnotation(start, length, f"Sleep stage {NAMES[code][1]}") for start, length, code in RUNS]


@pytest.fixture(autouse=True)
def _recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stages").mkdir()
    for name, spo2 in NIGHTS.items():
        write_edf(tmp_path / "edf" / f"{name}.edf", spo2)


def study(path="edf", **keys):
    return read_study(path, format="oximetry", **{"min_odi": 0} | keys)


def write_stages(form, name, stages=STAGES):
    if form == "edf":
        edfio.Edf([], annotations=[*NOTES, edfio.EdfAnnotation(5, None, "Lights off")]).write(
            f"stages/{name}-Hypnogram.edf"
        )
    elif form == "nsrr":
        events = [("Stages|Stages", f"{NAMES[code][0]}|{code}", start, length) for start, length, code in RUNS]
        row = "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept>"
        row += "<Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
        rows = "".join(row.format(*event) for event in [("Respiratory|Respiratory", "Hypopnea", 9, 20), *events])
        Path(f"stages/{name}-nsrr.xml").write_text(
            f"<PSGAnnotation><ScoredEvents>{rows}</ScoredEvents></PSGAnnotation>"
        )
    elif form == "profusion":
        rows = "".join(f"<SleepStage>{code}</SleepStage>" for code in stages)
        Path(f"stages/{name}.edf.xml").write_text(
            f"<CMPStudyConfig><EpochLength>30</EpochLength>{rows}</CMPStudyConfig>"
        )
    else:
        Path(f"stages/{name}_stage.txt").write_text("".join(f"{code}\r\n" for code in stages))


@pytest.mark.parametrize("form", ["nsrr", "profusion", "edf", "text", "own"])
def test_odi_is_kept_events_per_hour_of_sleep(form):
    for name, spo2 in NIGHTS.items():
        write_edf(Path(f"edf/{name}.edf"), spo2, annotations=NOTES) if form == "own" else write_stages(form, name)
    found = study(hypnograms=None if form == "own" else "stages")
    assert found.subjects[["events", "hours", "odi"]].to_numpy().tolist() == [[28, 0.75, 28 / 0.75]] * 3
    assert found.warnings == []


def test_without_a_hypnogram_every_output_says_so_and_artefacts_are_no_hours():
    write_edf(Path("edf/n2.edf"), np.r_[NIGHTS["n2"], np.zeros(1200)])
    write_edf(Path("edf/quiet.edf"), np.full(3600, 97.0))
    assert main(["report", "edf/*.edf", "--format", "oximetry", "--min-odi", "30", "--cores", "2", "-o", "out"]) == 0
    subjects, events = read("out/subjects.tsv").set_index("id"), read("out/events.tsv")
    assert subjects.loc["n2", ["hours", "artefact_share", "odi"]].tolist() == pytest.approx([1, 0.25, 38], abs=0.02)
    assert subjects.loc["quiet", "exclusion"] == "no events"
    assert events[events["id"] == "n1"]["depth"].tolist() == desaturations(NIGHTS["n1"])["depth"].tolist()
    for file in ("subjects.tsv", "attrition.tsv", "report.html"):
        assert "valid recorded hour" in Path("out", file).read_text(encoding="utf-8")
    assert Path("out/figures/signal.png").exists()


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("second,SpO2", np.arange(3600)),
        ("Time (ms);SpO2 (%)", 1000 * np.arange(3600)),
        (
            "Time,Oxygen Level",
            pd.date_range("2024-03-01 23:30", periods=3600, freq="s").strftime("%I:%M:%S %p %b %d %Y"),
        ),
        (
            "SpO2 report\n\nDate\tTime\tSaO2",
            pd.date_range("2024-03-01 23:30", periods=3600, freq="s").strftime("%d/%m/%y\t%X"),
        ),
    ],
)
def test_a_table_gives_the_edfs_events(header, times):
    separator = next(mark for mark in ",;\t" if mark in header)
    rows = [f"{time}{separator}{value:.0f}" for time, value in zip(times, NIGHTS["n1"], strict=True)]
    del rows[10:30]  # a gap must not shift what follows
    Path("n1.csv").write_text("\n".join([header, *rows]))
    pd.testing.assert_frame_equal(study("n1.csv").tables["events"], study("edf/n1.edf").tables["events"])


def test_two_channels_or_none_stop_the_run():
    write_edf(Path("two/a.edf"), NIGHTS["n1"], others=[("SpO2", 1)])
    with pytest.raises(InputError, match=r"a\.edf has 2 channels"):
        study("two")
    assert "SpO2 is the channel 'SaO2' in 1 file." in study("two", channel="sao2").notes
    with pytest.raises(InputError, match=r"no channel for SpO2\. It has 'OX stat', 'EEG'"):
        study(write_edf(Path("none.edf"), NIGHTS["n1"], label="EEG"))


def test_damaged_and_unstaged_recordings_are_named_and_can_be_skipped():
    Path("edf/bad.edf").write_bytes(b"0       " + bytes(40))
    for name in ("n1", "n2", "bad"):
        write_stages("text", name)
    with pytest.raises(InputError, match=r"(?s)bad\.edf is truncated.*n10\.edf has no hypnogram.*skip_unreadable"):
        study(hypnograms="stages")
    found = study(hypnograms="stages", skip_unreadable=True)
    assert (found.cohort.ids, found.attrition["subjects_dropped"].sum(), len(found.warnings)) == (("n1", "n2"), 2, 1)
    Path("edf/n1.edf").write_bytes(Path("edf/n1.edf").read_bytes()[:-3001])
    assert "n1.edf is truncated" in study("edf/n*.edf").warnings[0]


def test_bad_hypnograms():
    write_stages("text", "n1", STAGES[:60])
    assert "covers 30 minutes" in study("edf/n1.edf", hypnograms="stages").warnings[0]
    write_stages("text", "n1", [*STAGES[:-1], 8])
    with pytest.raises(InputError, match="line 120: '8' is an unknown sleep stage"):
        study("edf/n1.edf", hypnograms="stages", skip_unreadable=True)
    Path("n1.xml").write_text('<!DOCTYPE a [<!ENTITY b "2">]><a><SleepStage>&b;</SleepStage></a>')
    with pytest.raises(InputError, match="declares XML entities"):
        study("edf/n1.edf", hypnograms="n1.xml")
    Path("n1.xml").write_text("<a>" + " " * 2 * 10**7)
    with pytest.raises(InputError, match="over the limit"):
        study("edf/n1.edf", hypnograms="n1.xml")


def test_hugcdns_overlapping_cells_are_joined():
    signal, cells = np.repeat(NIGHTS["n1"], 50), np.empty((1, 60), dtype=object)
    for minute in range(60):
        cells[0, minute] = signal[3000 * (minute - 2) :][:15_000, None] if 2 <= minute < 58 else np.empty((1, 0))
    Path("download/SAT").mkdir(parents=True)
    savemat("download/SAT/n1.mat", {"SAT": cells})
    pd.testing.assert_frame_equal(study("download").tables["events"], study("edf/n1.edf").tables["events"])


@pytest.mark.slow
def test_the_workflow_writes_the_events_and_follows_a_hypnogram(tmp_path):
    cohort = {"name": "mine", "format": "oximetry", "path": "edf", "hypnograms": "stages", "min_odi": 0}
    arguments = [
        "reports",
        "--cores",
        2,
        *write_config(tmp_path, {"cohorts": [cohort | {"variables": ["depth", "area"]}]}),
    ]
    for name in NIGHTS:
        write_stages("text", name)
    snakemake(ROOT, tmp_path, *arguments)
    assert len(read("results/mine/events.tsv")) == 3 * 28
    write_stages("text", "n1", [2] * 120)
    assert "checkpoint ingest" in snakemake(ROOT, tmp_path, *arguments, "--dry-run")
