from nptcore.pipeline.claims import write_claims
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_claims(snakemake.input.tables, snakemake.output.table, **snakemake.params)
