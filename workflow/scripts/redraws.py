from nptcore.pipeline.job import job
from nptcore.pipeline.redraws import write_redraws

with job(snakemake.log[0]):
    write_redraws(snakemake.input.reference, snakemake.output.redraws, snakemake.output.table, **snakemake.params)
