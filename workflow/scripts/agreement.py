from nptcore.pipeline.agreement import write_agreement
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_agreement(
        snakemake.input.cohort,
        snakemake.input.matrices,
        snakemake.output.table,
        snakemake.output.pairs,
        **snakemake.params,
    )
