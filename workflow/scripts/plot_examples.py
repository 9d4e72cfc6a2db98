from nptcore.pipeline.job import job
from nptcore.pipeline.plot_examples import plot_examples

with job(snakemake.log[0]):
    plot_examples(snakemake.input.cohort, snakemake.input.covariates, snakemake.output.files, **snakemake.params)
