import sys
from importlib.util import find_spec
from pathlib import Path

from snakemake.utils import min_version

if not find_spec("nptcore"):
    sys.exit("nptcore is not installed for this Snakemake. Run: make install && source .venv/bin/activate")
if sum(argument.startswith("--configfile") for argument in sys.argv) > 1 and workflow.is_main_process:
    print(
        "nptcore: warning: Snakemake reads only the last --configfile. Write --configfile a.yaml b.yaml.",
        file=sys.stderr,
    )
min_version("9.20")


configfile: Path(workflow.basedir) / "config.yaml"


report: "workflow/report.rst"


include: "workflow/rules/common.smk"  # checks the config against the schema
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


bind(workflow, PLAN)
