from nptcore.pipeline.examples import write_example
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_example(snakemake.params.example, snakemake.output.folder)
