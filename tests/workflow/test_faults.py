import os
import signal
import subprocess
import time

from configs import ROOT
from numpy.testing import assert_array_equal
from runs import command, environment, outputs, snakemake, write_config

from nptcore import DistanceMatrix, Exact, distance_matrix
from nptcore.datasets.simulation import simulate

TARGET = "results/sim-d2/distances/exact-1000.npz"
CONFIG = {"simulation": {"dimensions": [2], "grid": 4, "reference_draws": 1000}, "block_seconds": 0.5, "cohorts": []}


def expected():
    return distance_matrix(simulate(2, 1000, 4, 0, "reference").standardized(), Exact()).squared


def test_cores_and_the_split_change_no_bit(tmp_path):
    snakemake(ROOT, tmp_path, TARGET, "--cores", 2, *write_config(tmp_path, CONFIG | {"block_seconds": 1}))
    assert len(list(tmp_path.glob("results/sim-d2/data/blocks/*"))) == 2
    assert_array_equal(DistanceMatrix.load(tmp_path / TARGET).squared, expected())


def test_a_killed_run_resumes_and_loses_one_block_at_most(tmp_path):
    arguments = [TARGET, "--cores", 1, *write_config(tmp_path, CONFIG)]
    options = {"cwd": tmp_path, "env": environment(ROOT), "stderr": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen(command(ROOT, *arguments), **options) as run:
        while len(list(tmp_path.glob("results/sim-d2/logs/*-of-3.log"))) < 2 and run.poll() is None:
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGKILL)
    (finished,) = tmp_path.glob("results/sim-d2/data/blocks/*.npz")
    assert not (tmp_path / TARGET).exists()

    snakemake(ROOT, tmp_path, "--unlock", *arguments)
    redone = outputs(snakemake(ROOT, tmp_path, "--rerun-incomplete", "--printshellcmds", *arguments))
    assert len(redone) == 3  # two blocks and the matrix
    assert str(finished.relative_to(tmp_path)) not in redone
    assert_array_equal(DistanceMatrix.load(tmp_path / TARGET).squared, expected())


def test_a_bad_cell_is_explained_on_the_terminal_and_a_fix_is_picked_up(tmp_path):
    cohort = {"name": "mine", "path": "events.csv", "subject": "id", "variables": ["x"], "scale": "none"}
    arguments = ["results/mine/distances/exact.npz", "--cores", 1, *write_config(tmp_path, {"cohorts": [cohort]})]
    (tmp_path / "events.csv").write_text("id,x\na,1\nb,deep\n")
    assert "events.csv, row 3, column 'x': 'deep' is not a number" in snakemake(ROOT, tmp_path, *arguments, fails=True)
    for value in (3, 4):
        (tmp_path / "events.csv").write_text(f"id,x\na,1\nb,{value}\n")
        snakemake(ROOT, tmp_path, *arguments)
        assert DistanceMatrix.load(tmp_path / arguments[0]).distances[0, 1] == value - 1
