from nptcore.pipeline.job import job
from nptcore.pipeline.parts import write_parts

with job(snakemake.log[0]):
    write_parts(snakemake.input.cohort, snakemake.output.table, snakemake.output.files, **snakemake.params)
