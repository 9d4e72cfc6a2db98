"""Compiled code under awkward conditions: no writable cache, a shared cold cache, an edit, and an old CPU."""

import os
import shutil
import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from nptcore import NPT, Cohort, distance_matrix
from nptcore.support.sources import PACKAGE

SLICED = "from nptcore import *; print(round(squared_distance([0, 1], [2, 5], Sliced(1)), 9))"
EVERY_KERNEL = """
import numpy as np
from nptcore import *
x, y, z = np.random.default_rng(0).lognormal(size=(3, 70, 3))
for method in (NPT(), Exact(), Sinkhorn(), Sliced()):
    print(squared_distance(x, y, method), squared_distance(x, z[:50], method))
"""


def start(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True)


def numbers(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return list(map(float, output.split()))


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "nptcore", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def test_no_writable_cache_folder(copy):
    # Files in the folders' places stop the superuser too, as permissions would not.
    for folder in [copy / "nptcore", *(path for path in (copy / "nptcore").rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(copy / "nptcore" / "__pycache__")
    process = start(SLICED, PYTHONPATH=str(copy), HOME=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR=blocked)
    assert numbers(process) == [10]


@pytest.mark.slow
def test_jobs_share_a_cold_cache_which_survives_damage_and_notices_edits_in_other_files(copy):
    settings = {"PYTHONPATH": str(copy), "NUMBA_CACHE_DIR": str(copy / "cache")}
    assert [numbers(process) for process in [start(SLICED, **settings) for _ in range(4)]] == [[10]] * 4
    stored = list((copy / "cache").rglob("*.nbc"))
    assert stored
    for file in stored:
        file.write_bytes(file.read_bytes()[:100])
    assert numbers(start(SLICED, **settings)) == [10]
    vector = copy / "nptcore" / "kernels" / "vector.py"
    vector.write_text(vector.read_text().replace("(8, 4, 2, 1)", "(8, 4, 2, 1, 1)"))  # doubles every total
    assert numbers(start(SLICED, **settings)) == [20]


@pytest.mark.slow
def test_a_cpu_without_wide_vectors_gives_the_same_values(tmp_path):
    generic = start(EVERY_KERNEL, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert numbers(start(EVERY_KERNEL)) == pytest.approx(numbers(generic), rel=1e-9)


def test_one_thread_means_one_core_for_blas_too():
    seen = []

    class Spy(NPT):
        def prepare(self, cohort, threads=1):
            seen.extend(pool["num_threads"] for pool in threadpool_info())
            return super().prepare(cohort, threads)

    with threadpool_limits(2):
        distance_matrix(Cohort.from_arrays([[1], [2]]), Spy())
    assert set(seen) == {1}
    assert not any("parallel=" in file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py"))


@pytest.mark.parametrize("name", ["IndexDataCacheFile", "_cache_file", "compiled._cache", "CPUTargetOptions"])
def test_stock_numba_takes_over_when_a_private_name_is_gone(copy, name):
    source = copy / "nptcore" / "kernels" / "cache.py"
    assert name in source.read_text()
    source.write_text(source.read_text().replace(name, f"{name}_gone"))
    assert numbers(start(SLICED, PYTHONPATH=str(copy), NUMBA_CACHE_DIR=str(copy / "cache"))) == [10]
    assert list((copy / "cache").rglob("*.nbc"))
