from nptcore.pipeline.ingest import ingest
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    ingest(snakemake.params.reader, snakemake.params.source, snakemake.params.synthetic, dict(snakemake.output.items()))
