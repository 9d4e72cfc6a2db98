from nptcore.pipeline.job import job
from nptcore.pipeline.plot_heatmap import plot_heatmap

with job(snakemake.log[0]):
    plot_heatmap(snakemake.input.cohort, snakemake.input.covariates, snakemake.output.files, **snakemake.params)
