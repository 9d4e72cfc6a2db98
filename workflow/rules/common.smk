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


def example_files(wildcards):
    dataset = PLAN.datasets[wildcards.dataset]
    return [PLAN.path(dataset, "input")] if dataset.example else []


def matrix_targets(wildcards):
    return [
        PLAN.path(dataset, f"distances/{name}{suffix}")
        for dataset in PLAN.datasets.values()
        for name in dataset.methods
        for suffix in (".npz", ".distances.tsv")
    ]


def benchmark_files(wildcards):
    return [
        PLAN.path(dataset, f"benchmarks/{name}.tsv") for dataset in PLAN.datasets.values() for name in dataset.methods
    ]


def figure(stem, caption, label, category="{dataset}"):
    """Outputs for one figure: a PNG, which the report shows, and a PDF."""
    return [reported(f"{stem}.png", caption, label, category, "Figures"), f"{stem}.pdf"]


def reported(path, caption, label, category="{dataset}", kind="Tables"):
    caption = f"../report/{caption}.rst"
    return report(path, caption=caption, category=category, subcategory=kind, labels={"shows": label})
