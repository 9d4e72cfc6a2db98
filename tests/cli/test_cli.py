import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from nptcore import DistanceMatrix
from nptcore.cli import main
from nptcore.support.progress import progress_bar

IDS = ["007", "=1+1", 'tab\t"quote"', "'=1+1"]


@pytest.fixture
def command(tmp_path):
    pd.DataFrame({"id": IDS, "x": [0, 1, 3, 7]}).to_csv(tmp_path / "events.csv", index=False)
    return ["distances", str(tmp_path / "events.csv"), "--subject", "id", "--variables", "x"]


@pytest.mark.parametrize("method", ["npt", "exact", "sliced-10", "sinkhorn-1"])
def test_the_printed_table_is_not_squared_and_no_id_becomes_a_formula(command, capsys, method):
    assert main([*command, "--scale", "none", "--method", method]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out), sep="\t", index_col=0)
    assert list(table.columns) == ["007", "'=1+1", 'tab\t"quote"', "''=1+1"]
    assert table.iloc[0].tolist() == pytest.approx([0, 1, 3, 7])
    assert "4 subjects" in printed.err


def test_an_npz_keeps_ids_exactly_and_scales_by_the_mad(command, tmp_path):
    assert main([*command, "-o", str(tmp_path / "out.npz")]) == 0
    matrix = DistanceMatrix.load(tmp_path / "out.npz")
    assert list(matrix.ids) == IDS
    assert matrix.distances[0, 2] == pytest.approx(3 / 1.5)


def test_errors_are_one_line_and_the_input_is_never_overwritten(command, capsys):
    assert main([*command, "y"]) == 1
    assert main([*command, "-o", command[1]]) == 1
    first, *_, second = capsys.readouterr().err.splitlines()
    assert "events.csv has no column 'y'" in first
    assert "would overwrite the input" in second


def test_running_out_of_memory_is_one_line(command, capsys, monkeypatch):
    monkeypatch.setattr("nptcore.distances.compute.empty_square", lambda count: np.empty((10**8, 10**8)))
    assert main(command) == 1
    assert capsys.readouterr().err.splitlines()[-1].startswith("nptcore: error: The memory ran out")


def test_the_guard_sees_a_limit_on_the_address_space():
    code = """
import resource, numpy as np, nptcore
cohort = nptcore.Cohort.from_arrays(np.arange(30_000.0)[:, None])
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
nptcore.distance_matrix(cohort, nptcore.NPT())
"""
    assert (
        "needs 7.2 GB of memory" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def test_run_waits_for_snakemake_and_returns_its_status(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "--version"]) == 0
    assert main(["run", "--no-such-flag"]) == 2


def test_progress_in_a_log_is_a_few_plain_lines(capsys):
    with progress_bar("reading", 1000, "files", delay=0) as advance:
        for _ in range(1000):
            advance(1)
    assert capsys.readouterr().err == "reading: 1 of 1,000 files\n"
