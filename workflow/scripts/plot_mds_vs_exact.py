from nptcore.pipeline.job import job
from nptcore.pipeline.plot_embedding import plot_compared

with job(snakemake.log[0]):
    plot_compared(snakemake.input.embedding, snakemake.input.covariates, snakemake.output.files, **snakemake.params)
