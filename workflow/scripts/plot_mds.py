from nptcore.pipeline.job import job
from nptcore.pipeline.plot_embedding import plot_cohort

with job(snakemake.log[0]):
    plot_cohort(snakemake.input.embedding, snakemake.input.covariates, snakemake.output.files, **snakemake.params)
