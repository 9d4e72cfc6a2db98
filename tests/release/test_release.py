"""What each release promised: its calls, commands, config keys and results."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from configs import ROOT
from numpy.testing import assert_allclose
from release import calls, fourth_calls, later_calls, third_calls
from runs import planned, read, snakemake

from nptcore import DistanceMatrix
from nptcore.cli import main
from nptcore.pipeline.config import Config
from nptcore.support.settings import sections_in

# The second release's tests and bands did not hold their level.
CORRECTED = {
    "groups": ["p_adjusted"],
    "dispersion": ["p_value", "note"],
    "regression": ["p_value", "p_adjusted", "pseudo_f"],
    "pairwise": ["p_value", "p_adjusted"],
    "effects": ["low_95", "high_95"],
}
TIMED = {"timing", "runtime", "speedups", "benchmarks", "paper", "cross-check"}


@pytest.fixture(scope="module", params=[calls, later_calls, third_calls, fourth_calls], ids=["1", "2", "3", "4"])
def release(request):
    return request.param


def printed(release):
    return json.loads((release.DATA / "library.json").read_text())


def test_signatures_only_gain_optional_arguments(release):
    for name, now in calls.signatures(release.NAMES).items():
        before = printed(release)["signatures"][name]
        added = [entry for entry in now if entry not in before]
        kept = [entry for entry in now if entry in before or entry[2] != "KEYWORD_ONLY"]
        assert kept[: len(before)] == before, name
        assert not any("_empty" in default for _, default, _ in added), name


@pytest.mark.filterwarnings("ignore::nptcore.DataWarning")
def test_calls_give_the_same_values(release):
    for name, now in release.values().items():
        assert_allclose(now, printed(release)["values"][name], rtol=1e-7, atol=1e-10, err_msg=name)


def test_every_config_key_keeps_its_default_and_choices(release):
    def compare(before, section):
        for key, part in before["properties"].items():
            field = section.model_fields[key]
            assert key in before.get("required", ()) or not field.is_required()
            assert all(repr(choice) in repr(field.annotation) for choice in part.get("enum", ())), key
            if "properties" in part.get("items", part):
                compare(part.get("items", part), next(sections_in(field.annotation)))
            elif "default" in part:
                assert field.default == part["default"], key

    compare(yaml.safe_load((release.DATA / "config.schema.yaml").read_text()), Config)


@pytest.fixture(scope="module")
def before(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(release.DATA / "results.zip") as archive:
        archive.extractall(folder)
    return folder / "results"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """A run over the first release's folder, which has no records."""
    folder = tmp_path_factory.mktemp("upgraded")
    shutil.copytree(calls.DATA, folder, dirs_exist_ok=True)
    with zipfile.ZipFile(calls.DATA / "results.zip") as archive:
        archive.extractall(folder)
    snakemake(ROOT, folder, "--cores", 2, "--configfile", "mine.yaml")
    return folder / "results"


@pytest.fixture(scope="module")
def after(release, before, upgraded, tmp_path_factory):
    """A run over the folder that the release made. All jobs but the report's would only repeat those of `upgraded`."""
    if release is calls:
        return upgraded
    folder = tmp_path_factory.mktemp("later")
    shutil.copytree(calls.DATA, folder, dirs_exist_ok=True)
    shutil.copytree(before, folder / "results")
    stale = planned(ROOT, folder, "--configfile", "mine.yaml")
    assert {"results/mine/data/cohort.npz", "results/sim-d2/data/cohort.npz"} <= stale
    snakemake(ROOT, folder, "reports", "--cores", 2, "--configfile", "mine.yaml")
    for name in ("groups.tsv", "subjects.tsv", "regression.tsv"):
        assert (folder / "results/mine" / name).read_text() == (upgraded / "mine" / name).read_text()
    return upgraded


def promised(before, pattern):
    files = (file.relative_to(before) for file in sorted(before.rglob(pattern)) if file.is_file())
    return [file for file in files if not {"data", "logs", ".nptcore-manifest.json"} & set(file.parts)]


def test_the_distances_command_gives_the_stored_matrix(before, tmp_path):
    arguments = ["--subject", "id", "--variables", "x", "y", "z", "--method", "npt", "--scale", "mad", "--decimal", "."]
    pd.read_csv(calls.DATA / "events.csv").query("id != 'p14'").to_csv(tmp_path / "events.csv", index=False)
    assert main(["distances", str(tmp_path / "events.csv"), *arguments, "-o", str(tmp_path / "d.npz")]) == 0
    stored = DistanceMatrix.load(before / "mine/distances/npt.npz")
    assert_allclose(DistanceMatrix.load(tmp_path / "d.npz").squared, stored.squared, rtol=1e-10)


def test_every_file_is_still_a_target_and_is_made(before, after):
    files = promised(before, "*")
    assert len(files) > 70
    assert [file for file in files if not (after / file).stat().st_size] == []
    targets = [f"results/{file}" for file in files]
    snakemake(ROOT, after.parent, *targets, "--dry-run", "--forceall", "--configfile", "mine.yaml")


def test_matrices_keep_their_values_and_meta(before, after):
    for file in promised(before, "*.npz"):
        old, new = DistanceMatrix.load(before / file), DistanceMatrix.load(after / file)
        assert old.ids == new.ids
        assert_allclose(new.squared, old.squared, rtol=1e-6 if "sinkhorn" in file.name else 1e-9)
        assert old.meta.keys() <= new.meta.keys()
        assert old.meta["parameters"].items() <= new.meta["parameters"].items()


def test_tables_keep_their_columns_rows_and_values(release, before, after):
    for file in promised(before, "*.tsv"):
        old, new = read(before / file), read(after / file)
        assert [name for name in new if name in old] == list(old), file
        if file.stem in TIMED or "benchmarks" in file.parts:
            continue
        if file.stem == "groups" and release in (
            calls,
            later_calls,
        ):  # p_value is now from the test that holds its level
            new["p_value"] = new["p_permutation"]
        if release in (calls, later_calls):
            old = old.drop(columns=CORRECTED.get(file.stem, []), errors="ignore")
        if file.stem == "added-value":  # a curve in the averages used to be credited to the distribution
            old = old.drop(columns=["p_value", "p_adjusted", "baseline", "with_distribution", "low", "high"])
        if "method" in old:
            new = new[new["method"].isin(old["method"])].reset_index(drop=True)
        for name, column in old.items():
            if column.dtype.kind == "f":
                assert_allclose(new[name], column, rtol=1e-5, atol=1e-9, err_msg=f"{file}: {name}")
            else:
                assert np.array_equal(new[name].fillna(""), column.fillna("")), f"{file}: {name}"
