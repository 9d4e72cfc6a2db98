import sys
from importlib.util import find_spec
from pathlib import Path

from snakemake.utils import min_version

if not find_spec("nptcore"):
    sys.exit("nptcore is not installed for this Snakemake. Run: make install && source .venv/bin/activate")
min_version("9.20")


configfile: Path(workflow.snakefile).parent / "config.yaml"


report: "workflow/report.rst"


include: "workflow/rules/common.smk"  # checks the config
include: "workflow/rules/datasets.smk"
include: "workflow/rules/distances.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/reports.smk"


rule all:
    default_target: True
    input:
        results=PLAN.targets(),
        matrices=matrix_targets,


rule reports:
    """Only the cohorts' reports: no simulation, comparator matrix or timing."""
    input:
        PLAN.paths("report.html", simulated=False),


onsuccess:
    print_closing(PLAN)
