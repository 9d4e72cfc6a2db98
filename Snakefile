from pathlib import Path

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir) / "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"  # checks the config against the schema
include: "workflow/rules/datasets.smk"
include: "workflow/rules/distances.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/questions.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/summary.smk"


rule all:
    default_target: True
    input:
        results=PLAN.targets(),
        matrices=matrix_targets,
