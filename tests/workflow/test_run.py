"""One real small run in a copy of the project: its numbers, and what each change makes it redo."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pandas as pd
import plain
import pytest
from configs import ROOT
from numpy.testing import assert_allclose
from oracles import assignment_cost, pot_exact
from runs import environment, planned, read, snakemake, write_config
from scipy.stats import spearmanr

from nptcore import DistanceMatrix, Exact, SolverError
from nptcore.datasets.simulation import simulate
from nptcore.paper.cross_check import cross_check
from nptcore.pipeline.stored_arrays import load_cohort

IDS = ["007", "7", "NA", "=1+1", "$a_b$", "<b>", 'tab\t"quote"', "secret-subject"]
SAMPLES = [values[: 40 - 2 * k] for k, values in enumerate(plain.lognormal_samples(len(IDS), 40, 2))]
CONFIG = {
    "results_dir": "mes résultats",
    "cross_check_pairs": 3,
    "max_tsv_subjects": 7,
    "methods": {"sliced": {"projections": [10]}, "sinkhorn": {"epsilons": [1]}, "toy": {"weight": 4}},
    "simulation": {"dimensions": [2], "grid": 2, "draws": 40, "reference_draws": 120, "redraws": 2},
    "timing": {"single_repeats": 2, "matrix_repeats": 2, "budget_seconds": 0.01},
    "cohorts": [
        {
            "name": "private",
            "path": "données",
            "subject": "id",
            "variables": ["depth", "$d$"],
            "covariates": {"path": "people.csv"},
            "color_by": ["age", "<i>site"],
            "compare": 5,
        }
    ],
}


TOY = """
from dataclasses import dataclass

from nptcore.distances.interface import PairByPair


@dataclass(frozen=True)
class Toy:
    weight: float = 1.0
    name = "toy"

    def prepare(self, cohort, threads=1):
        means = [cohort.sample(index).mean(axis=0) for index in range(len(cohort))]
        return PairByPair(cohort.ids, lambda i, j: self.weight * ((means[i] - means[j]) ** 2).sum())
