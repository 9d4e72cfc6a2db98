from pathlib import Path

from nptcore.methods.square_table import write_square_table
from nptcore.pipeline.job import job

with job(snakemake) as (inputs, outputs, _):
    write_square_table(Path(inputs.matrix), Path(outputs.table))
