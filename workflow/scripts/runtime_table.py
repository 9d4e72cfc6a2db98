from nptcore.pipeline.job import job
from nptcore.pipeline.overview import write_runtime_table

with job(snakemake.log[0]):
    write_runtime_table(snakemake.input.timings, snakemake.output.table)
