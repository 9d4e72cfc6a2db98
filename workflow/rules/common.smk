import re
from pathlib import Path

from snakemake.exceptions import WorkflowError

from nptcore.errors import InputError
from nptcore.pipeline.config import checked_config
from nptcore.pipeline.plan import Plan
from nptcore.pipeline.preflight import check_columns
from nptcore.sources import dependencies, module_file
from nptcore.storage import read_json

WORKFLOW = Path(workflow.basedir) / "workflow"

try:
    PLAN = Plan(checked_config(config, WORKFLOW / "schemas" / "config.schema.yaml"))
    if workflow.is_main_process:
        for dataset in PLAN.datasets.values():
            check_columns(dataset)
except InputError as error:
    raise WorkflowError(str(error)) from None

SETTINGS = PLAN.config
ENVIRONMENT = str(WORKFLOW.parent / "envs" / "environment.yaml")
CHEAP = 50  # the priority that puts a result ahead of the slow matrices
ALL_CORES = 4096  # Snakemake lowers this to --cores

# The tables in the report, in its order. Each has a caption of the same name.
HEADINGS = {
    "paper": "Comparison with the paper",
    "trust": "Can NPT be trusted here?",
    "groups": "Do groups differ?",
    "parts": "Why subjects differ",
    "mds-axes": "What the MDS axes follow",
    "agreement": "Agreement with exact transport",
    "uncertainty": "Spearman over redraws",
    "counts": "Counts",
    "attrition": "Attrition",
    "mds-summary": "MDS summary",
    "mds-vs-exact-summary": "MDS against exact transport",
    "speedups": "Speed-ups",
    "runtime": "Run times",
    "timing": "Run times",
    "cross-check": "Check against POT",
    "benchmarks": "Matrix jobs",
    "flagged": "Subjects to watch",
}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(PLAN.datasets),
    method=one_of(PLAN.method_names()),


def overall(file):
    return f"{PLAN.results}/{file}"


def per_dataset(file):
    return overall(f"{{dataset}}/{file}")


def code(script, *modules):
    """The package's files that a script runs. As inputs, they rerun its results, and no others, after an edit."""
    entries = [WORKFLOW / "scripts" / f"{script}.py", *map(module_file, modules)]
    files, here = [file for file in dependencies(*entries) if file != entries[0]], Path.cwd()
    # Relative paths let a checkout move without rerunning anything.
    return [str(file.relative_to(here) if file.is_relative_to(here) else file) for file in files]


def setting(name):
    """One attribute of the job's dataset, for `params`."""
    return lambda wildcards: getattr(PLAN.datasets[wildcards.dataset], name)


def method_settings(wildcards):
    return PLAN.datasets[wildcards.dataset].method(wildcards.method)


def method_data(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return PLAN.path(dataset, dataset.data_file(wildcards.method))


def method_code(script):
    return lambda wildcards: code(script, "methods.{kind}".format_map(method_settings(wildcards)))


def comparator_matrices(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return [PLAN.path(dataset, f"distances/{name}.npz") for name in dataset.comparators]


def reference_matrix(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return PLAN.path(dataset, f"distances/{dataset.reference}.npz")


def example_files(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return [PLAN.path(dataset, "input")] if dataset.example else []


def sizes(dataset):
    """The number of subjects and their mean size. A cohort's are known only once it is read."""
    if dataset.simulated:
        return {"subjects": dataset.source["grid"] ** 2, "mean_observations": dataset.source["draws"]}
    return read_json(checkpoints.ingest.get(dataset=dataset.name).output.sizes)


def block_names(dataset, method):
    """Empty for a matrix that one job computes."""
    try:
        count = dataset.blocks(method, sizes(dataset)) if method in dataset.comparators else 1
    except InputError as error:
        raise WorkflowError(str(error)) from None
    return [f"{method}@{block}-of-{count}" for block in range(1, count + 1) if count > 1]


def block_files(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return [PLAN.path(dataset, f"data/blocks/{name}.npz") for name in block_names(dataset, wildcards.method)]


def matrix_targets(wildcards):
    return [
        PLAN.path(dataset, f"distances/{file}")
        for dataset in PLAN.datasets.values()
        for file in dataset.matrix_files(sizes(dataset))
    ]


def benchmark_files(wildcards):
    return [
        PLAN.path(dataset, f"benchmarks/{job}.tsv")
        for dataset in PLAN.datasets.values()
        for method in dataset.methods
        if f"{method}.npz" in dataset.matrix_files(sizes(dataset))
        for job in [method, *block_names(dataset, method)]
    ]


def memory(base_mb, per_input_mb):
    """A job's `mem_mb`: it grows with the input, and with each retry."""

    def megabytes(wildcards, input, attempt):
        size = sum(file.stat().st_size for file in map(Path, input) if file.exists())
        return int(attempt * (base_mb + per_input_mb * size / 1e6))

    return megabytes


def ingest_memory(wildcards, attempt):
    return int(attempt * (1500 + 12e-6 * PLAN.datasets[wildcards.dataset].input_bytes))


def figure(stem, caption, label, category="{dataset}"):
    """Outputs for one figure: a PNG, which the report shows, and a PDF."""
    return [reported(f"{stem}.png", caption, label, category, "Figures"), f"{stem}.pdf"]


def table(stem, overview=False):
    path, category = (overall, "Overview") if overview else (per_dataset, "{dataset}")
    return reported(path(f"{stem}.tsv"), stem, HEADINGS[stem], category, "Downloads")


def reported(path, caption, label, category, kind):
    return report(path, caption=caption_file(caption), category=category, subcategory=kind, labels={"shows": label})


def caption_file(stem):
    return str(WORKFLOW / "report" / f"{Path(stem).stem}.rst")


def page_tables(wildcards):
    return PLAN.tables(wildcards.dataset, *HEADINGS)
