from nptcore.pipeline.job import job
from nptcore.pipeline.timing import write_timing

with job(snakemake.log[0]):
    write_timing(snakemake.input.data, snakemake.output.table, snakemake.output.machine, **snakemake.params)
