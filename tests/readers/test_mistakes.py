"""Mistakes that once passed in silence. Following the printed advice gives the clean table's distances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import distances, vitals

from nptcore import read_study
from nptcore.cli import main
from nptcore.cli.flags import parsed
from nptcore.support.advice import advising_for, setting

CLEAN, BOTH = vitals(20, 100), ["pulse", "sbp"]
PLAIN = "t.csv --subject id --variables pulse sbp"


def run(frame, options=""):
    frame.to_csv("t.csv", index=False)
    return distances(f"{PLAIN} {options}")


def with_cells(cells, column="pulse"):
    frame = CLEAN.astype({column: object})
    frame.loc[list(cells), column] = list(cells.values())
    return frame


def test_lists_add_up_and_a_single_value_is_given_once(capsys):
    options = parsed(["report", "t.csv", "--adjust-for", "age", "--adjust-for", "sex", "bmi"])
    assert options.adjust_for == ["age", "sex", "bmi"]
    with pytest.raises(SystemExit):
        parsed(["report", "t.csv", "--person", "a", "--person", "b"])
    assert "--person is given twice" in capsys.readouterr().err


@pytest.mark.parametrize("code", [0, 255, 500, -1, 999])
def test_a_devices_code(code):
    rows = range(0, 1000, 25)
    found = run(with_cells(dict.fromkeys(rows, code)))
    assert len(found.warnings) == 1 and "40 rows" in found.warnings[0]
    assert found.followed().equals(CLEAN.drop(rows), BOTH) and not found.followed().warnings


def test_errors_that_hide_each_other():
    cells = {5: 310, 300: 1200, 700: 8181, 1500: 91091}
    mended = run(with_cells(cells)).followed()
    assert mended.equals(CLEAN.drop(list(cells)), BOTH) and not mended.warnings


def test_a_coded_covariate():
    ages = pd.DataFrame({"age": [300, 300, *range(40, 76, 2)]}, CLEAN["id"].unique())
    assert "300" in read_study(CLEAN, "id", BOTH, ages, color_by="age").warnings[0]


def test_two_units_but_not_two_sick_subjects():
    half, two = CLEAN["id"] < "S10", CLEAN["id"] < "S02"
    assert "wrong unit" in run(CLEAN.assign(sbp=CLEAN["sbp"].mask(half, CLEAN["sbp"] / 18))).warnings[0]
    assert not run(CLEAN.assign(sbp=CLEAN["sbp"].mask(two, CLEAN["sbp"] * 2.4))).warnings


def test_uploads_that_overlap():
    overlapping = pd.concat([CLEAN, CLEAN[:30]])
    assert run(overlapping).followed().equals(CLEAN, BOTH)
    assert not run(overlapping.drop(columns="time")).warnings


def test_a_pattern_and_unlike_files():
    Path("raw").mkdir()
    for name, rows in CLEAN.rename(columns={"pulse": "CD4", "sbp": "CD8"}).groupby("id"):
        rows[["CD4"] if name == "S00" else ["CD4", "CD8"]].to_csv(f"raw/{name}.csv", index=False)
    assert "CD8" in distances("raw --variables '*CD*'").warnings[0]


def test_a_sparse_column():
    assert "'sbp' has a value in only 100" in run(CLEAN.assign(sbp=CLEAN["sbp"][::20])).warnings[0]


def test_rules_work_or_are_named():
    cells = with_cells({3: "<=5", 9: "--"})
    assert run(cells, "--missing '<=5' --missing=--").equals(CLEAN.drop([3, 9]), BOTH)
    replaced = run(cells, "--replace '<=5=2.5' --missing=--")
    assert replaced.equals(with_cells({3: 2.5}).drop(9).astype({"pulse": float}), BOTH)
    assert "'n.d.'" in run(CLEAN, "--missing n.d.").warnings[0]


def test_one_error_lists_every_limit_of_detection():
    refused = run(with_cells({3: "<50", 400: "< 50", 1200: ">110"}))
    assert refused.printed.index("--replace") < refused.printed.index("--missing")
    assert refused.followed().equals(with_cells({3: 25, 400: 25, 1200: 110}).astype({"pulse": float}), BOTH)


@pytest.mark.parametrize("spelling", ["{}.0", "00{}"])
def test_ids_as_numbers(spelling, capsys):
    CLEAN.assign(id=CLEAN["id"].str[1:].astype(int) + 1).to_csv("t.csv", index=False)
    Path("c.csv").write_text("id,age\n" + "".join(f"{spelling.format(k)},{40 + k}\n" for k in range(1, 21)))
    assert main(["report", *PLAIN.split(), "--covariates", "c.csv", "-o", "out"]) == 1
    assert "--numeric-ids" in capsys.readouterr().err
    assert read_study("t.csv", "id", BOTH, "c.csv", numeric_ids=True).covariates["age"].tolist() == list(range(41, 61))


def test_a_covariate_file_with_several_visits(capsys):
    CLEAN.to_csv("t.csv", index=False)
    Path("c.csv").write_text("id,visit,age\n" + "".join(f"S{k:02},{v},{k + v}\n" for k in range(20) for v in (1, 2)))
    assert main(["report", *PLAIN.split(), "--covariates", "c.csv", "-o", "out"]) == 1
    assert "--covariates-where visit=1" in capsys.readouterr().err


def test_short_subjects_may_match_by_chance():
    values = np.random.default_rng(0).integers(97, 99, 360)
    assert not read_study(pd.DataFrame({"id": np.repeat(range(30), 12), "x": values}), "id", "x").warnings


@pytest.mark.parametrize(
    ("interface", "expected"),
    [("python", "where={'hr': {'max': 250}}"), ("config", "where: {hr: {max: 250}}"), ("flags", "--where 'hr<=250'")],
)
def test_advice_takes_the_form_of_the_interface(interface, expected):
    with advising_for(interface):
        assert setting("where", {"hr": {"max": 250}}) == expected
