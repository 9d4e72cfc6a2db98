from nptcore.pipeline.cross_check import write_cross_check
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_cross_check(snakemake.input.data, snakemake.input.pairs, snakemake.output.table, **snakemake.params)
