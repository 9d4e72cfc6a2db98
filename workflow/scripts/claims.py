from nptcore.pipeline.job import job
from nptcore.pipeline.claims import write_claims

with job(snakemake.log[0]):
    write_claims(snakemake.input.tables, snakemake.output.table, **snakemake.params)
