from pathlib import Path

from nptcore.pipeline.job import job
from nptcore.results.matrix_files import write_square_table

with job(snakemake, "distance_table") as (inputs, outputs, _):
    write_square_table(Path(inputs.matrix), Path(outputs.table))
