from nptcore.pipeline.groups import write_groups
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_groups(snakemake.input.cohort, snakemake.input.covariates, snakemake.output.table, **snakemake.params)
