from nptcore.pipeline.job import job
from nptcore.pipeline.matrices import write_matrix

with job(snakemake.log[0]):
    write_matrix(snakemake.input.cohort, snakemake.input.blocks, snakemake.output.matrix, **snakemake.params)
