from nptcore.pipeline.job import job
from nptcore.pipeline.publish import publish

with job(snakemake.log[0]):
    publish(snakemake.input.files, **snakemake.params)
