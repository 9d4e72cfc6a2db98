from pathlib import Path

from nptcore.paper.timing import run_times
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_cohort
from nptcore.support.machine import describe_machine
from nptcore.support.storage import write_json
from nptcore.support.tsv import write_table

with job(snakemake, "timing") as (inputs, outputs, params):
    cohorts = {Path(file).name: load_cohort(file) for file in inputs.data}
    rows = run_times(cohorts, params.methods, params.settings, not params.simulated, params.seed)
    write_table(outputs.table, rows, params.synthetic)
    write_json(outputs.machine, describe_machine())
