from nptcore.paper.publish import publish
from nptcore.pipeline.job import job

with job(snakemake, "publish") as (inputs, _, params):
    publish(inputs.files, params.results, params.configs, params.withheld)
