from pathlib import Path

from nptcore.methods.files import write_skip_note, write_square_table
from nptcore.pipeline.job import job

with job(snakemake) as (inputs, outputs, params):
    if snakemake.rule == "skip_note":
        write_skip_note(Path(outputs.note), **params.limits)
    else:
        write_square_table(Path(inputs.matrix), Path(outputs.table))