"""


def add_a_method(package):
    """As CONTRIBUTING.md says: one module, and one entry in the table."""
    (package / "distances/toy.py").write_text(TOY)
    entry = 'Entry("toy", "toy", "Toy", "Means", "BLACK", settings={"weight": Setting(1.0)}),'
    table = package / "core/method_table.py"
    table.write_text(table.read_text("utf-8").replace("METHODS = [", f"METHODS = [{entry}"), "utf-8")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    root = tmp_path_factory.mktemp("a copy é")
    for name in ("src", "workflow", "envs"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, root)
    add_a_method(root / "src/nptcore")
    (root / "données").mkdir()
    for index, (name, values) in enumerate(zip(IDS, SAMPLES, strict=True)):
        pd.DataFrame(values, columns=["depth", "$d$"]).assign(id=name).to_csv(
            root / f"données/{index}.csv", index=False
        )
    people = pd.DataFrame({"id": IDS, "age": range(50, 58), "<i>site": ["=A1", "<script>"] * 4})
    people[:0:-1].to_csv(root / "people.csv", index=False)
    printed = snakemake(root, root, "all", "publish", "--cores", 2, *write_config(root, CONFIG))
    (root / "printed.txt").write_text(printed, encoding="utf-8")
    return root


@pytest.fixture
def results(project):
    return project / CONFIG["results_dir"]


def standardized(samples):
    pooled = np.vstack(samples)
    return [values / np.median(np.abs(pooled - np.median(pooled, axis=0)), axis=0) for values in samples]


def test_the_simulations_numbers(results):
    small, large = (
        standardized([cohort.sample(k) for k in range(4)])
        for cohort in (simulate(2, 40, 2, 0), simulate(2, 120, 2, 0, "reference"))
    )
    small, large = ([x - np.median(np.vstack(xs), axis=0) for x in xs] for xs in (small, large))
    first, second = np.triu_indices(4, 1)
    npt = plain.squared_npt(small)[first, second]
    exact = np.array([assignment_cost(large[i], large[j]) for i, j in zip(first, second, strict=True)])
    assert_allclose(DistanceMatrix.load(results / "sim-d2/distances/exact-120.npz").condensed_squared, exact)
    table = pd.read_csv(results / "sim-d2/distances/npt.distances.tsv", sep="\t", index_col=0)
    assert_allclose(table.to_numpy()[first, second] ** 2, npt)
    row = read(results / "sim-d2/agreement.tsv").set_index("method").loc["npt"]
    assert (row["pairs"], row["data"]) == (6, "synthetic")
    assert (row["spearman"], row["bias"]) == pytest.approx((spearmanr(exact, npt).statistic, (exact - npt).mean()))
    claims = read(results / "paper.tsv").set_index("claim")
    assert claims.loc["Spearman with exact: npt", "this_run"] == f"{row['spearman']:.3f}"
    redraws = read(results / "sim-d2/redraws.tsv").query("method == 'npt'")["spearman"]
    assert read(results / "sim-d2/uncertainty.tsv")["mean"][0] == pytest.approx(redraws.mean())


def test_the_cohorts_numbers(results):
    samples = dict(zip(IDS, standardized(SAMPLES), strict=True))
    npt, exact = (DistanceMatrix.load(results / f"private/distances/{name}.npz") for name in ("npt", "exact"))
    assert list(npt.ids) == IDS
    assert_allclose(npt.squared, plain.squared_npt(list(samples.values())), atol=1e-12)
    assert len(exact) == 5
    assert exact.squared[0, 4] == pytest.approx(pot_exact(samples[exact.ids[0]], samples[exact.ids[4]]))
    truth = [pot_exact(samples[a], samples[b]) for k, a in enumerate(IDS) for b in IDS[k + 1 :]]
    trust = read(results / "private/trust.tsv").iloc[0]
    assert trust["spearman"] == pytest.approx(spearmanr(truth, npt.condensed_squared).statistic)
    assert trust["subjects_few_observations"] == 8
    assert read(results / "private/parts.tsv")["mean_squared"].sum() == pytest.approx(npt.condensed_squared.mean())
    assert read(results / "private/groups.tsv")[["kind", "subjects"]].values.tolist() == [
        ["regression", 7],
        ["groups", 7],
    ]
    along = read(results / "private/mds-axes.tsv").query("name == 'age'")["spearman"].iloc[0]
    assert along == pytest.approx(spearmanr(read(results / "private/mds.tsv")["mds_1"][1:], range(7)).statistic)
    assert "max_tsv_subjects" in (results / "private/distances/npt.distances.tsv.skipped.txt").read_text()


def test_a_new_method_serves_the_workflow_the_command_and_the_library(project, results):
    means = {name: values.mean(axis=0) for name, values in zip(IDS, standardized(SAMPLES), strict=True)}
    toy = DistanceMatrix.load(results / "private/distances/toy.npz")
    assert toy.squared[0, 1] == pytest.approx(4 * ((means[toy.ids[0]] - means[toy.ids[1]]) ** 2).sum())
    for table in ("private/agreement.tsv", "sim-d2/timing.tsv", "sim-d2/uncertainty.tsv"):
        assert "toy" in read(results / table)["method"].tolist()
    code = "from nptcore import Toy, squared_distance; from nptcore.cli import main; "
    code += "print(squared_distance([[1.0]], [[4.0]], Toy(2))); "
    code += "main('distances données --subject id --variables depth $d$ --method toy -o toy.npz'.split()); "
    code += "main(['distances', '--help'])"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=project, env=environment(project), text=True)
    assert printed.startswith("18.0\n") and "toy, npt," in printed
    assert_allclose(4 * DistanceMatrix.load(project / "toy.npz").subset(toy.ids).squared, toy.squared)


def test_covariates_join_by_id_and_text_stays_text(results):
    subjects = read(results / "private/subjects.tsv")
    assert subjects["id"].tolist() == [name.replace("=", "'=") for name in IDS]
    assert subjects["age"].fillna(0).tolist() == [0, *range(51, 58)]
    page = (results / "private/tables.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert "&lt;i&gt;site" in page
    assert "<b>" not in page


def test_publishing_leaves_out_every_trace_of_the_users_cohort(results, project):
    published = [file for file in (results / "published").rglob("*") if file.is_file()]
    assert results / "published/sim-d2/figures/scatter.png" in published
    for file in published:
        content = str(file.relative_to(results)).encode() + file.read_bytes()
        assert not any(word.encode() in content for word in ("private", "secret", "people.csv", project.name))
    record = json.loads((results / "published/provenance.json").read_text())["sim-d2"]
    assert (record["seed"], record["config"]["simulation"]["draws"], record["versions"]["numpy"]) == (
        0,
        40,
        np.__version__,
    )


def test_the_report_is_one_file_with_figures_and_tables(project):
    assert "Report created" in snakemake(project, project, "--report", "report.html", "--configfile", "mine.yaml")
    report = (project / "report.html").read_text(encoding="utf-8")
    assert report.count("data:image/png") >= 12
    assert "Comparison with the paper" in report


def test_a_wrong_value_fails_the_check_against_pot(results):
    exact = DistanceMatrix.load(results / "private/distances/exact.npz")
    cohort = load_cohort(results / "private/data/cohort.npz").subset(exact.ids)
    with pytest.raises(SolverError, match="but POT gives"):
        cross_check("exact", Exact(), cohort, exact.condensed_squared * (1 + 1e-8), 1, 0)


def test_the_run_ends_with_warnings_and_reports(project, results):
    printed = (project / "printed.txt").read_bytes().decode()
    closing = [line for line in printed.splitlines() if line.startswith(("Report: ", "nptcore: "))]
    assert closing[-2:] == [f"Report: {results.name}/{page}" for page in ("private/report.html", "report.html")]
    assert closing[-3].startswith("nptcore: warning: private: ")
    assert "people.csv has no row for 1 subject" in (results / "report.html").read_text(encoding="utf-8")
    assert "Agreement with exact" in (results / "sim-d2/report.html").read_text(encoding="utf-8")


def test_the_reports_target_needs_no_matrix_or_timing(project):
    files = planned(project, project, "reports", "--forceall", *write_config(project, CONFIG))
    assert f"{CONFIG['results_dir']}/private/report.html" in files
    assert not any(word in file for file in files for word in ("distances/", "timing", "sim-d2"))


def redone(project, config=CONFIG):
    files = planned(project, project, *write_config(project, config))
    return {file.removeprefix(f"{CONFIG['results_dir']}/") for file in files}


def matrices(files):
    return {file for file in files if "/distances/" in file and file.endswith(".npz")}


@contextmanager
def edited(file):
    """Afterwards the file is as it was."""
    backup = shutil.copy2(file, file.with_name(".backup"))
    file.write_text(file.read_text(encoding="utf-8") + "\n", encoding="utf-8")
    shutil.copystat(backup, file)  # the content decides, not the date
    try:
        yield file
    finally:
        backup.replace(file)


def test_nothing_is_redone_without_a_change(project):
    assert redone(project) == set()


def test_a_style_edit_redraws_figures_only(project):
    with edited(project / "src/nptcore/plots/agreement.py"):
        files = redone(project)
    assert "private/figures/mds.png" in files
    assert not matrices(files)
    assert "sim-d2/timing.tsv" not in files


def test_a_solver_edit_redoes_its_matrices_only(project):
    with edited(project / "src/nptcore/distances/sinkhorn/scaling.py"):
        assert matrices(redone(project)) == {f"{name}/distances/sinkhorn-1.npz" for name in ("sim-d2", "private")}


def test_one_methods_parameter_redoes_no_other_matrix(project):
    files = redone(project, CONFIG | {"methods": CONFIG["methods"] | {"npt": {"grid_size": 50}}})
    assert {file.rpartition("/")[2] for file in matrices(files)} == {"npt.npz", "npt-scaled.npz"}


@pytest.mark.parametrize("change", ["edit", "add", "remove"])
def test_one_input_file_reruns_its_cohort_only(project, change):
    file, added, hidden = (project / "données" / name for name in ("3.csv", "new.csv", ".3.csv"))
    if change == "edit":
        with edited(file):
            files = redone(project)
    elif change == "add":
        shutil.copy2(file, added)
        files = redone(project)
        added.unlink()
    else:
        file.replace(hidden)
        files = redone(project)
        hidden.replace(file)
    assert {"private/data/cohort.npz", "private/figures/mds.png"} <= files
    assert not any(name.startswith("sim-d2") for name in files)


def test_a_new_covariate_or_label_recomputes_no_matrix(project):
    cohort = CONFIG["cohorts"][0] | {"color_by": ["age"], "labels": {"depth": "Depth (%)"}}
    files = redone(project, CONFIG | {"cohorts": [cohort]})
    assert "private/report.html" in files
    assert not matrices(files)


def test_a_new_section_is_one_entry_in_the_list_and_no_rule(project):
    with edited(project / "src/nptcore/report/contents.py") as file:
        section = "Section('New?', [TableSpec('newcomer', 'A title', 'A caption.')])"
        lines = f"from nptcore.report.section import TableSpec\nSECTIONS.append({section})\n"
        file.write_text(file.read_text("utf-8") + lines, "utf-8")
        files = redone(project)
    assert "private/newcomer.tsv" in files
    assert not matrices(files)


@pytest.fixture
def copy(project, tmp_path):
    return shutil.copytree(project, tmp_path / "moved", ignore=shutil.ignore_patterns(".snakemake", "__pycache__"))


def test_a_copy_without_snakemakes_memory_is_neither_stale_nor_remade(copy):
    assert redone(copy) == set()
    rescaled = CONFIG | {"cohorts": [CONFIG["cohorts"][0] | {"scale": "sd"}]}
    assert {"private/data/cohort.npz", "private/report.html"} <= redone(copy, rescaled)
    with edited(copy / "données/3.csv"):
        assert {"private/data/cohort.npz", "private/agreement.tsv"} <= redone(copy)
    with edited(copy / CONFIG["results_dir"] / "private/groups.tsv") as file:
        os.utime(file)
        files = redone(copy)
    assert "private/groups.tsv" in files
    assert not matrices(files)


def test_a_dry_run_changes_no_date_and_equal_dates_hide_no_stale_matrix(copy):
    results = copy / CONFIG["results_dir"]
    rescaled = CONFIG | {"cohorts": [CONFIG["cohorts"][0] | {"scale": "sd"}]}
    snakemake(copy, copy, f"{results.name}/private/data/cohort.npz", "--cores", 1, *write_config(copy, rescaled))
    shutil.rmtree(copy / ".snakemake")
    for file in copy.rglob("*"):
        os.utime(file, (1.7e9, 1.7e9) if file.is_relative_to(results) else (1.6e9, 1.6e9))
    assert matrices(redone(copy, rescaled)) >= {"private/distances/npt.npz", "private/distances/exact.npz"}
    assert {file.stat().st_mtime for file in results.rglob("*")} == {1.7e9}


def test_deleting_all_output_leaves_no_table_or_matrix(copy):
    results = copy / CONFIG["results_dir"]
    config = write_config(copy, CONFIG)
    assert (results / "private/distances/exact.distances.tsv").exists()
    assert "Deleting" in snakemake(copy, copy, "--delete-all-output", "--cores", 1, *config)
    left = [file for file in (results / "private").rglob("*.*") if not {"logs", "made", "benchmarks"} & set(file.parts)]
    assert [file.name for file in left] == [".nptcore-manifest.json"]
