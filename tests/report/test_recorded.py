"""The tables, findings, warnings and methods of a few fixed cohorts, as they were last recorded.

After a change that is meant to alter them, run this file as a script, and read the difference in git.
"""

import io
import json
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nptcore import analyze, read_study

RECORDED = Path(__file__).parents[1] / "data" / "recorded"
MOST_ROWS = 12  # of each table, evenly spaced


def subjects(rng, count, rows, variables):
    """The first variable rises with age, and is more variable under arm b."""
    people = pd.DataFrame({"id": [f"s{k:02}" for k in range(count)], "age": rng.uniform(30, 80, count).round()})
    people = people.assign(arm=np.resize(["a", "b"], count), site=np.resize(["north", "south", "west"], count))
    frames = []
    for person, size in zip(people.itertuples(), np.resize(rows, count), strict=True):
        values = rng.normal(size=(size, len(variables))) + rng.normal(0, 0.3, len(variables))
        values[:, 0] = values[:, 0] * (1.5 if person.arm == "b" else 1) + person.age / 30
        frames.append(pd.DataFrame(values.round(3), columns=variables).assign(id=person.id))
    return pd.concat(frames, ignore_index=True), people


def one_variable(rng, folder):
    rows, people = subjects(rng, 24, [60], ["x"])
    rows.merge(people).to_csv(folder / "one.csv", index=False)
    return read_study(folder / "one.csv", "id", ["x"], color_by=["arm", "age"], labels={"x": "Glucose (mg/dL)"})


def several_variables(rng, folder):
    rows, people = subjects(rng, 36, [40, 70], ["x", "y", "z"])
    rows.loc[5, "y"] = -999
    rows.to_csv(folder / "several.csv", index=False)
    people.assign(age=people["age"].mask(people.index == 3)).to_csv(folder / "people.csv", index=False)
    question = {"color_by": ["arm", "site"], "adjust_for": ["age"], "spot_check": 20}
    return read_study(folder / "several.csv", "id", ["x", "y", "z"], folder / "people.csv", **question)


def people(rng, folder):
    rows, visits = subjects(rng, 40, [50], ["x", "y"])
    visits = visits.assign(who=visits.index // 2, visit=visits["arm"], arm=np.repeat(["control", "treated"], 20))
    return read_study(rows, "id", ["x", "y"], visits, model="arm * visit", person="who", spot_check=0)


def times(rng, folder):
    rows, people = subjects(rng, 16, [288], ["x"])
    rows["at"] = np.tile(pd.date_range("2024-03-01", periods=288, freq="10min"), 16)
    rows.loc[20:50, "x"] = 0
    rows.to_csv(folder / "times.csv", index=False)
    steps = {"resample": "20min", "drop_flat": "2h", "periods": {"night": "22:00-06:00", "day": "06:00-22:00"}}
    return read_study(folder / "times.csv", "id", ["x"], people, color_by=["arm"], by="period", **steps)


def nights(rng, folder):
    (folder / "nights").mkdir()
    for night in range(12):
        count = 40 + night
        corners = (3600 // count) * np.arange(count)[:, None] + rng.integers(0, 6, (count, 3)) + [5, 22, 34]
        spo2 = np.interp(range(3600), corners.ravel(), 96 - np.outer(rng.gamma(6 + night, 1, count), [0, 1, 0]).ravel())
        table = pd.DataFrame({"second": range(3600), "SpO2": spo2.round(1)})
        table.to_csv(folder / f"nights/n{night:02}.csv", index=False)
    return read_study(folder / "nights", format="oximetry", color_by=["t90"], beyond=["odi4"], spot_check=20)


COHORTS = [one_variable, several_variables, people, times, nights]


def record(cohort, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        report = analyze(cohort(np.random.default_rng(0), folder), permutations=199)
    tables = {
        stem: table[:: len(table) // MOST_ROWS + 1].to_csv(index=False, float_format="%.6g").splitlines()
        for stem, table in sorted(report.tables.items())
    }
    return {
        "findings": report.findings,
        "warnings": [f"{warning.kind}: {warning}".replace(str(folder), "") for warning in report.warnings],
        "methods": re.sub(r"nptcore \d[^)]*\)", "nptcore", report.methods).split(". "),
        "tables": tables,
    }


@pytest.mark.parametrize("cohort", COHORTS, ids=lambda cohort: cohort.__name__)
def test_the_report_is_as_recorded(cohort, tmp_path):
    now, then = record(cohort, tmp_path), json.loads((RECORDED / f"{cohort.__name__}.json").read_text("utf-8"))
    for part in ("findings", "warnings", "methods"):
        assert now[part] == then[part]
    assert list(now["tables"]) == list(then["tables"])
    for stem in then["tables"]:
        new, old = (pd.read_csv(io.StringIO("\n".join(own["tables"][stem]))) for own in (now, then))
        pd.testing.assert_frame_equal(new, old, check_dtype=False, rtol=1e-4, atol=1e-8, obj=stem)


if __name__ == "__main__":
    RECORDED.mkdir(exist_ok=True)
    for cohort in COHORTS:
        with tempfile.TemporaryDirectory() as scratch:
            text = json.dumps(record(cohort, Path(scratch)), indent=1, ensure_ascii=False)
        (RECORDED / f"{cohort.__name__}.json").write_text(f"{text}\n", "utf-8")
        print(f"Recorded {cohort.__name__}.", file=sys.stderr)
