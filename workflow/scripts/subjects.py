from nptcore.pipeline.job import job
from nptcore.pipeline.subjects import write_subjects

with job(snakemake.log[0]):
    write_subjects(
        snakemake.input.cohort,
        snakemake.input.intake,
        snakemake.output.table,
        snakemake.output.covariates,
        snakemake.output.flags,
        snakemake.params.covariates,
        snakemake.params.color_by,
        snakemake.params.selection,
        snakemake.params.synthetic,
    )
