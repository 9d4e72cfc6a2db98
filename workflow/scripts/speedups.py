from nptcore.pipeline.job import job
from nptcore.pipeline.overview import write_speedups

with job(snakemake.log[0]):
    write_speedups(snakemake.input.timings, snakemake.output.table)
