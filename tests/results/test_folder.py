"""nptcore deletes and replaces only what it wrote."""

import shutil
import zipfile
from pathlib import Path

import pytest
from commands import vitals
from configs import ROOT

from nptcore.cli import main
from nptcore.pipeline.config import read_config
from nptcore.pipeline.plan import Plan
from nptcore.pipeline.preflight import check_no_planned_overwrite
from nptcore.support.messages import InputError

OWN = ["events.tsv", "figures/regression-my-paper.pdf", "figures/signal.png", "distances/npt-scaled.npz"]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = vitals()
    frame.assign(age=frame["id"].str[1:].astype(int), arm=frame["id"] < "S04").to_csv("t.csv", index=False)


def report(*options, folder="out", figures="none"):
    arguments = ["report", "t.csv", "--subject", "id", "--variables", "pulse", "--spot-check", "0", *options]
    return main([*arguments, "-o", folder, "--figures", figures])


def plant(folder, names):
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text("my\town\n")


def are_intact(folder, names):
    return all(Path(folder, name).read_text() == "my\town\n" for name in names)


def test_the_users_files_stay_and_only_outdated_results_go():
    plant(".", OWN)
    assert report("--color-by", "age", "--method", "npt-euclidean", folder=".") == 0 and Path("groups.tsv").exists()
    assert report(folder=".") == 0 and are_intact(".", OWN)
    assert not Path("groups.tsv").exists() and not Path("distances/npt-euclidean.npz").exists()


@pytest.mark.parametrize("name", ["subjects.tsv", "report.html", "distances/npt.npz"])
@pytest.mark.parametrize("is_first", [True, False])
def test_a_file_that_would_be_replaced_stops_the_run_first(name, is_first, capsys):
    assert is_first or report() == 0
    plant("out", [name])
    before = {file: file.stat().st_mtime_ns for file in Path("out").rglob("*")}
    assert report() == 1 and f"would replace {name!r}" in capsys.readouterr().err
    assert are_intact("out", [name]) and before == {file: file.stat().st_mtime_ns for file in Path("out").rglob("*")}


@pytest.mark.parametrize(
    ("release", "is_the_commands"),
    [("release-2", True), ("release-3", True), ("release-2", False), ("release-3", False), ("release-4", False)],
)
@pytest.mark.slow
def test_an_earlier_releases_folder_is_updated_in_place(release, is_the_commands):
    with zipfile.ZipFile(ROOT / "tests/data" / release / "results.zip") as archive:
        archive.extractall()
    folder = Path("results/mine")
    if is_the_commands:
        shutil.rmtree(folder / "data")
    plant(folder, OWN[:3])
    assert report("--color-by", "arm", folder=str(folder)) == 0 and are_intact(folder, OWN[:3])
    assert not (folder / "figures/regression-age.png").exists() and "arm" in (folder / "groups.tsv").read_text()
    assert (folder / "distances/exact.npz").exists()


def test_the_workflow_stops_before_snakemake_deletes_a_users_file():
    Path("c.yaml").write_text("cohorts: [{name: mine, path: t.csv, subject: id, variables: [pulse]}]")
    plan = Plan(read_config(Path("c.yaml")))
    plant("results/mine", OWN[:3])
    check_no_planned_overwrite(plan)
    for folder, name in (("results", "runtime.tsv"), ("results/mine", "timing.tsv")):
        plant(folder, [name])
        with pytest.raises(InputError, match=f"would replace '{name}'"):
            check_no_planned_overwrite(plan)


def test_a_folder_gives_its_name_to_the_report():
    Path("ward 3").mkdir()
    for name, rows in vitals().groupby("id"):
        rows[["pulse"]].to_csv(f"ward 3/{name}.csv", index=False)
    assert main(["report", "ward 3/*.csv", "--variables", "pulse", "--figures", "none", "-o", "out"]) == 0
    assert "<h1>ward 3</h1>" in Path("out/report.html").read_text()


def test_an_outdated_result_that_the_user_has_edited_stays():
    assert report("--color-by", "age") == 0
    plant("out", ["groups.tsv"])
    assert report() == 0
    assert are_intact("out", ["groups.tsv"]) and not Path("out/aspects.tsv").exists()
