from nptcore.pipeline.job import job
from nptcore.pipeline.studies import save_study
from nptcore.reading import read_observations

with job(snakemake) as (_, outputs, params):
    save_study(read_observations(params.source.changed(threads=snakemake.threads)), params.scale, outputs)
