from pathlib import Path

from nptcore.datasets.examples import write_example
from nptcore.pipeline.job import job

with job(snakemake, "example") as (_, outputs, params):
    write_example(Path(outputs.folder), **params.example)
