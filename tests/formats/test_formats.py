"""Files that each format's own library wrote give the distances of the clean table."""

import bz2
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import distances, vitals
from numpy.testing import assert_allclose
from scipy import sparse

from nptcore import InputError, read_study

CLEAN, BOTH = vitals().drop(columns="time"), ["pulse", "sbp"]
PLAIN = "--subject id --variables pulse sbp"


@pytest.mark.parametrize("suffix", ["zip", "csv.bz2", "csv.xz", "csv.gz"])
def test_containers(suffix):
    CLEAN.to_csv(
        f"t.{suffix}",
        index=False,
        compression={"method": "zip", "archive_name": "t.csv"} if suffix == "zip" else "infer",
    )
    assert distances(f"t.{suffix} {PLAIN}").equals(CLEAN, BOTH)


def test_an_archive_is_a_folder_whose_members_stay_inside():
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr("__MACOSX/._S00.csv", "junk")
        for name, rows in CLEAN.groupby("id"):
            archive.writestr(f"../{name}.csv", rows[BOTH].to_csv(index=False))
    assert distances("t.zip --variables pulse sbp").equals(CLEAN, BOTH) and not Path("../S00.csv").exists()


def test_a_decompression_bomb_is_refused():
    Path("t.csv.bz2").write_bytes(bz2.compress(b"id,pulse,sbp\n") + bz2.compress(b"a" * 10**6) * 5000)
    assert "unpacked bytes" in distances(f"t.csv.bz2 {PLAIN}").printed


@pytest.mark.parametrize(("kind", "suffix"), [("dta", "dta"), ("sav", "sav"), ("xport", "xpt")])
def test_statistics_packages(kind, suffix):
    getattr(pytest.importorskip("pyreadstat"), f"write_{kind}")(CLEAN, f"t.{suffix}")
    assert distances(f"t.{suffix} {PLAIN}").equals(CLEAN, BOTH)


def test_declared_codes_are_missing_and_value_labels_are_groups():
    frame = CLEAN.assign(arm=np.where(CLEAN["id"] < "S04", 1, 2), pulse=CLEAN["pulse"].mask(CLEAN.index == 3, 88.8))
    declared = {"variable_value_labels": {"arm": {1: "placebo", 2: "drug"}}, "missing_ranges": {"pulse": [88.8]}}
    pytest.importorskip("pyreadstat").write_sav(frame, "t.sav", **declared)
    study = read_study("t.sav", "id", BOTH, color_by="arm")
    assert study.cohort.sizes[0] == 39 and study.covariates["arm"].tolist() == ["placebo"] * 4 + ["drug"] * 4


def test_r():
    rdata, frame = pytest.importorskip("rdata"), CLEAN.astype({"id": "category"})
    rdata.write_rds("t.rds", frame)
    rdata.write_rda("t.rda", {"other": pd.DataFrame({"a": [1.0]}), "vitals": frame}, compression="xz")
    assert distances(f"t.rds {PLAIN}").equals(CLEAN, BOTH) and distances(f"t.rda {PLAIN}").equals(CLEAN, BOTH)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_matrix])
def test_anndata(layout):
    notes = CLEAN[["id"]].assign(status=np.where(CLEAN["id"] < "S04", "case", "control")).rename(index=str)
    values = CLEAN[BOTH].to_numpy()
    data = pytest.importorskip("anndata").AnnData(
        layout(values), notes, pd.DataFrame(index=BOTH), obsm={"X_pca": values}
    )
    data.write_h5ad("t.h5ad")
    for variables in ("pulse sbp", "'*'", "X_pca"):
        assert distances(f"t.h5ad --subject id --variables {variables}").equals(CLEAN, BOTH)
    study = read_study(data, "id", BOTH, color_by="status")
    assert_allclose(study.cohort.columns.T, values)
    assert study.covariates["status"].tolist() == ["case"] * 4 + ["control"] * 4


def test_fcs_by_marker_or_channel():
    Path("raw").mkdir()
    for name, rows in CLEAN.groupby("id"):
        with Path(f"raw/{name}.fcs").open("wb") as file:
            pytest.importorskip("flowio").create_fcs(
                file, rows[BOTH].values.ravel().tolist(), ["FL1", "FL2"], ["CD4", "CD8"]
            )
    assert distances("raw --variables 'CD*'").equals(CLEAN, BOTH) and distances("raw --variables FL1 CD8").equals(
        CLEAN, BOTH
    )


def test_a_missing_library_gives_its_install_line(monkeypatch):
    CLEAN.to_stata("t.dta")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match="pip install"):
        read_study("t.dta", "id", BOTH)


def test_an_unknown_format_is_not_called_damaged():
    Path("t.mat").write_bytes(b"MATLAB 5.0" + bytes(range(256)) * 4)
    printed = distances(f"t.mat {PLAIN}").printed
    assert "unknown format" in printed and "damaged" not in printed
