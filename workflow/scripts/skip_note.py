from pathlib import Path

from nptcore.methods.square_table import write_skip_note
from nptcore.pipeline.job import job

with job(snakemake) as (_, outputs, params):
    write_skip_note(Path(outputs.note), **params.limits)
