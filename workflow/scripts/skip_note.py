from pathlib import Path

from nptcore.pipeline.job import job
from nptcore.results.matrix_files import write_skip_note

with job(snakemake, "skip_note") as (_, outputs, params):
    write_skip_note(Path(outputs.note), **params.limits)
