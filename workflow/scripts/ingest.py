from nptcore.pipeline.ingest import ingest
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    ingest(snakemake.params.source, snakemake.params.synthetic, **snakemake.output)
