from nptcore.pipeline.job import job
from nptcore.pipeline.plot_agreement import plot_scatter

with job(snakemake.log[0]):
    plot_scatter(snakemake.input.pairs, snakemake.output.files, **snakemake.params)
