"""Mistakes that once passed in silence. Following the printed advice gives the clean table's distances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import distances, vitals

from nptcore import read_study
from nptcore.cli import main
from nptcore.cli.flags import FLAGS, cohort_keys
from nptcore.cli.parser import parsed
from nptcore.support.advice import CONFIG, PYTHON, advising_for, setting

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
    assert cohort_keys(options)["adjust_for"] == ["age", "sex", "bmi"]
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
    [(PYTHON, "where={'hr': {'max': 250}}"), (CONFIG, "where: {hr: {max: 250}}"), (FLAGS, "--where 'hr<=250'")],
)
def test_advice_takes_the_form_of_the_interface(interface, expected):
    with advising_for(interface):
        assert setting("where", {"hr": {"max": 250}}) == expected


def test_columns_are_subjects_across_files_unless_the_files_share_them():
    for folder, names in (("each", ["f1,f2,f3", "m1,m2,m3"]), ("same", ["d1,d2,d3", "d1,d2,d3"])):
        Path(folder).mkdir()
        for file, header in zip("fm", names, strict=True):
            Path(folder, f"{file}.csv").write_text(f"{header}\n1,2,3\n4,5,{ord(file)}\n")
    assert read_study("each", stack={"temp": "*"}).cohort.ids == ("f1", "f2", "f3", "m1", "m2", "m3")
    assert read_study("same", stack={"temp": "*"}).cohort.ids == ("f", "m")


def test_a_covariates_code_next_to_its_range():
    scores = pd.DataFrame({"score": [-1] * 4 + [5, 6, 7, 8, 9, *range(10, 30, 2), 29]}, CLEAN["id"].unique())
    assert "holds -1" in read_study(CLEAN, "id", BOTH, scores).warnings[0]
    assert not read_study(CLEAN, "id", BOTH, scores.assign(score=np.arange(20) % 10 - 1)).warnings


def test_one_row_each_is_no_distribution():
    wide = pd.DataFrame(CLEAN["pulse"].to_numpy().reshape(100, 20)).add_prefix("act.")
    wide.assign(act=wide.mean(axis=1)).to_csv("t.csv", index_label="id")
    assert distances("t.csv --subject id --variables act").advice.startswith("--stack")
    wide.set_axis([f"{300 + k // 10}_{k % 10}" for k in range(100)]).to_csv("t.csv", index_label="id")
    refused = distances("t.csv --subject id --variables act.1 act.2 act.3")
    assert "--pool" in refused.advice and "10 subjects with 100 rows" in refused.followed().printed


def test_a_variables_own_transform_wins():
    study = read_study(
        CLEAN.rename(columns={"pulse": "CD4", "sbp": "CD45"}), "id", "CD*", transform={"CD4*": "log", "CD4": "none"}
    )
    assert (study.label("CD4"), study.label("CD45")) == ("CD4", "log(CD45)")


def test_mostly_zeros_are_scaled_by_their_sd_unless_a_scale_is_given():
    counts = CLEAN.assign(pulse=(CLEAN["pulse"] - 80).clip(0))
    assert "scaled by their SD" in run(counts).printed and run(counts).status == 0
    assert "MAD of variable 'pulse' is zero" in run(counts, "--scale mad").printed


def test_one_parameter_chosen_by_where_is_not_pooled():
    CLEAN.melt(["id", "time"], var_name="Parameter", value_name="Value").to_csv("t.csv", index=False)
    found = distances("t.csv --subject id --variables Value --where Parameter=pulse")
    assert found.equals(CLEAN, ["pulse"]) and not found.warnings


def test_an_arm_or_an_unworn_watch_is_not_in_a_wrong_unit(rng):
    is_control = CLEAN["id"] < "S06"
    frame = CLEAN.assign(arm=np.where(is_control, "control", "stimulated"))
    stimulated = frame.assign(sbp=rng.lognormal(np.where(is_control, 0, 5), 0.5))
    assert not read_study(stimulated, "id", BOTH, color_by="arm").warnings
    assert not any("'not'" in warning for warning in read_study(stimulated, "id", BOTH).warnings)
    converted = frame.assign(sbp=frame["sbp"].mask(is_control, frame["sbp"] / 18))
    assert "wrong unit" in read_study(converted, "id", BOTH, color_by="arm").warnings[0]
    unworn = CLEAN.assign(sbp=np.where(CLEAN["id"] < "S02", rng.poisson(0.6, 2000), rng.gamma(2, 150, 2000).round()))
    assert not read_study(unworn, "id", BOTH).warnings
