from nptcore.pipeline.job import job
from nptcore.pipeline.plot_agreement import plot_errors

with job(snakemake.log[0]):
    plot_errors(snakemake.input.pairs, snakemake.output.files, **snakemake.params)
