"""What real files hold: faults in what is not used, mistakes that leave no gap, and further forms of known formats."""

import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from commands import vitals
from formats.test_fcs import data_set
from nights import write_edf
from pyarrow import feather, parquet
from sleep.test_nights import SPO2, triangles, write_table

from nptcore import Cohort, InputError, analyze, read_nights, read_study
from nptcore.cli import main

CLEAN = vitals()
START = pd.Timestamp("2024-03-01")


def kinds(study):
    return [concern.kind for concern in study.warnings]


def of_values(values, subjects=40, **keys):
    frame = pd.DataFrame({"id": np.arange(len(values)) % subjects, "x": values})
    return read_study(frame.assign(at=START + pd.to_timedelta(frame.index // subjects, "min")), "id", ["x"], **keys)


def test_a_date_is_not_taken_for_the_rows_time(rng):
    frame = pd.DataFrame(
        {"id": np.repeat(["a", "b"], 2880), "Date": np.resize(np.repeat(["2024-03-01", "2024-03-02"], 1440), 5760)}
    )
    frame["steps"] = rng.poisson(3, 5760)
    assert read_study(frame, "id", ["steps"]).warnings == []
    with pytest.raises(InputError, match="does not tell rows apart"):
        read_study(frame, "id", ["steps"], drop_repeats="Date")


@pytest.mark.parametrize("keys", [{}, {"resample": "1h"}])
def test_mistakes_that_bridge_the_gap_and_a_code_just_below_the_range(rng, keys):
    temperatures = rng.normal(37, 0.6, 40_000).round(1)
    assert of_values(temperatures, **keys).warnings == []
    temperatures[rng.choice(40_000, 20)] = np.linspace(-18, 33, 20)
    assert kinds(of_values(temperatures, **keys))[0] == "far value"
    glucose = rng.lognormal(4.75, 0.33, 20_000).round().clip(39)
    assert of_values(glucose, **keys).warnings == []
    assert kinds(of_values(np.where(rng.random(20_000) < 0.04, 10, glucose), **keys)) == ["code for missing"]


def test_long_tails_and_means_of_whole_numbers_are_no_mistakes(rng):
    whole = rng.normal(90, 15, 40_000).round()
    for values in (
        whole + (rng.random(40_000) < 0.3) * rng.integers(1, 12, 40_000) / 12,
        rng.lognormal(0, 1, 40_000),
        rng.standard_t(4, 40_000),
    ):
        assert not {"code for missing", "far value"} & set(kinds(of_values(values)))


def test_a_devices_floor_is_flagged(rng):
    values = rng.normal(100, 15, (20, 500)).round()
    values[3] -= 58
    report = analyze(Cohort.from_arrays(values.clip(40)), spot_check=0)
    assert report.tables["flagged"].query("at_a_limit")["id"].tolist() == ["3"]


def test_decimals_are_as_their_text():
    numbers = pa.array(map(Decimal, ["7.8", "7.9", "999.9", "0.7"]), pa.decimal128(5, 1))
    ids = pa.array([1, 1, 2, 2]).cast(pa.decimal128(20, 0)).cast(getattr(pa, "decimal32", pa.decimal128)(5, 0))
    feather.write_feather(pa.table({"id": ids, "x": numbers}), "t.feather")
    study = read_study("t.feather", "id", ["x"], missing={"x": [999.9]}, where={"x": {"max": 7.8}})
    assert (study.cohort.ids, study.cohort.columns.tolist()) == (("1", "2"), [[7.8, 0.7]])


@pytest.mark.parametrize("form", ["frame", "parquet", "feather"])
def test_an_index_is_no_variable_and_bands_have_their_labels(form):
    frame = CLEAN.drop(columns="time").sample(frac=1, random_state=0)
    frame["band"] = pd.cut(frame["pulse"], [0, 75, 200])
    if form != "frame":  # Arrow stores no categories of intervals
        frame["band"] = frame["band"].astype("interval")
        (parquet.write_table if form == "parquet" else feather.write_feather)(pa.table(frame), "t")
    study = read_study(frame if form == "frame" else "t", "id", ["*"], by="band")
    assert study.cohort.variables == ("pulse", "sbp")
    assert study.tables["levels"]["level"].cat.categories.tolist() == ["(0, 75]", "(75, 200]"]


def test_the_same_variable_twice():
    assert kinds(read_study(CLEAN.assign(kpa=CLEAN["sbp"] / 7.5), "id", ["pulse", "sbp", "kpa"])) == ["same variable"]


@pytest.mark.parametrize("form", ["E8601DN", "E8601DZ", "E8601DX", "NLDATM", "DATETIME20.", "DTDATE9."])
def test_sas_counts_from_1960(form):
    pyreadstat = pytest.importorskip("pyreadstat")
    seconds = (CLEAN["time"] - pd.Timestamp("1960-01-01")).dt.total_seconds()
    pyreadstat.write_xport(
        CLEAN.assign(time=seconds, other=seconds), "t.xpt", variable_format={"time": form, "other": "DTDATE9."}
    )
    study = read_study("t.xpt", "id", ["pulse"], time="time", where={"weekend": True}, timezone="UTC")
    assert study.cohort.columns[0].tolist() == CLEAN["pulse"][CLEAN["time"].dt.day_of_week >= 5].tolist()


def test_markers_and_an_unused_spillover():
    pytest.importorskip("flowio")

    def cohort(variables, *contents):
        for number, content in enumerate(contents):
            Path(f"s{number}.fcs").write_bytes(content)
        return read_study("*.fcs", None, variables)

    twice = data_set(P1S="CD3", P2S="CD3", SPILLOVER="2,A,B")
    assert cohort(["CD*"], twice, twice).cohort.variables == ("A", "B")
    changed = cohort(["A"], data_set(P1S="CD3"), data_set(P1S="CD4", SPILLOVER="2,A,B,1,0,0,5,0,1"))
    assert any("CD3 in 's0.fcs'; CD4 in 's1.fcs'" in concern for concern in changed.warnings)


def test_rows_may_end_early_but_not_within_a_used_column():
    Path("t.csv").write_text("id,hr,note\na,60\nb,61\na,70,moved\nb,62," + "x" * 200_000 + "\n")
    assert read_study("t.csv", "id", ["hr"]).cohort.columns.tolist() == [[60, 70, 61, 62]]
    for end in ("b,6", "b\n"):
        Path("t.csv").write_text(f"id,hr,note\na,60,\nb,61,\n{end}")
        with pytest.raises(InputError, match="cut-off line"):
            read_study("t.csv", "id", ["hr"])


def test_arrows_other_forms():
    table = pa.table(CLEAN.drop(columns="time"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        feather.write_feather(table, "first.feather", version=1)
    with pa.ipc.new_stream("stream.arrows", table.schema) as stream:
        stream.write_table(table)
    for file in ("first.feather", "stream.arrows"):
        assert read_study(file, "id", ["pulse"]).cohort.columns[0].tolist() == CLEAN["pulse"].tolist()
    feather.write_feather(pd.DataFrame({"age": np.arange(40.0, 48)}, pd.RangeIndex(8, name="id")), "people.feather")
    numbered = CLEAN.assign(id=CLEAN["id"].str[1:].astype(int))
    assert read_study(numbered, "id", ["pulse"], "people.feather").covariates["age"].tolist() == list(range(40, 48))


HYPNOGRAMS = {
    "a row for each bout": "Stage,Duration\nWake,900\nN2,1800\nREM,900\n",
    "times that end their bouts": "Stage,Time\nWake,900\nN2,2700\nREM,3600\n",
    "a column of ends": "Stage,End\nWake,900\nN2,2700\nREM,3600\n",
    "starts and ends": "Start,End,Stage\n0,900,Wake\n900,2700,N2\n2700,3600,REM\n",
    "among other events": "Start Time,End Time,Event,Duration\n23:30:00,23:45:00,Wake,900\n23:45:00,00:15:00,N2,1800\n"
    "23:50:00,23:50:20,Hypopnea,20\n00:15:00,00:30:00,REM,900\n",
    "from np.savetxt": "".join(f"{code:.18e}\n" for code in [0] * 30 + [2] * 60 + [5] * 30),
}


@pytest.mark.parametrize("form", HYPNOGRAMS)
def test_hypnograms_as_they_come(form):
    write_table()
    Path("a-stages.csv").write_text(HYPNOGRAMS[form])
    nights = read_nights("a.csv", hypnograms="a-stages.csv")
    assert nights.table.loc[0, ["hours", "hours_rem"]].tolist() == pytest.approx([0.75, 0.25]) and not nights.warnings


def test_a_hypnogram_in_doubt_is_never_used_quietly():
    write_table()
    Path("a-stages.csv").write_text("Stage,Time\nWake,900\nN2,1500\nREM,2400\n")
    with pytest.raises(InputError, match="could start its stage or end it"):
        read_nights("a.csv", hypnograms="a-stages.csv")
    Path("a-stages.csv").write_text("Start,Duration,Stage\n0,30,N2\n3570,30,N2\n")
    assert kinds(read_nights("a.csv", hypnograms="a-stages.csv")) == ["hypnogram length"]


def test_pairing_by_folder_and_one_deep_desaturation():
    for person, wake in (("P1", 900), ("P2", 1800)):
        write_edf(Path(person, "night.edf"), SPO2)
        Path(person, "stages.csv").write_text(f"Stage,Duration\nWake,{wake}\nN2,{3600 - wake}\n")
    table = read_nights("P*/night.edf", hypnograms="P*/stages.csv", subject_pattern=r"(P\d+)/").table
    assert table.set_index("id")["hours"].to_dict() == pytest.approx({"P1": 0.75, "P2": 0.5})
    for number in range(9):
        depths = [36] + [0] * 59 if number == 0 else np.resize([4.5, 5 + number / 20, 4.8], 60)
        write_table(triangles(depths), f"in/n{number}.csv")
    assert "far subject" not in kinds(read_study("in", format="oximetry", min_odi=0))


def test_errors_lead_to_the_way_out(monkeypatch, capsys):
    pd.DataFrame({"id": CLEAN["id"].unique(), "age": 50}).to_csv("p.csv", index=False)
    with pytest.raises(InputError, match=r"Did you mean 'age'\?.*p.csv has 'id', 'age'"):
        read_study(CLEAN, "id", ["pulse"], "p.csv", color_by=["agee"])
    with pytest.raises(InputError, match=r"all its values equal 1\. It cannot tell subjects apart, so leave it out"):
        analyze(read_study(CLEAN.assign(one=1), "id", ["pulse", "one"]))

    def interrupted(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("nptcore.cli._run", interrupted)
    assert main(["report", "t.csv"]) == 130 and "interrupted" in capsys.readouterr().err
