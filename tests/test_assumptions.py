"""The machines and settings that users really have."""

import os
import subprocess
import sys
import warnings

import plain
import pytest
from cohorts import aged_cohort
from configs import ROOT

from nptcore import Cohort, Exact, Sinkhorn, Sliced, analyze, distance_matrix
from nptcore.cli.run import snakemake_arguments
from nptcore.paper.cross_check import cross_check
from nptcore.pipeline.config import checked_config
from nptcore.support.capacity import cgroup_limits


def test_a_jobs_memory_limit_is_found_above_its_own_group(tmp_path):
    (tmp_path / "cgroup").write_text("4:cpu:/other\n0::/slurm/job_1/step_0\n")
    (tmp_path / "slurm/job_1/step_0").mkdir(parents=True)
    (tmp_path / "slurm/job_1/step_0/memory.max").write_text("max\n")
    (tmp_path / "slurm/job_1/memory.max").write_text("4000000000\n")
    assert list(cgroup_limits(tmp_path / "cgroup", tmp_path)) == [4e9]


@pytest.mark.parametrize("method", [Exact("pot"), Sinkhorn(engine="pot")])
def test_threads_leave_the_warning_filters_alone(method):
    cohort = Cohort.from_arrays(plain.lognormal_samples(12, 60, 2))
    distance_matrix(cohort.subset("01"), method)
    before = list(warnings.filters)
    distance_matrix(cohort, method, threads=2)
    assert warnings.filters == before


@pytest.mark.slow
def test_numbas_switch_to_plain_python_does_no_harm(tmp_path):
    code = "from nptcore import *; print(round(squared_distance([0, 1], [2, 3], NPT()), 9))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "4.0\n"


def test_numbers_written_as_text_in_a_config():
    config = checked_config(
        {"methods": {"npt": {"shrinkage": "1e-3", "grid_size": "50"}}, "timing": {"estimate": "false"}}
    )
    assert (config.methods.npt.shrinkage, config.methods.npt.grid_size) == (0.001, 50)
    assert config.timing.estimate is False


def test_configs_add_up_and_a_folder_hides_no_overlay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shhs").mkdir()
    arguments = snakemake_arguments(["--configfile", "shhs", "-n", "--configfile=b.yaml", "all"])
    assert arguments[:3] + arguments[5:] == [
        "--configfile",
        str(ROOT / "workflow/configs/shhs.yaml"),
        "b.yaml",
        "-n",
        "all",
    ]


def test_the_check_against_pot_allows_for_large_samples(rng):
    cohort = Cohort.from_arrays([rng.lognormal(size=(size, 2)) for size in range(10_000, 15_000, 1201)]).standardized()
    squared = distance_matrix(cohort, Sliced(10)).condensed_squared
    assert cross_check("sliced-10", Sliced(10), cohort, squared, 10, 0)["pairs_checked"] == 10


def test_a_census_of_pairs_has_no_sampling_error():
    row = analyze(Cohort.from_arrays(aged_cohort(list("abcdefghijkl"))[0])).tables["trust"].iloc[0]
    assert (row["pairs"], row["low_95"], row["high_95"]) == (66, row["spearman"], row["spearman"])
