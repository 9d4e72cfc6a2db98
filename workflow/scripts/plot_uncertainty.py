from nptcore.pipeline.job import job
from nptcore.pipeline.plot_uncertainty import plot_uncertainty

with job(snakemake.log[0]):
    plot_uncertainty(snakemake.input.table, snakemake.output.files, **snakemake.params)
