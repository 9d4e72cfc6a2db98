from nptcore.pipeline.job import job
from nptcore.pipeline.matrices import write_block

with job(snakemake.log[0]):
    write_block(snakemake.input.cohort, snakemake.output.block, **snakemake.params)
