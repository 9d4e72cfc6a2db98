"""The size of batches, the order of files and the number of cores change nothing."""

import os
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import psutil
import pytest

from nptcore import InputError, read_study
from nptcore.reading import batches, table_reader
from nptcore.support import capacity
from nptcore.support.threads import in_processes

STEPS = {
    "none": {},
    "filters": {"where": {"pulse": {"min": 60}}, "min_observations": 150, "in_range": {"calm": {"pulse": {"max": 70}}}},
    "times": {"time": "time", "drop_flat": "90min", "periods": {"night": "22:00-06:00"}, "by": "period"},
    "bins": {"time": "time", "resample": "30min", "min_day": "10h", "change": {"pulse": "30min"}},
    "levels": {"by": "posture"},
}
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="workers are processes only on Linux")


def weeks():
    rng, frames = np.random.default_rng(0), []
    for person in range(12):
        size = 100 if person == 3 else 300
        frame = pd.DataFrame({"id": f"p{person}", "time": pd.date_range("2024-01-01", periods=size, freq="10min")})
        frame["pulse"], frame["steps"] = rng.normal(75, 10, size).round(1), rng.gamma(2, 10, size).round(1)
        frame["posture"] = rng.choice(["lying", "upright"] if person < 9 else ["sitting", "upright"], size)
        if person % 4 == 1:
            frame.loc[20:50, ["pulse", "steps"]] = 70.0, 0.0
        if person == 7:
            frame.loc[5:9, "pulse"] = np.nan
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def saved(folder, form, rows):
    folder.mkdir(exist_ok=True)
    if form in ("one file", "mixed"):
        (rows if form == "one file" else rows.sort_values("time", kind="stable")).to_csv(folder / "a.csv", index=False)
        return folder / "a.csv"
    if form == "parts":  # which cut through subjects
        for number, start in enumerate(range(0, len(rows), 700)):
            rows[start : start + 700].to_parquet(folder / f"part-{number}.parquet", index=False)
        return folder
    for name, own in rows.groupby("id"):
        (own.drop(columns="id") if form == "named" else own).to_csv(folder / f"{name}.csv", index=False)
    return folder


def everything(path, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        study = read_study(path, "id", ["pulse", "steps"], **keys)
    tables = {name: table.astype(str).to_csv() for name, table in study.tables.items()}
    told = study.attrition.to_csv(), study.subjects.to_csv(), list(map(str, study.warnings))
    return study.cohort.ids, study.cohort.columns.tolist(), study.cohort.offsets.tolist(), told, tables


@pytest.fixture
def planned(monkeypatch):
    plans = []

    def plan(*arguments):
        plans.append(batches.plan_batches(*arguments))
        return plans[-1]

    monkeypatch.setattr(table_reader, "plan_batches", plan)
    return plans


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize("form", ["one file", "mixed", "named", "with ids", "parts"])
def test_batches_and_cores_change_nothing(tmp_path, monkeypatch, planned, form, steps):
    path = saved(tmp_path / "in", form, weeks())
    whole = everything(path, **STEPS[steps])
    for size, threads in ((5000, 1), (30_000 if form != "parts" else 9000, 2)):
        monkeypatch.setattr(batches, "BATCH_BYTES", size)
        assert everything(path, threads=threads, **STEPS[steps]) == whole
        assert len(planned[-1]) > 2 or form == "mixed"


def test_the_order_of_parts_changes_no_subject(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_BYTES", 5000)
    found = []
    for name, rows in (("forward", weeks()), ("backward", weeks()[::-1])):
        study = read_study(saved(tmp_path / name, "parts", rows), "id", ["pulse"], time="time", resample="1h")
        found.append({own: study.cohort.sample(at).tolist() for at, own in enumerate(study.cohort.ids)})
    assert found[0] == found[1]


def test_a_subject_who_returns_late_in_a_file_is_kept_whole(tmp_path, monkeypatch):
    rows = weeks()
    path = saved(tmp_path / "in", "one file", pd.concat([rows[10:], *[rows[300:]] * 2, rows[:10]]))
    whole = everything(path)
    monkeypatch.setattr(batches, "BATCH_BYTES", 5000)
    assert everything(path) == whole


@pytest.mark.parametrize(("form", "place"), [("one file", "row 2,?002"), ("named", r"p7\.csv.*row 102")])
def test_a_fault_in_a_batch_is_placed_in_its_file(tmp_path, monkeypatch, form, place):
    rows = weeks().astype({"steps": object})
    rows.loc[2000, "steps"] = "many"
    monkeypatch.setattr(batches, "BATCH_BYTES", 30_000)
    with pytest.raises(InputError, match=place):
        everything(saved(tmp_path / "in", form, rows), threads=2)


def test_a_fault_stops_the_run_before_later_files_are_read(tmp_path, monkeypatch):
    rows = weeks().astype({"steps": object})
    rows.loc[400, "steps"] = "many"
    read, original = [], table_reader.read_batch
    monkeypatch.setattr(batches, "BATCH_BYTES", 5000)
    monkeypatch.setattr(table_reader, "read_batch", lambda *own: read.append(own[2].files) or original(*own))
    with pytest.raises(InputError, match=r"p1\.csv"):
        everything(saved(tmp_path / "in", "named", rows))
    assert {file.stem for files in read for file in files} == {"p0", "p1"}


def test_rows_that_cannot_fit_are_refused_after_a_few_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_BYTES", 5000)
    monkeypatch.setenv("NPTCORE_MEMORY_GB", "0.00005")
    monkeypatch.setattr(capacity, "_ALWAYS_FITS", 0)
    with pytest.raises(InputError, match=r"Keeping the rows.*resample"):
        everything(saved(tmp_path / "in", "named", weeks()))


@needs_fork
def test_a_worker_that_dies_is_reported():
    code = "import os; from nptcore.support.threads import in_processes as run"
    code += "; list(run(lambda task: task and os.kill(os.getpid(), 9), range(4), 2))"
    assert (
        "A worker process died" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


@needs_fork
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_its_command(stop):
    code = "import time, signal; from nptcore.support.threads import in_processes as run"
    code += "; signal.signal(2, signal.default_int_handler); list(run(time.sleep, [0, 60, 60, 60], 2))"
    with psutil.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as command:
        while len(workers := command.children()) < 2:
            time.sleep(0.05)
        time.sleep(0.2)
        os.kill(command.pid, stop)
        command.wait(10)
    alive = psutil.wait_procs(workers, 3)[1]
    assert [own for own in alive if own.status() != psutil.STATUS_ZOMBIE] == []


def test_results_come_in_the_order_of_the_tasks():
    assert list(in_processes(lambda task: time.sleep(0.01 * (task % 3)) or task, range(9), 3)) == list(range(9))
