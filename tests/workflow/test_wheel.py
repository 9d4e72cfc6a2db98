"""The wheel, installed away from the checkout. It borrows this environment's dependencies, so it needs no network."""

import os
import subprocess
import sys
import sysconfig
import venv

import pytest
from configs import ROOT
from runs import outputs, write_config

from nptcore import DistanceMatrix


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    venv.create(folder / "env")
    pip = [sys.executable, "-m", "pip", "--python", folder / "env/bin/python", "install", "--no-deps", "--no-index"]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True)
    (site,) = folder.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert (site / "nptcore/py.typed").exists()
    return folder / "env"


@pytest.fixture
def nptcore(installed, tmp_path):
    def run(*arguments):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ""}, "text": True, "stderr": subprocess.STDOUT}
        return subprocess.check_output([installed / "bin/nptcore", *arguments], **options)

    return run


def test_the_default_config_and_shipped_overlays(nptcore):
    default = nptcore("run", "--dry-run")
    assert "results/sim-d5/agreement.tsv" in outputs(default)
    assert f"{ROOT}/src" not in default
    for overlay in ("flights", "workflow/configs/flights.yaml"):
        assert "results/flights/mds.tsv" in outputs(nptcore("run", "--dry-run", "--configfile", overlay))


def test_a_users_config_in_the_current_folder_and_the_distances_command(nptcore, tmp_path):
    (tmp_path / "events.csv").write_text("id,x\na,1\nb,4\n")
    cohort = {"name": "mine", "path": "events.csv", "subject": "id", "variables": ["x"]}
    write_config(tmp_path, {"cohorts": [cohort]}, "config.yaml")
    nptcore("run", "--cores", "1", "results/mine/distances/npt.npz")
    assert DistanceMatrix.load(tmp_path / "results/mine/distances/npt.npz").distances[0, 1] == pytest.approx(2)
    nptcore("distances", "events.csv", "--subject", "id", "--variables", "x", "-o", "out.npz")
    assert DistanceMatrix.load(tmp_path / "out.npz").distances[0, 1] == pytest.approx(2)
