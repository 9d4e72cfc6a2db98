import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from nptcore.support.messages import InputError
from nptcore.core.method_table import VARIANTS
from nptcore.pipeline.snakefile import caption_writer
from nptcore.pipeline.snakefile import job_environment
from nptcore.pipeline.config import checked_config
from nptcore.pipeline.freshness import STAMP, Record, renew_stamp
from nptcore.pipeline.plan import Plan, comparison_files, report_files
from nptcore.pipeline.preflight import check_columns, check_no_planned_overwrite
from nptcore.pipeline.snakefile import quote_the_interpreter
from nptcore.pipeline.terminal import print_closing
from nptcore.support.advice import CONFIG, advising_for
from nptcore.support.storage import read_json, slugs

try:
    with advising_for(CONFIG):
        PLAN = Plan(checked_config(config))
        for dataset in PLAN.datasets.values() if workflow.is_main_process else ():
            check_columns(dataset)
    if workflow.is_main_process:
        check_no_planned_overwrite(PLAN)
        renew_stamp()
        if sum(argument.startswith("--configfile") for argument in sys.argv) > 1:
            logger.warning("Snakemake reads only the last --configfile. Write --configfile a.yaml b.yaml.")
except InputError as error:
    raise WorkflowError(str(error)) from None
quote_the_interpreter()

SETTINGS = PLAN.config
ENVIRONMENT = job_environment()
FIRST = 50  # the priority that puts a result ahead of the slow matrices
ALL_CORES = 4096  # Snakemake lowers this to --cores
OVERVIEW = "Overview"
caption_of = caption_writer()


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(PLAN.datasets),
    method=one_of(PLAN.method_names()),


def overall(file):
    return f"{PLAN.results}/{file}"


def per_dataset(file):
    return overall(f"{{dataset}}/{file}")


STUDY = {
    "cohort": per_dataset("data/cohort.npz"),
    "subjects": per_dataset("data/intake.parquet"),
    "account": per_dataset("data/sizes.json"),
    "tables": per_dataset("data/tables.zip"),
}


def dataset_of(wildcards):
    return PLAN.datasets[wildcards.dataset]


def setting(name):
    """One attribute of the job's dataset, for `params`."""
    return lambda wildcards: getattr(dataset_of(wildcards), name)


def method_settings(wildcards):
    return dataset_of(wildcards).method(wildcards.method)


def method_data(wildcards):
    dataset = dataset_of(wildcards)
    return PLAN.path(dataset, dataset.data_file(wildcards.method))


def stamp(rule, script=None):
    """An input that remakes the rule's results if they do not fit their record. Its script has its name by default."""

    def ancient_if_the_record_fits(wildcards):
        params = {key: own(wildcards) if callable(own) else own for key, own in getattr(rules, rule).params.items()}
        folder = Path(PLAN.results, wildcards.get("dataset", ""))
        return ancient(STAMP) if Record(folder, script or rule, params, dict(wildcards.items())).fits() else STAMP

    return ancient_if_the_record_fits


def comparator_matrices(wildcards):
    dataset = dataset_of(wildcards)
    return [PLAN.path(dataset, f"distances/{name}.npz") for name in dataset.comparators]


def data_files(wildcards):
    return PLAN.data_files(wildcards.dataset)


def comparison_results(wildcards):
    dataset = dataset_of(wildcards)
    return [PLAN.path(dataset, file) for file in comparison_files(dataset)]


def reference_matrix(wildcards):
    dataset = dataset_of(wildcards)
    return PLAN.path(dataset, f"distances/{dataset.reference}.npz")


def example_files(wildcards):
    dataset = dataset_of(wildcards)
    return [PLAN.path(dataset, "input")] if dataset.example else []


def sizes(dataset):
    """The number of subjects and their mean size. A cohort's are known only once it is read."""
    if dataset.simulated:
        return {"subjects": dataset.design["grid"] ** 2, "mean_observations": dataset.design["draws"]}
    return read_json(checkpoints.ingest.get(dataset=dataset.name).output.account)


def block_names(dataset, method):
    """Empty for a matrix that one job computes."""
    try:
        count = dataset.blocks(method, sizes(dataset)) if method in dataset.comparators else 1
    except InputError as error:
        raise WorkflowError(str(error)) from None
    return [f"{method}@{block}-of-{count}" for block in range(1, count + 1) if count > 1]


def block_files(wildcards):
    dataset = dataset_of(wildcards)
    return [PLAN.path(dataset, f"data/blocks/{name}.npz") for name in block_names(dataset, wildcards.method)]


def matrix_targets(wildcards):
    return [
        PLAN.path(dataset, file)
        for dataset in PLAN.datasets.values()
        for method in dataset.methods
        for file in dataset.matrix_files(method, sizes(dataset))
    ]


def benchmark_files(wildcards):
    return [
        PLAN.path(dataset, f"benchmarks/{job}.tsv")
        for dataset in PLAN.datasets.values()
        for method in dataset.methods
        if dataset.matrix_files(method, sizes(dataset))[0].endswith(".npz")
        for job in [method, *block_names(dataset, method)]
    ]


def memory(base_mb, per_input_mb):
    """A job's `mem_mb`: it grows with the input, and with each retry."""

    def megabytes(wildcards, input, attempt):
        size = sum(file.stat().st_size for file in map(Path, input) if file.exists())
        return int(attempt * (base_mb + per_input_mb * size / 1e6))

    return megabytes


def ingest_memory(wildcards, attempt):
    return int(attempt * (1500 + 12e-6 * dataset_of(wildcards).bytes_held))


SMALL_JOB = {"mem_mb": memory(2000, 3), "runtime": 10}


def result(file, category="{dataset}"):
    """An output, marked for `snakemake --report` if it has a caption."""
    path = overall(file) if category == OVERVIEW else per_dataset(file)
    if not (found := caption_of(file)):
        return path
    kind = {".png": "Figures", ".html": "Pages", ".tsv": "Downloads"}[Path(file).suffix]
    labels = {"shows": found[0], "file": Path(file).name}
    return report(path, caption=found[1], category=category, subcategory=kind, labels=labels)


def figure(stem, category="{dataset}"):
    return [result(f"figures/{stem}.{kind}", category) for kind in ("png", "pdf")]
