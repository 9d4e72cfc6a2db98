from nptcore.pipeline.job import job
from nptcore.pipeline.trust import write_trust

with job(snakemake.log[0]):
    write_trust(
        snakemake.input.cohort,
        snakemake.input.flags,
        snakemake.output.table,
        snakemake.output.flagged,
        **snakemake.params,
    )
