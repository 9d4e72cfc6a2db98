from nptcore.pipeline.axes import write_axes
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_axes(
        snakemake.input.cohort,
        snakemake.input.embedding,
        snakemake.input.covariates,
        snakemake.output.table,
        snakemake.output.files,
        **snakemake.params,
    )
